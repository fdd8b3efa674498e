/*
 * batch.c
 *		Takes a commit's changes to nodes and edges, in order, and turns them into layers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "write/batch.h"
#include "write/keytable.h"

/* What waits may take a third of the free budget, since growing and sorting it take the rest. */
#define WAITING_SHARE 3

/* The share of the budget for the edges of one deleted node. More go in layers of their own. */
#define INCIDENT_SHARE 16

/* One way in which a relation meets a type */
typedef struct Incidence
{
	Pending *relation;
	Adjacency *adjacency;
	bool backward;
} Incidence;

static void
start_afresh(Batch *batch)
{
	Budget *budget = batch->budget;

	batch->pending = NIL;
	batch->put_into = NULL;
	batch->flush_at =
		budget->used + (budget->limit - Min(budget->used, budget->limit)) / WAITING_SHARE;
}

Batch *
batch_begin(Commit *commit)
{
	Batch *batch = MemoryContextAllocZero(commit->budget->context, sizeof(Batch));

	batch->commit = commit;
	batch->budget = commit->budget;
	batch->context =
		AllocSetContextCreate(commit->budget->context, "graphq batch", ALLOCSET_DEFAULT_SIZES);
	batch->pending_by_id = nodemap_create(commit->budget, PG_UINT32_MAX);
	batch->arena.budget = commit->budget;
	start_afresh(batch);
	return batch;
}

static void
flush(Batch *batch, bool is_last)
{
	MemoryContext outer = MemoryContextSwitchTo(batch->context);
	NewRoot root = batch_write_layer(batch, is_last);

	arena_clear(&batch->arena);
	nodemap_clear(&batch->pending_by_id);
	commit_add_layer(batch->commit, root);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(batch->context);
	start_afresh(batch);
}

static inline void
make_way(Batch *batch, bool is_deleting)
{
	CHECK_FOR_INTERRUPTS();
	if (unlikely(batch->is_deleting != is_deleting || batch->budget->used > batch->flush_at) &&
		batch->pending != NIL)
		flush(batch, false);
	batch->is_deleting = is_deleting;
}

/* The entity's fields must not change while it has anything waiting. */
static Pending *
pending_for(Batch *batch, const Entity *entity)
{
	uint32 place = nodemap_get(&batch->pending_by_id, entity->id);
	MemoryContext outer;
	Pending *pending;

	assume(place <= list_length(batch->pending));
	if (place > 0)
		return list_nth(batch->pending, (int) place - 1);

	outer = MemoryContextSwitchTo(batch->context);
	pending = palloc0(sizeof(Pending));
	pending->entity = entity;
	pending->contents = contents_open(batch->commit->view, entity);
	pending->cells = palloc0(entity->field_count * sizeof(Cells));
	if (entity->kind == ENTITY_TYPE)
		pending->keys = keytable_create(pending->contents->source, &batch->arena,
										batch->commit->trusts_spellings);
	else
	{
		pending->source = pending_for(batch, entity->source);
		pending->target = pending_for(batch, entity->target);
	}
	batch->pending = lappend(batch->pending, pending);
	*nodemap_slot(&batch->pending_by_id, entity->id) = list_length(batch->pending);
	MemoryContextSwitchTo(outer);
	return pending;
}

/* Adds a node or an edge, unless it is there. An edge brings the ends that are missing. */
void
batch_put(Batch *batch, const Entity *entity, RowKey key)
{
	Pending *pending;

	make_way(batch, false);
	if (batch->put_into == NULL || batch->put_into->entity != entity)
		batch->put_into = pending_for(batch, entity);
	pending = batch->put_into;
	if (entity->kind == ENTITY_TYPE)
		batch->put_row = keytable_number(pending->keys, key.source);
	else
	{
		NodeId source = keytable_number(pending->source->keys, key.source);

		batch->put_row = edge_row(source, keytable_number(pending->target->keys, key.target));
	}
	vector_push(batch->budget, pending->rows, batch->put_row);
	batch->sequence++;
}

/* Sets a field of the row that was just put. The value is copied. */
void
batch_set_field(Batch *batch, int field, Value value)
{
	Pending *pending = batch->put_into;

	Assert(!batch->is_deleting && field >= 0 && field < pending->entity->field_count);
	if (!value.isnull && field_types[pending->entity->fields[field].type].form == FORM_BYTES)
		value = text_value(arena_copy(&batch->arena, value_text(value)));
	vector_push(batch->budget, pending->cells[field],
				((Cell){batch->put_row, batch->sequence, value}));
}

static void
add_incidence(Batch *batch, Pending *type, const Entity *relation, bool backward)
{
	Incidence *incidence = palloc(sizeof(Incidence));

	*incidence = (Incidence){pending_for(batch, relation),
							 adjacency_open(batch->commit->view, relation, backward), backward};
	type->incidences = lappend(type->incidences, incidence);
}

static void
find_incidences(Batch *batch, Pending *type)
{
	const Schema *schema = batch->commit->view->schema;
	MemoryContext outer = MemoryContextSwitchTo(batch->context);

	for (int i = 0; i < schema->count; i++)
	{
		const Entity *relation = &schema->entities[i];

		if (relation->kind == ENTITY_RELATION && relation->source->id == type->entity->id)
			add_incidence(batch, type, relation, false);
		if (relation->kind == ENTITY_RELATION && relation->target->id == type->entity->id)
			add_incidence(batch, type, relation, true);
	}
	type->knows_incidences = true;
	MemoryContextSwitchTo(outer);
}

/* Returns false if the node has more edges than may wait at once, and only some were queued. */
static bool
queue_incident_edges(Batch *batch, Pending *type, NodeId node)
{
	size_t room = batch->budget->limit / INCIDENT_SHARE / sizeof(RowId);
	ListCell *cell;

	if (!type->knows_incidences)
		find_incidences(batch, type);
	foreach (cell, type->incidences)
	{
		Incidence *incidence = lfirst(cell);
		NodeSet others = adjacency_fan(incidence->adjacency, node);

		for (NodeIterator other = nodeset_iterate(others); room > 0 && nodeset_next(&other); room--)
			vector_push(batch->budget, incidence->relation->rows,
						incidence->backward ? edge_row(other.node, node)
											: edge_row(node, other.node));
		nodeset_release(others);
	}
	return room > 0;
}

static void
queue_delete(Batch *batch, Pending *pending, RowId row)
{
	const Entity *entity = pending->entity;

	while (entity->kind == ENTITY_TYPE && !queue_incident_edges(batch, pending, (NodeId) row))
	{
		flush(batch, false);
		pending = pending_for(batch, entity);
	}
	vector_push(batch->budget, pending->rows, row);
}

/* Deletes an edge, or a node with its edges, if it is there. */
void
batch_delete(Batch *batch, const Entity *entity, RowKey key)
{
	Pending *pending;
	RowId row;

	make_way(batch, true);
	pending = pending_for(batch, entity);
	row = (batch->commit->trusts_spellings ? contents_find : contents_find_given)(pending->contents,
																				  key);
	if (row != NO_ROW)
		queue_delete(batch, pending, row);
}

/* The same for a row of the commit's base, which is known to be there still. */
void
batch_delete_row(Batch *batch, const Entity *entity, RowId row)
{
	make_way(batch, true);
	queue_delete(batch, pending_for(batch, entity), row);
}

/* The commit's view then has every change. The batch can take more. */
void
batch_finish(Batch *batch)
{
	if (batch->pending != NIL)
		flush(batch, true);
}
