/*
 * edge_cursor.c
 *		Walks the edges of one pair, in place, and counts edges.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/values/packed.h"
#include "store/layers/cursor.h"
#include "store/view/edge_cursor.h"

#define TYPICAL_ENTRY_BYTES 11

/* Returns how many edges follow a pair's first. */
static uint32
open_packed(Contents *contents, RowId row, Text *edges)
{
	Value more = contents_value(contents, row, more_edges_column(contents->entity));
	uint32 count = 0;

	*edges = (Text){0};
	if (more.isnull)
		return 0;
	*edges = value_text(more);
	(void) packed_take_count(edges, &count);
	return count;
}

bool
edge_next_packed(EdgeCursor *edge)
{
	CHECK_FOR_INTERRUPTS();
	if (edge->number == 2)
		(void) open_packed(edge->contents, edge->row, &edge->rest);
	return packed_take_edge(&edge->rest, &edge->entries);
}

Value
edge_packed_value(const EdgeCursor *edge, int column)
{
	const Field *field = entity_column(edge->contents->entity, column);
	Text entries = edge->entries;
	PackedEntry entry;

	while (packed_take_entry(&entries, &entry))
	{
		if (entry.field != field->id)
			continue;
		if (entry.type != field->type)
			graph_report_damage(edge->contents->view->graph,
								"it has an edge with fields that its view cannot have");
		return entry.value;
	}
	return NULL_VALUE;
}

/* The fields that are not null, as jsonb */
Datum
edge_fields(const EdgeCursor *edge)
{
	const Entity *entity = edge->contents->entity;
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int i = 0; i < entity->field_count; i++)
	{
		Value value = edge_value(edge, i);
		JsonbValue json;

		if (value.isnull)
			continue;
		data_to_json(&entity->fields[i].declared, value, &json);
		json_push(&state, entity->fields[i].name, json);
	}
	return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)));
}

uint32
pair_edge_count(Contents *contents, RowId row)
{
	Text edges;

	return 1 + (contents->entity->is_multi ? open_packed(contents, row, &edges) : 0);
}

/* May also be true where some pair had several edges once. */
bool
contents_has_parallel_edges(Contents *contents)
{
	return contents->entity->is_multi &&
		   contents_column(contents, more_edges_column(contents->entity))->run_count > 0;
}

/* The edges beyond each pair's first, from the size of their column. It reads no block. */
double
contents_estimate_parallel_edges(Contents *contents)
{
	const Entity *relation = contents->entity;
	const Column *more;
	double edges = 0;

	if (!relation->is_multi)
		return 0;
	more = contents_column(contents, more_edges_column(relation));
	for (int i = 0; i < more->run_count; i++)
		edges += (double) more->runs[i].reader.section->items /
				 (TYPICAL_ENTRY_BYTES * (relation->field_count + 1));
	return edges;
}

/* Counts nodes or edges, where contents_count() counts nodes or pairs. */
uint64
contents_count_each(Contents *contents)
{
	uint64 count = contents_count(contents);
	RowCursor pairs = cursor_begin(contents->view->budget);
	const Column *more;

	if (!contents_has_parallel_edges(contents))
		return count;
	more = contents_column(contents, more_edges_column(contents->entity));
	for (int i = 0; i < more->run_count; i++)
		cursor_add(&pairs, more->runs[i].reader.section, contents->view->graph);
	while (cursor_next(&pairs))
		count += pair_edge_count(contents, pairs.row) - 1;
	cursor_end(&pairs);
	return count;
}
