/*
 * cursor.h
 *		Walks the rows that some sections mention, in ascending order, each once.
 */
#ifndef GRAPHQ_CURSOR_H
#define GRAPHQ_CURSOR_H

#include "base/sets/setbuilder.h"
#include "store/layers/layer.h"

typedef struct SectionCursor
{
	Reader reader;
	uint32 block;
	uint32 position;
	uint32 item; /* of a block of edges */
	RowId row;	 /* NO_ROW at the end */
} SectionCursor;

typedef struct RowCursor
{
	Budget *budget;
	VECTOR(SectionCursor) sections;
	RowId row;
} RowCursor;

static inline RowCursor
cursor_begin(Budget *budget)
{
	return (RowCursor){budget, .row = NO_ROW};
}

extern void cursor_add(RowCursor *cursor, const Section *section, const Graph *graph);
extern bool cursor_next(RowCursor *cursor);
extern void cursor_end(RowCursor *cursor);

extern void section_list_nodes(const Section *section, const Graph *graph, SetBuilder *into);

#endif
