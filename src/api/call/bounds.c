/*
 * bounds.c
 *		The nodes that a statement's conditions leave at each end of a function's rows.
 */
#include "postgres.h"

#include "algebra/conditions/filter.h"
#include "api/call/bounds.h"

/* Up to so many nodes are cheap to test, whatever the query. */
#define FEW_CANDIDATES 16

/* Finding a node in the index costs about as much as making this many rows. */
#define CANDIDATE_COST 2

Bound
bound_of_keys(const RowSource *source, const Bounds *bounds, int column)
{
	const KeyList *list = &bounds->keys[column];

	return list->is_set
			   ? (Bound){true, nodes_find_all(source->nodes[column], list->keys, list->count)}
			   : UNBOUND;
}

static Filter
filter_of_tests(const RowSource *source, const Bounds *bounds, Predicate *all)
{
	*all = (Predicate){CONDITION_AND, .children = bounds->tests};
	return (Filter){list_length(bounds->tests) == 1 ? linitial(bounds->tests) : all,
					source->contents};
}

Bound
bound_of_first(const RowSource *source, const Bounds *bounds)
{
	Predicate all;
	Filter filter = filter_of_tests(source, bounds, &all);
	double rows;
	double count;

	if (bounds->tests == NIL || bounds->keys[0].is_set || bounds->keys[1].is_set)
		return bound_of_keys(source, bounds, 0);
	rows = plan_estimate(source->query.runtime->planner, source->query.plan).rows;

	/* Where the query leaves most rows, even a wide equality costs little more than they do. */
	if (rows * CANDIDATE_COST > (double) contents_count(source->contents) &&
		filter.predicate->kind == CONDITION_IN)
		count = 0;
	else
		count = rows > FEW_CANDIDATES ? (double) filter_count(&filter) : INFINITY;
	return count * CANDIDATE_COST < rows ? (Bound){true, filter_collect(&filter, false)} : UNBOUND;
}

double
bounds_passing_share(const RowSource *source, const Bounds *bounds)
{
	Predicate all;
	Filter filter = filter_of_tests(source, bounds, &all);

	if (bounds->tests == NIL)
		return 1;
	return Min((double) filter_count(&filter) / (double) Max(contents_count(source->contents), 1),
			   1);
}
