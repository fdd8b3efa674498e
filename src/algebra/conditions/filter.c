/*
 * filter.c
 *		Tests a node or an edge against a predicate, with SQL's rules for null.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"

#include "algebra/conditions/filter.h"
#include "base/values/any.h"

/* In this order, so that subtracting from TRUTH_TRUE negates */
typedef enum Truth
{
	TRUTH_FALSE = 0,
	TRUTH_UNKNOWN = 1,
	TRUTH_TRUE = 2,
} Truth;

static Truth
truth_of(bool holds)
{
	return holds ? TRUTH_TRUE : TRUTH_FALSE;
}

/* May leak. */
Value
term_value(Contents *contents, const Term *term, RowId row)
{
	Text key;

	if (term->field == TERM_CONSTANT)
		return term->value;
	if (term->field >= 0)
		return contents_value(contents, row, term->field);
	key = nodes_key(contents->source, (NodeId) row);
	if (term->field != TERM_KEY_COLUMN)
		return text_value(key);
	key = key_part(&contents->entity->key, key, term->key_column);
	return term->type == FIELD_NUMERIC ? text_value(key) : value_parse(term->type, key);
}

/* Where a value lies in the stored order: below a constant (< 0), at it, or above it */
int
term_compare_with(const Term *constant, Value value)
{
	int order = value_compare(constant->type, value, constant->value);

	return order != 0 ? order : -constant->bias;
}

static int
compare_terms(const Filter *filter, const Term *a, Value left, const Term *b, Value right)
{
	if (b->field == TERM_CONSTANT && term_orders_as_stored(a))
		return term_compare_with(b, left);
	if (a->field == TERM_KEY_ROW)
		return key_compare(&filter->contents->entity->key, value_text(left), value_text(right));
	if (a->type == FIELD_TEXT)
		return data_compare(&a->declared, left, right);
	return value_compare_across(a->type, left, b->type, right);
}

static bool
is_unordered(const Predicate *test, Value left, Value right)
{
	return test->left.type == FIELD_ANY && test->comparison != OPERATOR_EQ &&
		   test->comparison != OPERATOR_NE && !any_are_ordered(any_unpack(left), any_unpack(right));
}

static inline bool
order_passes(const Predicate *test, int order)
{
	switch (test->comparison)
	{
		case OPERATOR_EQ:
			return order == 0;
		case OPERATOR_NE:
			return order != 0;
		case OPERATOR_LT:
			return order < 0;
		case OPERATOR_LE:
			return order <= 0;
		case OPERATOR_GT:
			return order > 0;
		case OPERATOR_GE:
			break;
	}
	return order >= 0;
}

static bool
is_listed(Filter *filter, const Predicate *test, Value value)
{
	FieldType type = test->left.type;
	int low = 0;
	int high = test->list_count;

	/* Equal values of these can be spelled differently, so their order as text is no help. */
	for (; !term_orders_as_stored(&test->left) && low < high; low++)
	{
		CHECK_FOR_INTERRUPTS();
		if (compare_terms(filter, &test->left, value, &test->left, test->list[low]) == 0)
			return true;
	}
	while (low < high)
	{
		int middle = (low + high) / 2;
		int order = value_compare(type, test->list[middle], value);

		if (order == 0)
			return true;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

/* Under the collation "C", ILIKE folds ASCII alone. */
static bool
matches(const Predicate *test, Value text, Value pattern)
{
	bool is_citext = test->left.declared.kind == DATA_CITEXT;

	return DatumGetBool(DirectFunctionCall2Coll(
		test->kind == CONDITION_LIKE && !is_citext ? textlike : texticlike,
		is_citext ? DEFAULT_COLLATION_OID : C_COLLATION_OID, value_to_datum(FIELD_TEXT, text),
		value_to_datum(FIELD_TEXT, pattern)));
}

static inline Value
term_value_at(const EdgeCursor *row, const Term *term)
{
	return term->field >= 0 ? edge_value(row, term->field)
							: term_value(row->contents, term, row->row);
}

static Truth
evaluate_test(Filter *filter, const Predicate *test, const EdgeCursor *row)
{
	Value left = term_value_at(row, &test->left);
	Value right;

	if (test->kind == CONDITION_IS_NULL)
		return truth_of(left.isnull);
	if (test->kind == CONDITION_IN)
	{
		if (left.isnull)
			return test->list_is_empty ? TRUTH_FALSE : TRUTH_UNKNOWN;
		if (is_listed(filter, test, left))
			return TRUTH_TRUE;
		return test->list_has_null ? TRUTH_UNKNOWN : TRUTH_FALSE;
	}
	right = term_value_at(row, &test->right);
	if (left.isnull || right.isnull || is_unordered(test, left, right))
		return TRUTH_UNKNOWN;
	return truth_of(
		test->kind == CONDITION_COMPARE
			? order_passes(test, compare_terms(filter, &test->left, left, &test->right, right))
			: matches(test, left, right));
}

static Truth
evaluate_with_memory(Filter *filter, const Predicate *test, const EdgeCursor *row)
{
	MemoryContext outer;
	Truth truth;

	if (filter->scratch == NULL)
		filter->scratch = AllocSetContextCreate(filter->contents->view->context, "graphq filter",
												ALLOCSET_SMALL_SIZES);
	outer = MemoryContextSwitchTo(filter->scratch);
	truth = evaluate_test(filter, test, row);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(filter->scratch);
	return truth;
}

static Truth evaluate_other(Filter *filter, const Predicate *predicate, const EdgeCursor *row);

/* Most tests compare a field with a constant, and that is done in line. */
static inline Truth
evaluate(Filter *filter, const Predicate *test, const EdgeCursor *row)
{
	Value value;

	if (test->kind != CONDITION_COMPARE || test->needs_memory || test->left.field < 0 ||
		test->right.value.isnull)
		return evaluate_other(filter, test, row);
	value = edge_value(row, test->left.field);
	return value.isnull ? TRUTH_UNKNOWN
						: truth_of(order_passes(test, term_compare_with(&test->right, value)));
}

static Truth
evaluate_other(Filter *filter, const Predicate *predicate, const EdgeCursor *row)
{
	Truth decisive = truth_of(predicate->kind == CONDITION_OR);
	Truth result = TRUTH_TRUE - decisive;
	ListCell *cell;

	if (predicate->children == NIL)
		return predicate->needs_memory ? evaluate_with_memory(filter, predicate, row)
									   : evaluate_test(filter, predicate, row);
	check_stack_depth();
	if (predicate->kind == CONDITION_NOT)
		return TRUTH_TRUE - evaluate(filter, linitial(predicate->children), row);
	foreach (cell, predicate->children)
	{
		Truth truth = evaluate(filter, lfirst(cell), row);

		if (truth == decisive)
			return truth;
		if (truth == TRUTH_UNKNOWN)
			result = truth;
	}
	return result;
}

bool
filter_passes_edge(Filter *filter, const EdgeCursor *edge)
{
	CHECK_FOR_INTERRUPTS();
	return evaluate(filter, filter->predicate, edge) == TRUTH_TRUE;
}

/* A pair passes if one of its edges passes the whole predicate. */
bool
filter_passes(Filter *filter, RowId row)
{
	EdgeCursor edge = first_edge_of(filter->contents, row);

	CHECK_FOR_INTERRUPTS();
	if (evaluate(filter, filter->predicate, &edge) == TRUTH_TRUE)
		return true;
	while (edge_next(&edge))
		if (filter_passes_edge(filter, &edge))
			return true;
	return false;
}
