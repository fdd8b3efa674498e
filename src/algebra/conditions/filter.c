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

Value
term_value(Contents *contents, const Term *term, RowId row)
{
	if (term->field == TERM_CONSTANT)
		return term->value;
	if (term->field == TERM_KEY)
		return text_value(nodes_key(contents->source, (NodeId) row));
	return contents_value(contents, row, term->field);
}

/* Where a value of a constant's type lies: below it (< 0), at it, or above it. Not for jsonb. */
int
term_compare_with(const Term *constant, Value value)
{
	int order = value_compare(constant->type, value, constant->value);

	return order != 0 ? order : -constant->bias;
}

static MemoryContext
enter_scratch(Filter *filter)
{
	if (filter->scratch == NULL)
		filter->scratch = AllocSetContextCreate(filter->contents->view->context, "graphq filter",
												ALLOCSET_SMALL_SIZES);
	MemoryContextReset(filter->scratch);
	return MemoryContextSwitchTo(filter->scratch);
}

static int
compare_across(Filter *filter, FieldType a_type, Value a, FieldType b_type, Value b)
{
	MemoryContext outer = enter_scratch(filter);
	int order = value_compare_across(a_type, a, b_type, b);

	MemoryContextSwitchTo(outer);
	return order;
}

static bool
compares(Filter *filter, const Predicate *test, Value left, Value right)
{
	int order = test->right.field == TERM_CONSTANT && test->left.type != FIELD_JSONB
					? term_compare_with(&test->right, left)
					: compare_across(filter, test->left.type, left, test->right.type, right);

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

	/* Equal jsonb values can be spelled differently, so their order as text is no help. */
	for (; type == FIELD_JSONB && low < high; low++)
	{
		CHECK_FOR_INTERRUPTS();
		if (compare_across(filter, type, value, type, test->list[low]) == 0)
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
matches(Filter *filter, const Predicate *test, Value text, Value pattern)
{
	MemoryContext outer = enter_scratch(filter);
	bool result = DatumGetBool(DirectFunctionCall2Coll(
		test->kind == CONDITION_LIKE ? textlike : texticlike, C_COLLATION_OID,
		value_to_datum(FIELD_TEXT, text), value_to_datum(FIELD_TEXT, pattern)));

	MemoryContextSwitchTo(outer);
	return result;
}

static Truth
evaluate_test(Filter *filter, const Predicate *test, RowId row)
{
	Value left = term_value(filter->contents, &test->left, row);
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
	right = term_value(filter->contents, &test->right, row);
	if (left.isnull || right.isnull)
		return TRUTH_UNKNOWN;
	return truth_of(test->kind == CONDITION_COMPARE ? compares(filter, test, left, right)
													: matches(filter, test, left, right));
}

static Truth
evaluate(Filter *filter, const Predicate *predicate, RowId row)
{
	Truth decisive = truth_of(predicate->kind == CONDITION_OR);
	Truth result = TRUTH_TRUE - decisive;
	ListCell *cell;

	if (predicate->children == NIL)
		return evaluate_test(filter, predicate, row);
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
filter_passes(Filter *filter, RowId row)
{
	CHECK_FOR_INTERRUPTS();
	return evaluate(filter, filter->predicate, row) == TRUTH_TRUE;
}
