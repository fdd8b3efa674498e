/*
 * filter.h
 *		Tests nodes or edges against a predicate, and finds them by the sorted indexes.
 */
#ifndef GRAPHQ_FILTER_H
#define GRAPHQ_FILTER_H

#include "algebra/plan/predicate.h"
#include "store/view/edge_cursor.h"

typedef struct Filter
{
	const Predicate *predicate;
	Contents *contents;
	MemoryContext scratch; /* made when a test first needs memory */
} Filter;

static inline Filter
filter_open(View *view, const Entity *entity, const Predicate *predicate)
{
	return (Filter){predicate, contents_open(view, entity), NULL};
}

/* filter.c */
extern bool filter_passes(Filter *filter, RowId row);
extern bool filter_passes_edge(Filter *filter, const EdgeCursor *edge);
extern Value term_value(Contents *contents, const Term *term, RowId row);
extern int term_compare_with(const Term *constant, Value value);

/* search.c */
#define NO_INDEX PG_UINT64_MAX

extern uint64 filter_count(const Filter *filter);
extern NodeSet filter_collect(const Filter *filter, bool targets);
extern bool filter_search(Filter *filter, bool targets, NodeSet *found);

#endif
