/*
 * flush.c
 *		Writes what waits in a batch as one layer, leaving out what changes nothing.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"

#include "base/sets/radix.h"
#include "write/batch.h"
#include "write/journal.h"
#include "write/keytable.h"

static inline int
compare_cells(const Cell *a, const Cell *b)
{
	if (a->row != b->row)
		return a->row < b->row ? -1 : 1;
	return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

#define ST_SORT sort_cells
#define ST_ELEMENT_TYPE Cell
#define ST_COMPARE(a, b) compare_cells(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
report_conflicting_rows(const Entity *entity, RowKey key)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("%s is given more than once, with different fields", row_for_message(entity, key)));
}

/* An old snapshot sees a table's unique key twice, if it has inserted one that another deleted. */
void
batch_report_conflict(const Batch *batch, const Entity *entity, RowKey key)
{
	if (batch->edge_rule == EDGES_MIRROR && IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access: %s was changed by another transaction",
					   row_for_message(entity, key)),
				errhint("The transaction might succeed if retried."));
	report_conflicting_rows(entity, key);
}

RowKey
pending_key(const Pending *pending, RowId row)
{
	if (pending->entity->kind == ENTITY_TYPE)
		return (RowKey){keytable_key(pending->keys, (NodeId) row)};
	return (RowKey){keytable_key(pending->source->keys, row_source(row)),
					keytable_key(pending->target->keys, row_target(row))};
}

static void
write_cells(Batch *batch, Pending *pending, int field, SectionWriter *section)
{
	Cells *cells = &pending->cells[field];
	FieldType type = entity_column(pending->entity, field)->type;

	sort_cells(cells->items, cells->count);
	for (size_t i = 0; i < cells->count; i++)
	{
		const Cell *cell = &cells->items[i];

		CHECK_FOR_INTERRUPTS();
		if (i + 1 < cells->count && cell[1].row == cell->row)
		{
			if (batch->journal != NULL && !value_identical(type, cell->value, cell[1].value))
				batch_report_conflict(batch, pending->entity, pending_key(pending, cell->row));
		}
		else if (!value_identical(type, cell->value,
								  contents_value(pending->contents, cell->row, field)))
		{
			section_add_value(section, cell->row, cell->value);
			if (batch->journal != NULL && !pending->entity->is_multi)
				journal_note_change(batch->journal, cell->row);
		}
	}
	vector_free(batch->budget, *cells);
}

/* A deleted row's fields become null, so that they do not come back with it. */
static void
write_nulls(Pending *pending, int field, SectionWriter *section)
{
	for (size_t i = 0; i < pending->rows.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!contents_value(pending->contents, pending->rows.items[i], field).isnull)
			section_add_value(section, pending->rows.items[i], NULL_VALUE);
	}
}

static void
write_fields(Batch *batch, Pending *pending, LayerWriter *writer)
{
	const Entity *entity = pending->entity;

	for (int i = 0; i < entity_column_count(entity); i++)
	{
		const Field *column = entity_column(entity, i);
		SectionWriter *section = section_begin_column(writer, entity->id, column->id, column->type);

		if (batch->is_deleting)
			write_nulls(pending, i, section);
		else
			write_cells(batch, pending, i, section);
		section_finish(section);
	}
}

static void
write_nodes(Batch *batch, Pending *pending, LayerWriter *writer)
{
	const KeyTable *keys = pending->keys;
	SectionWriter *section =
		section_begin(writer, pending->entity->id, batch->is_deleting ? BLOCK_DEAD : BLOCK_KEYS);

	assume(keys != NULL);
	for (size_t i = 0; batch->is_deleting && i < pending->rows.count; i++)
		section_add_dead(section, (NodeId) pending->rows.items[i]);
	for (size_t i = 0; i < keys->added.count; i++)
		section_add_key(section, keys->nodes->universe + (NodeId) i, keys->added.items[i]);
	section_finish(section);
}

static bool
ever_had_edges(Adjacency *adjacency, NodeId source)
{
	for (int i = 0; i < adjacency->run_count; i++)
		if (run_fan(&adjacency->runs[i], source).count > 0)
			return true;
	return false;
}

/* Most sources of a load are new to the relation, and one look settles all their rows. */
static void
drop_existing_edges(Pending *pending)
{
	Rows *rows = &pending->rows;
	size_t kept = 0;
	NodeId source = NO_NODE;
	bool may_exist = true;

	if (pending->contents->edges->edges == 0)
		return;
	for (size_t i = 0; i < rows->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (row_source(rows->items[i]) != source)
		{
			bool is_alone;

			source = row_source(rows->items[i]);
			is_alone = i + 1 == rows->count || row_source(rows->items[i + 1]) != source;
			may_exist = is_alone || ever_had_edges(pending->contents->edges, source);
		}
		if (!may_exist || !contents_has(pending->contents, rows->items[i]))
			rows->items[kept++] = rows->items[i];
	}
	rows->count = kept;
}

static void
write_adjacency(Budget *budget, SectionWriter *section, const Rows *rows)
{
	VECTOR(NodeId) neighbours = {0};

	for (size_t i = 0; i < rows->count; i++)
	{
		NodeId node = row_source(rows->items[i]);

		vector_push(budget, neighbours, row_target(rows->items[i]));
		if (i + 1 == rows->count || row_source(rows->items[i + 1]) != node)
		{
			section_add_edges(section, node, neighbours.items, (uint32) neighbours.count);
			neighbours.count = 0;
		}
	}
	section_finish(section);
	vector_free(budget, neighbours);
}

static void
write_edges(Batch *batch, Pending *pending, LayerWriter *writer)
{
	Rows *rows = &pending->rows;
	uint32 id = pending->entity->id;

	if (!batch->is_deleting)
		drop_existing_edges(pending);
	write_adjacency(
		batch->budget,
		section_begin(writer, id, batch->is_deleting ? BLOCK_REMOVED_OUT : BLOCK_ADDED_OUT), rows);
	for (size_t i = 0; i < rows->count; i++)
		rows->items[i] = edge_row(row_target(rows->items[i]), row_source(rows->items[i]));
	sort_by_high_half(batch->budget, rows->items, rows->count);
	write_adjacency(
		batch->budget,
		section_begin(writer, id, batch->is_deleting ? BLOCK_REMOVED_IN : BLOCK_ADDED_IN), rows);
}

/* Frees what the pending changes took from the budget. */
NewRoot
batch_write_layer(Batch *batch, bool is_last)
{
	LayerWriter *writer = writer_begin(batch->budget, batch->commit->graph);
	ListCell *cell;

	foreach (cell, batch->pending)
		if (((Pending *) lfirst(cell))->keys != NULL)
			keytable_seal(((Pending *) lfirst(cell))->keys);
	foreach (cell, batch->pending)
	{
		Pending *pending = lfirst(cell);
		Rows *rows = &pending->rows;

		rows->count = sort_unique(batch->budget, rows->items, rows->count);
		if (batch->journal != NULL && rows->count > 0)
			journal_note_rows(batch->journal, rows->items, rows->count, is_last);
		write_fields(batch, pending, writer);
		if (pending->entity->kind == ENTITY_TYPE)
			write_nodes(batch, pending, writer);
		else
			write_edges(batch, pending, writer);
		vector_free(batch->budget, *rows);
	}
	foreach (cell, batch->pending)
		if (((Pending *) lfirst(cell))->keys != NULL)
			keytable_free(((Pending *) lfirst(cell))->keys);
	return writer_finish(writer);
}
