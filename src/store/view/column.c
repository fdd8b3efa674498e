/*
 * column.c
 *		One field of a type or relation in a view.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/view/column.h"

const Field hidden_columns[2] = {
	{"edge id", FIELD_BIGINT, EDGE_ID_FIELD},
	{"more edges", FIELD_PACKED, MORE_EDGES_FIELD},
};

/* It lasts until the view is closed, or it is freed with pfree(). */
Column *
column_open(View *view, const Entity *entity, int field)
{
	Column *column = MemoryContextAlloc(view->context, offsetof(Column, runs) +
														   sizeof(ColumnRun) * view->layer_count);
	RowId end = entity->kind == ENTITY_TYPE
					? nodes_open(view, entity)->universe
					: edge_row(nodes_open(view, entity->source)->universe, 0);

	column->type = entity_column(entity, field)->type;
	column->run_count = 0;
	for (int i = 0; i < view->layer_count; i++)
	{
		const Section *section = layer_section(view->layers[i], entity->id, BLOCK_COLUMN,
											   entity_column(entity, field)->id);

		if (section == NULL)
			continue;
		if (section->blocks->value_type != column->type || section->last >= end)
			layer_report_damage(view->graph, &section->layer->id,
								"it has fields that its view cannot have");
		column->runs[column->run_count++] = (ColumnRun){reader_of(section, view->graph), i};
	}
	return column;
}

/* Finds a row in the run's current block, whose range holds it. */
static bool
find_position(ColumnRun *run, const RowId *ids, RowId row)
{
	uint32 count = run->reader.info->rows;
	uint32 low = 0;

	if (ids == NULL)
	{
		run->reader.recent = (uint32) (row - run->reader.info->first);
		return true;
	}
	if (run->reader.recent + 1 < count && ids[run->reader.recent] < row &&
		ids[run->reader.recent + 1] >= row)
		return ids[run->reader.recent + 1] == row && ++run->reader.recent > 0;
	for (; count > 1; count -= count / 2)
		low += ids[low + count / 2] <= row ? count / 2 : 0;
	run->reader.recent = low;
	return ids[low] == row;
}

/* A row's value in a view that had only this many of the layers */
Value
column_get_in_lowest(Column *column, RowId row, int layers)
{
	for (int i = column->run_count - 1; i >= 0; i--)
	{
		ColumnRun *run = &column->runs[i];
		ColumnBlock block;

		if (run->layer >= layers || !reader_seek(&run->reader, row))
			continue;
		block = column_block(run->reader.info, run->reader.data);
		if (find_position(run, block.ids, row))
			return column_block_value(&block, run->reader.recent);
	}
	return NULL_VALUE;
}

static inline int
test_at(const ColumnBlock *block, uint32 place, RangeTest test, void *argument)
{
	return test(column_block_value(block, block->order[place]), argument);
}

/* The first place in a block's order whose value tests at least so high */
static uint32
find_bound(const ColumnBlock *block, uint32 count, RangeTest test, void *argument, int at_least)
{
	uint32 low = 0;

	while (low < count)
	{
		uint32 middle = (low + count) / 2;

		if (test_at(block, middle, test, argument) < at_least)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/*
 * Counts, by the sorted index, the rows to which any layer gives a value in a
 * range, and visits them unless `visit` is NULL. A higher layer may have given
 * such a row another value, so the caller tests each.
 */
uint64
column_search(Column *column, RangeTest test, void *test_argument, RowVisitor visit,
			  void *visit_argument)
{
	uint64 found = 0;

	for (int i = 0; i < column->run_count; i++)
	{
		Reader reader = column->runs[i].reader;

		for (uint32 b = 0; b < reader.section->block_count; b++)
		{
			ColumnBlock block;
			uint32 start;
			uint32 end;

			CHECK_FOR_INTERRUPTS();
			reader_load(&reader, b);
			block = column_block(reader.info, reader.data);
			if (reader.info->limit == 0 || test_at(&block, 0, test, test_argument) > 0 ||
				test_at(&block, reader.info->limit - 1, test, test_argument) < 0)
				continue;
			start = find_bound(&block, reader.info->limit, test, test_argument, 0);
			if (start == reader.info->limit || test_at(&block, start, test, test_argument) > 0)
				continue;
			end = find_bound(&block, reader.info->limit, test, test_argument, 1);
			found += end - start;
			for (; visit != NULL && start < end; start++)
				visit(column_block_id(reader.info, &block, block.order[start]), visit_argument);
		}
	}
	return found;
}
