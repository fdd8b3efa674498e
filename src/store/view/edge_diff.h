/*
 * edge_diff.h
 *		The edges in which two versions of a pair differ.
 */
#ifndef GRAPHQ_EDGE_DIFF_H
#define GRAPHQ_EDGE_DIFF_H

#include "store/view/edge_cursor.h"

/* Either edge may be NULL. */
typedef void (*EdgeVisitor)(const EdgeCursor *before, const EdgeCursor *after, void *argument);

/* Either row may be NO_ROW. A hidden id that alone differs is no difference. May leak. */
extern void diff_edges(Contents *before, RowId old, Contents *after, RowId new, EdgeVisitor visit,
					   void *argument);

#endif
