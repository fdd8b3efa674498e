/*
 * edge_cursor.h
 *		Walks the edges of one pair, in place. Any other row counts as one edge.
 */
#ifndef GRAPHQ_EDGE_CURSOR_H
#define GRAPHQ_EDGE_CURSOR_H

#include "store/view/contents.h"

typedef struct EdgeCursor
{
	Contents *contents;
	RowId row;
	uint32 number; /* of the current edge, from 1 */

	/* Past the first edge, which is in the columns */
	Text entries;
	Text rest;
} EdgeCursor;

static inline EdgeCursor
edges_of(Contents *contents, RowId row)
{
	return (EdgeCursor){contents, row};
}

/* On a node, or on a pair's first edge */
static inline EdgeCursor
first_edge_of(Contents *contents, RowId row)
{
	return (EdgeCursor){contents, row, 1};
}

extern bool edge_next_packed(EdgeCursor *edge);
extern Value edge_packed_value(const EdgeCursor *edge, int column);
extern Datum edge_fields(const EdgeCursor *edge);
extern uint32 pair_edge_count(Contents *contents, RowId row);
extern bool contents_has_parallel_edges(Contents *contents);
extern double contents_estimate_parallel_edges(Contents *contents);
extern uint64 contents_count_each(Contents *contents);

static inline bool
edge_next(EdgeCursor *edge)
{
	return ++edge->number == 1 || (edge->contents->entity->is_multi && edge_next_packed(edge));
}

/* Of a field, or of the hidden id */
static inline Value
edge_value(const EdgeCursor *edge, int column)
{
	return edge->number == 1 ? contents_value(edge->contents, edge->row, column)
							 : edge_packed_value(edge, column);
}

#endif
