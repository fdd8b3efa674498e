/*
 * held_edges.c
 *		Holds back a batch's changes to multi relations until each pair's have met.
 *
 * A pair is put like any other, which numbers its ends. Only its edges' fields wait, and
 * they may wait through many layers. Those are compacted only among themselves, and since
 * they delete no node, every number stays what it was.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "write/batch.h"
#include "write/edge_queue.h"

/* The share of the budget for the pairs that have lost their last edge */
#define EMPTIED_SHARE 32

struct HeldEdges
{
	Batch *batch;
	EdgeQueue *queue;
	PairChange change;

	View *before;				  /* has none of the pairs that were put for these edges */
	VECTOR(Contents *) relations; /* in that view */
	NodeMap places;				  /* in `relations`, by id and from 1 */

	/* While they are settled */
	const QueuedEdge *pair;
	Rows emptied;
};

static RowKey
key_of_pair(void *argument)
{
	const HeldEdges *held = argument;

	return batch_row_key(held->batch, held->change.old.relation, held->pair->row);
}

HeldEdges *
held_begin(Batch *batch, EdgeRule rule)
{
	HeldEdges *held = budget_alloc0(batch->budget, sizeof(HeldEdges));

	held->batch = batch;
	held->queue = queue_create(batch->budget);
	held->change = (PairChange){rule, batch->refuses_repeated_edges, .key_of_pair = key_of_pair,
								.argument = held};
	held->change.old = held->change.given = held->change.result = bundle_of(batch->budget, NULL);
	held->before = view_copy(batch->commit->view);
	held->places = nodemap_create(batch->budget, PG_UINT32_MAX);
	batch->commit->fixed_layers = held->before->layer_count;
	return held;
}

EdgeRule
held_rule(const HeldEdges *held)
{
	return held->change.rule;
}

void
held_add_edge(HeldEdges *held, const Entity *relation, RowId row)
{
	uint32 *place = nodemap_slot(&held->places, relation->id);

	if (*place == 0)
	{
		vector_push(held->batch->budget, held->relations, contents_open(held->before, relation));
		*place = (uint32) held->relations.count;
	}
	queue_add_edge(held->queue, *place - 1, row);
}

void
held_set_field(HeldEdges *held, int field, FieldType type, Value value)
{
	queue_add_entry(held->queue, (PackedEntry){(uint16) field, type, value});
}

void
held_spill(HeldEdges *held)
{
	queue_spill(held->queue);
}

static void
unpack(Bundle *given, const QueuedEdge *queued)
{
	Value *edge = bundle_add(given, NULL);
	Text entries = {queued->entries, queued->size};
	PackedEntry entry;

	for (int i = 0; i < given->relation->field_count; i++)
		edge[i] = VALUE_NOT_GIVEN;
	while (packed_take_entry(&entries, &entry))
		edge[entry.field] = entry.value;
	edge[edge_id_column(given->relation)] = integer_value((int64) queued->sequence);
}

static void
delete_emptied(HeldEdges *held)
{
	for (size_t i = 0; i < held->emptied.count; i++)
		batch_delete_row(held->batch, held->change.old.relation, held->emptied.items[i]);
	vector_free(held->batch->budget, held->emptied);
}

static bool
had_pair(Contents *before, RowId row)
{
	return row_source(row) < before->source->universe &&
		   row_target(row) < before->target->universe && contents_has(before, row);
}

static void
settle_pair(HeldEdges *held, size_t count)
{
	PairChange *change = &held->change;
	Contents *before = held->relations.items[held->pair->relation];
	Budget *budget = held->batch->budget;
	RowId row = held->pair->row;

	/* Each turn from putting to deleting makes a layer, so deletions are gathered. */
	if (change->old.relation != before->entity ||
		held->emptied.count * sizeof(RowId) > budget->limit / EMPTIED_SHARE)
		delete_emptied(held);
	change->old.relation = change->given.relation = change->result.relation = before->entity;
	bundle_read(&change->old, before, had_pair(before, row) ? row : NO_ROW);
	change->given.count = 0;
	for (size_t i = 0; i < count; i++)
		unpack(&change->given, &held->pair[i]);
	pair_change_apply(change);
	if (change->result.count == 0)
		vector_push(budget, held->emptied, row);
	else if (!bundles_are_identical(&change->old, &change->result))
		batch_set_edges(held->batch, row, &change->result);
}

/* Gives the batch each pair's new edges, and frees what was held. */
void
held_settle(HeldEdges *held)
{
	Budget *budget = held->batch->budget;
	MemoryContext per_pair =
		AllocSetContextCreate(held->before->context, "graphq pair", ALLOCSET_DEFAULT_SIZES);
	size_t count;

	while ((count = queue_next_pair(held->queue, &held->pair)) > 0)
	{
		MemoryContext outer = MemoryContextSwitchTo(per_pair);

		settle_pair(held, count);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(per_pair);
	}
	delete_emptied(held);
	held->batch->commit->fixed_layers = 0;
	bundle_free(&held->change.old);
	bundle_free(&held->change.given);
	bundle_free(&held->change.result);
	queue_free(held->queue);
	nodemap_clear(&held->places);
	vector_free(budget, held->relations);
	view_close(held->before);
	budget_free(budget, held);
}
