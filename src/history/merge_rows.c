/*
 * merge_rows.c
 *		Replays on our side what their side did to each row, field by field.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "history/merge.h"

#define DELETED_AND_CHANGED "was deleted on one side and changed on the other"
#define DELETED_AND_LINKED "was deleted on one side and given edges on the other"

/* The merging of one type or relation */
typedef struct Replay
{
	Merge *merge;
	Batch *batch;
	MemoryContext per_row;
	Outcome *outcome;
	Contents *before; /* what their changes are counted from, or NULL */
} Replay;

/* A side's rows, or NULL if it has none that could be the result's */
static Contents *
side_contents(const Merge *merge, Outcome *outcome, Side side)
{
	const Entity *entity = outcome->entities[side];

	if (outcome->contents[side] == NULL && entity != NULL && outcome->result != NULL &&
		entities_have_same_ends(entity, outcome->result))
		outcome->contents[side] = diff_contents(merge->views[side], entity);
	return outcome->contents[side];
}

static RowId
find_on_side(const Merge *merge, Outcome *outcome, Side side, RowKey key)
{
	Contents *contents = side_contents(merge, outcome, side);

	return contents != NULL ? contents_find(contents, key) : NO_ROW;
}

static bool
theirs_wins(const Replay *replay, const Entity *entity, RowKey key, const char *problem)
{
	return merge_conflict(replay->merge, row_for_message(entity, key), problem);
}

/* Did we add or change any edge of a relation, in one direction, at a node? */
static bool
has_our_edges(const Merge *merge, Outcome *relation, NodeId node, bool backward)
{
	Contents *ours = side_contents(merge, relation, SIDE_OURS);
	NodeSet others;
	bool found = false;

	if (backward && relation->our_edges_in == NULL)
		relation->our_edges_in = adjacency_open(ours->view, ours->entity, true);
	others = adjacency_row(backward ? relation->our_edges_in : ours->edges, node);
	for (NodeIterator other = nodeset_iterate(others); !found && nodeset_next(&other);)
	{
		RowId edge = backward ? edge_row(other.node, node) : edge_row(node, other.node);
		RowId old = find_on_side(merge, relation, SIDE_BASE, contents_key(ours, edge));

		found =
			old == NO_ROW || !rows_are_identical(relation->contents[SIDE_BASE], old, ours, edge);
	}
	nodeset_release(others);
	return found;
}

static bool
is_linked_by_us(const Merge *merge, const Entity *type, NodeId node)
{
	ListCell *cell;

	foreach (cell, merge->outcomes)
	{
		Outcome *outcome = lfirst(cell);
		const Entity *ours = outcome->entities[SIDE_OURS];

		if (outcome->from != SIDE_THEIRS && ours != NULL && ours->kind == ENTITY_RELATION &&
			((ours->source == type && has_our_edges(merge, outcome, node, false)) ||
			 (ours->target == type && has_our_edges(merge, outcome, node, true))))
			return true;
	}
	return false;
}

static void
replay_removal(const Replay *replay, RowId before)
{
	Outcome *outcome = replay->outcome;
	RowKey key = contents_key(replay->before, before);
	RowId row = find_on_side(replay->merge, outcome, SIDE_OURS, key);
	Contents *ours = outcome->contents[SIDE_OURS];
	const char *problem = NULL;

	if (row == NO_ROW)
		return;
	if (!rows_are_identical(replay->before, before, ours, row))
		problem = DELETED_AND_CHANGED;
	else if (ours->edges == NULL && is_linked_by_us(replay->merge, ours->entity, (NodeId) row))
		problem = DELETED_AND_LINKED;
	if ((problem == NULL || theirs_wins(replay, outcome->result, key, problem)) &&
		!merge_has_failed(replay->merge))
		batch_delete(replay->batch, outcome->result, key);
}

static void
put_their_row(const Replay *replay, Outcome *outcome, RowKey key, RowId row)
{
	const Entity *entity = outcome->result;

	if (merge_has_failed(replay->merge))
		return;
	batch_put(replay->batch, entity, key);
	for (int i = 0; i < entity->field_count; i++)
	{
		Value value = contents_value_named(outcome->contents[SIDE_THEIRS], row, &entity->fields[i]);

		if (!value.isnull)
			batch_set_field(replay->batch, i, value);
	}
}

