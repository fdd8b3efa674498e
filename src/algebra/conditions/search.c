/*
 * search.c
 *		Finds the rows that may pass a predicate by the sorted indexes, without a scan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/conditions/filter.h"
#include "base/sets/setbuilder.h"

/* Past this share of the rows, a scan in order is quicker. */
#define SCAN_SHARE 0.5

typedef struct Search
{
	Contents *contents;
	RowVisitor visit; /* NULL while counting */
	void *argument;
} Search;

/* The values of one field that pass all of some tests */
typedef struct Range
{
	int field;
	const List *tests; /* those that are no range of this field are passed over */
} Range;

typedef struct Collection
{
	Contents *contents;
	bool targets;
	SetBuilder nodes;
} Collection;

static uint64 search(const Search *state, Predicate *predicate);

/* The bytes that every match of a pattern starts with */
static Text
pattern_prefix(Value pattern)
{
	uint32 length = 0;

	while (length < pattern.length && strchr("%_\\", pattern.bytes[length]) == NULL)
		length++;
	return (Text){pattern.bytes, length};
}

static bool
is_range(const Predicate *test)
{
	if (test->left.field < 0 || !term_orders_as_stored(&test->left) ||
		test->right.field != TERM_CONSTANT || test->right.value.isnull)
		return false;
	if (test->kind == CONDITION_LIKE)
		return pattern_prefix(test->right.value).length > 0;
	return test->kind == CONDITION_COMPARE && test->comparison != OPERATOR_NE;
}

static int
place_in_test(const Predicate *test, Value value)
{
	int order;

	if (test->kind == CONDITION_LIKE)
	{
		Text prefix = pattern_prefix(test->right.value);

		return text_compare((Text){value.bytes, Min(value.length, prefix.length)}, prefix);
	}
	order = term_compare_with(&test->right, value);
	if (test->comparison == OPERATOR_LT || test->comparison == OPERATOR_LE)
		return order > 0 || (order == 0 && test->comparison == OPERATOR_LT);
	if (test->comparison == OPERATOR_GT || test->comparison == OPERATOR_GE)
		return -(order < 0 || (order == 0 && test->comparison == OPERATOR_GT));
	return order;
}

static int
place_in_range(Value value, void *argument)
{
	const Range *range = argument;
	int result = 0;
	ListCell *cell;

	foreach (cell, range->tests)
	{
		const Predicate *test = lfirst(cell);
		int place =
			is_range(test) && test->left.field == range->field ? place_in_test(test, value) : 0;

		if (place < 0)
			return -1;
		result |= place > 0;
	}
	return result;
}

static uint64
search_range(const Search *state, int field, const List *tests)
{
	return column_search(contents_column(state->contents, field), place_in_range,
						 &(Range){field, tests}, state->visit, state->argument);
}

static uint64
search_one_range(const Search *state, Predicate *test)
{
	List *tests = list_make1(test);
	uint64 found = search_range(state, test->left.field, tests);

	list_free(tests);
	return found;
}

static int
place_at_constant(Value value, void *constant)
{
	return term_compare_with(constant, value);
}

static uint64
search_values(const Search *state, const Term *term, const Value *values, int count)
{
	uint64 found = 0;

	/* An enum's labels are not in its order, but each has one spelling. */
	if ((term->field < 0 && term->field != TERM_KEY) ||
		!(term_orders_as_stored(term) ||
		  (term->declared.kind == DATA_ENUM && !term->declared.is_array)))
		return NO_INDEX;
	if (term->field == TERM_KEY && state->visit == NULL)
		return count;
	for (int i = 0; i < count; i++)
	{
		NodeId node;

		CHECK_FOR_INTERRUPTS();
		if (term->field != TERM_KEY)
			found += column_search(contents_column(state->contents, term->field), place_at_constant,
								   &(Term){TERM_CONSTANT, term->type, values[i]}, state->visit,
								   state->argument);
		else if ((node = nodes_find(state->contents->source, value_text(values[i]))) != NO_NODE)
			state->visit(node, state->argument);
	}
	return found;
}

