/*
 * column.h
 *		One field of a type or relation in a view.
 */
#ifndef GRAPHQ_COLUMN_H
#define GRAPHQ_COLUMN_H

#include "store/view/nodes.h"

typedef struct ColumnRun
{
	Reader reader;
	int layer;
} ColumnRun;

typedef struct Column
{
	FieldType type;
	int run_count;
	ColumnRun runs[FLEXIBLE_ARRAY_MEMBER]; /* the oldest first */
} Column;

/* Tells whether a value is below a range of values (< 0), in it (0) or above it (> 0). */
typedef int (*RangeTest)(Value value, void *argument);
typedef void (*RowVisitor)(RowId row, void *argument);

extern Column *column_open(View *view, const Entity *entity, int field);
extern Value column_get_in_lowest(Column *column, RowId row, int layers);
extern uint64 column_search(Column *column, RangeTest test, void *test_argument, RowVisitor visit,
							void *visit_argument);

static inline Value
column_get(Column *column, RowId row)
{
	return column_get_in_lowest(column, row, PG_INT32_MAX);
}

#endif