/* An edge of theirs may need a node that we deleted. Returns whether it can have it. */
static bool
provide_end(const Replay *replay, const Entity *type, Text key)
{
	Merge *merge = replay->merge;
	Outcome *outcome = merge_outcome(merge, type->name);
	RowKey node = {key};

	if (outcome->from == SIDE_THEIRS || find_on_side(merge, outcome, SIDE_OURS, node) != NO_ROW ||
		(outcome->from == SIDE_BOTH && find_on_side(merge, outcome, SIDE_BASE, node) == NO_ROW))
		return true;
	if (!theirs_wins(replay, type, node, DELETED_AND_LINKED))
		return false;
	put_their_row(replay, outcome, node, find_on_side(merge, outcome, SIDE_THEIRS, node));
	return true;
}

static void
merge_fields(const Replay *replay, RowKey key, RowId before, RowId ours, RowId theirs)
{
	const Outcome *outcome = replay->outcome;
	const Entity *entity = outcome->result;
	bool is_put = false;

	for (int i = 0; i < entity->field_count; i++)
	{
		const Field *field = &entity->fields[i];
		Value old =
			before != NO_ROW ? contents_value_named(replay->before, before, field) : NULL_VALUE;
		Value our = contents_value_named(outcome->contents[SIDE_OURS], ours, field);
		Value their = contents_value_named(outcome->contents[SIDE_THEIRS], theirs, field);

		if (value_identical(field->type, their, old) || value_identical(field->type, their, our))
			continue;
		if (!value_identical(field->type, our, old) &&
			!theirs_wins(replay, entity, key,
						 psprintf("has different values of \"%s\"", for_message(field->name))))
			continue;
		if (merge_has_failed(replay->merge))
			continue;
		if (!is_put)
			batch_put(replay->batch, entity, key);
		is_put = true;
		batch_set_field(replay->batch, i, their);
	}
}

static void
replay_put(const Replay *replay, RowId before, RowId theirs)
{
	Outcome *outcome = replay->outcome;
	const Entity *entity = outcome->result;
	RowKey key = contents_key(outcome->contents[SIDE_THEIRS], theirs);
	RowId ours = find_on_side(replay->merge, outcome, SIDE_OURS, key);

	if (ours != NO_ROW)
		merge_fields(replay, key, before, ours, theirs);
	else if ((before == NO_ROW || theirs_wins(replay, entity, key, DELETED_AND_CHANGED)) &&
			 (entity->kind == ENTITY_TYPE || (provide_end(replay, entity->source, key.source) &&
											  provide_end(replay, entity->target, key.target))))
		put_their_row(replay, outcome, key, theirs);
}

static bool
replay_row(RowId before, RowId theirs, void *argument)
{
	const Replay *replay = argument;
	MemoryContext outer = MemoryContextSwitchTo(replay->per_row);

	if (theirs == NO_ROW)
		replay_removal(replay, before);
	else
		replay_put(replay, before, theirs);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(replay->per_row);
	return true;
}

static void
replay_all(Replay *replay, bool (*diff)(Contents *, Contents *, DiffVisitor, void *))
{
	ListCell *cell;

	foreach (cell, replay->merge->outcomes)
	{
		Outcome *outcome = replay->outcome = lfirst(cell);

		if (outcome->from == SIDE_OURS || outcome->result == NULL)
			continue;

		/* To take their side whole is to replay how it differs from ours. */
		replay->before = side_contents(replay->merge, outcome,
									   outcome->from == SIDE_BOTH ? SIDE_BASE : SIDE_OURS);
		(void) diff(replay->before, side_contents(replay->merge, outcome, SIDE_THEIRS), replay_row,
					replay);
	}
}

void
merge_rows(Merge *merge)
{
	Replay replay = {
		merge, batch_begin(merge->commit),
		AllocSetContextCreate(CurrentMemoryContext, "graphq merged row", ALLOCSET_DEFAULT_SIZES)};

	replay_all(&replay, diff_removed);
	replay_all(&replay, diff_added_or_changed);
	batch_finish(replay.batch);
}