/* One operand of "and", narrowed by the others where they are ranges of the same field */
static uint64
search_conjunct(const Search *state, Predicate *conjunct, const List *all)
{
	return is_range(conjunct) ? search_range(state, conjunct->left.field, all)
							  : search(state, conjunct);
}

static uint64
search_and(const Search *state, const List *conjuncts)
{
	Search counting = {state->contents};
	Predicate *best = NULL;
	uint64 fewest = NO_INDEX;
	ListCell *cell;

	foreach (cell, conjuncts)
	{
		uint64 count = search_conjunct(&counting, lfirst(cell), conjuncts);

		if (count < fewest)
		{
			best = lfirst(cell);
			fewest = count;
		}
	}
	return best != NULL && state->visit != NULL ? search_conjunct(state, best, conjuncts) : fewest;
}

static uint64
search(const Search *state, Predicate *predicate)
{
	uint64 total = 0;
	ListCell *cell;

	check_stack_depth();
	if (predicate->kind == CONDITION_COMPARE && predicate->left.field == TERM_CONSTANT &&
		predicate->right.field == TERM_CONSTANT)
		return filter_passes(&(Filter){predicate, state->contents}, 0) ? NO_INDEX : 0;
	if (is_range(predicate))
		return search_one_range(state, predicate);
	if (predicate->kind == CONDITION_IN)
		return search_values(state, &predicate->left, predicate->list, predicate->list_count);
	if (predicate->kind == CONDITION_COMPARE && predicate->comparison == OPERATOR_EQ &&
		predicate->right.field == TERM_CONSTANT)
		return search_values(state, &predicate->left, &predicate->right.value,
							 !predicate->right.value.isnull);
	if (predicate->kind == CONDITION_AND)
		return search_and(state, predicate->children);
	if (predicate->kind != CONDITION_OR)
		return NO_INDEX;
	foreach (cell, predicate->children)
	{
		uint64 count = search(state, lfirst(cell));

		if (count == NO_INDEX)
			return NO_INDEX;
		total += count;
	}
	return total;
}

static int
place_anywhere(Value value, void *argument)
{
	return 0;
}

/* Only a pair's first edge is in the indexes, so any pair that has more may pass. */
static uint64
search_rows(const Search *state, Predicate *predicate)
{
	Contents *contents = state->contents;
	uint64 found = search(state, predicate);

	if (found == NO_INDEX || !contents->entity->is_multi)
		return found;
	return found + column_search(contents_column(contents, more_edges_column(contents->entity)),
								 place_anywhere, NULL, state->visit, state->argument);
}

static void
collect_row(RowId row, void *argument)
{
	Collection *collection = argument;
	Contents *contents = collection->contents;

	/* An index also lists rows that a higher layer deleted. */
	if (contents_has(contents, row))
		builder_add(&collection->nodes, contents->edges != NULL && !collection->targets
											? row_source(row)
											: row_target(row));
}

/* At least as many as pass, or NO_INDEX */
uint64
filter_count(const Filter *filter)
{
	return search_rows(&(Search){filter->contents}, unconstify(Predicate *, filter->predicate));
}

/* The same as filter_search(), for one that filter_count() has an index for */
NodeSet
filter_collect(const Filter *filter, bool targets)
{
	Contents *contents = filter->contents;
	Collection collection = {contents, targets};

	builder_begin(&collection.nodes, contents->view->budget,
				  (targets ? contents->target : contents->source)->universe);
	(void) search_rows(&(Search){contents, collect_row, &collection},
					   unconstify(Predicate *, filter->predicate));
	return builder_finish(&collection.nodes);
}

/*
 * Finds at least the nodes that pass, or the sources or targets of at least the
 * edges that do, so the caller still tests each. Returns false if a scan is better.
 */
bool
filter_search(Filter *filter, bool targets, NodeSet *found)
{
	if ((double) filter_count(filter) > (double) contents_count(filter->contents) * SCAN_SHARE)
		return false;
	*found = filter_collect(filter, targets);
	return true;
}
