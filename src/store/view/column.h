/*
 * column.h
 *		One field of a type or relation in a view.
 *
 * A multi relation has a row for each pair, with the pair's first edge in its fields.
 * Two hidden columns follow those: that edge's hidden id, and the other edges, packed.
 */
#ifndef GRAPHQ_COLUMN_H
#define GRAPHQ_COLUMN_H

#include "store/view/nodes.h"

typedef struct ColumnRun
{
	Reader reader;
	int layer;

	/* The block that a row was last found in */
	const BlockInfo *decoded;
	ColumnBlock block;
	double rows_per_id;
} ColumnRun;

typedef struct Column
{
	FieldType type;
	int run_count;
	ColumnRun runs[FLEXIBLE_ARRAY_MEMBER]; /* the oldest first */
} Column;

extern const Field hidden_columns[2];

static inline int
entity_column_count(const Entity *entity)
{
	return entity->field_count + (entity->is_multi ? (int) lengthof(hidden_columns) : 0);
}

static inline const Field *
entity_column(const Entity *entity, int column)
{
	return column < entity->field_count ? &entity->fields[column]
										: &hidden_columns[column - entity->field_count];
}

static inline int
edge_id_column(const Entity *relation)
{
	return relation->field_count;
}

static inline int
more_edges_column(const Entity *relation)
{
	return relation->field_count + 1;
}

/* Tells whether a value is below a range of values (< 0), in it (0) or above it (> 0). */
typedef int (*RangeTest)(Value value, void *argument);
typedef void (*RowVisitor)(RowId row, void *argument);

extern Column *column_open(View *view, const Entity *entity, int field);
extern Value column_get_in_lowest(Column *column, RowId row, int layers);
extern void column_get_fan(Column *column, NodeId source, NodeSet targets, Value *values);
extern uint32 column_block_bound(const ColumnBlock *block, uint32 count, RangeTest test,
								 void *argument, int at_least);
extern uint64 column_search(Column *column, RangeTest test, void *test_argument, RowVisitor visit,
							void *visit_argument);

static inline Value
column_get(Column *column, RowId row)
{
	return column_get_in_lowest(column, row, PG_INT32_MAX);
}

#endif
