/*
 * merge_rows.c
 *		Replays on our side what their side did to each row, field by field.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "history/merge/replay.h"

#define DELETED_AND_LINKED "was deleted on one side and given edges on the other"

/* A side's rows, or NULL if it has none that could be the result's */
static Contents *
side_contents(const Merge *merge, Outcome *outcome, Side side)
{
	const Entity *entity = outcome->entities[side];

	/* A plain relation that takes the place of our multi relation starts empty. */
	if (side == SIDE_OURS && entity != NULL && entity->is_multi && outcome->result != NULL &&
		outcome->result->id != entity->id)
		return NULL;
	if (outcome->contents[side] == NULL && entity != NULL && outcome->result != NULL &&
		entities_have_same_ends(entity, outcome->result))
		outcome->contents[side] = diff_contents(merge->views[side], entity);
	return outcome->contents[side];
}

RowId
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

const DisputedRow *
dispute_on(const Merge *merge, Side side, const Outcome *outcome, RowKey key)
{
	/* Where a side is taken whole, its changes are not counted from the base. */
	if (outcome->from == SIDE_THEIRS)
		return NULL;
	return disputes_find_row(merge->disputes[side], outcome->name, key);
}

/* Of a row that both we and the base have */
static bool
is_changed_by_us(const Merge *merge, const Outcome *outcome, Contents *base, RowId old, RowId ours)
{
	RowKey key = contents_key(base, old);

	return !disputed_row_is_inherited(dispute_on(merge, SIDE_OURS, outcome, key),
									  dispute_on(merge, SIDE_BASE, outcome, key)) ||
		   !rows_are_identical(base, old, outcome->contents[SIDE_OURS], ours);
}

/* If this merge makes a base, notes that the sides disagree on whether a row is there. */
static void
dispute_row(const Merge *merge, const char *name, RowKey key)
{
	if (merge_makes_base(merge))
		disputes_mark(merge->disputes[SIDE_OURS], name, key, WHOLE_ROW,
					  mark_of_conflict(NO_MARK, NO_MARK));
}

/*
 * A node was deleted on one side and given edges on the other. Returns whether it stays.
 * A base keeps it and them, in dispute, so that sides which settled it differently conflict.
 */
static bool
keeps_linked_node(const Replay *replay, const Entity *type, RowKey key, Side linker)
{
	dispute_row(replay->merge, type->name, key);
	return merge_makes_base(replay->merge) ||
		   theirs_wins(replay, type, key, DELETED_AND_LINKED) == (linker == SIDE_THEIRS);
}

/* To have deleted some of a pair's edges is no reason to keep its ends. */
static bool
is_linked_anew(const Merge *merge, const Outcome *relation, RowId old, RowId ours)
{
	Contents *base = relation->contents[SIDE_BASE];
	RowKey key = contents_key(base, old);

	if (!base->entity->is_multi)
		return is_changed_by_us(merge, relation, base, old, ours);
	return !disputed_row_is_inherited(dispute_on(merge, SIDE_OURS, relation, key),
									  dispute_on(merge, SIDE_BASE, relation, key)) ||
		   pair_has_new_edges(base, old, relation->contents[SIDE_OURS], ours);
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
	others = adjacency_fan(backward ? relation->our_edges_in : ours->edges, node);
	nodeset_foreach (other, others)
	{
		RowId edge = backward ? edge_row(other.node, node) : edge_row(node, other.node);
		RowKey key = contents_key(ours, edge);
		RowId old = find_on_side(merge, relation, SIDE_BASE, key);

		CHECK_FOR_INTERRUPTS();
		if (old == NO_ROW)
			dispute_row(merge, relation->name, key);
		found |= old == NO_ROW || is_linked_anew(merge, relation, old, edge);
	}
	nodeset_release(others);
	return found;
}

static bool
is_linked_by_us(const Merge *merge, const Entity *type, NodeId node)
{
	bool is_linked = false;
	ListCell *cell;

	foreach (cell, merge->outcomes)
	{
		Outcome *outcome = lfirst(cell);
		const Entity *ours = outcome->entities[SIDE_OURS];

		if (outcome->from == SIDE_THEIRS || ours == NULL || ours->kind != ENTITY_RELATION)
			continue;
		is_linked |= ours->source == type && has_our_edges(merge, outcome, node, false);
		is_linked |= ours->target == type && has_our_edges(merge, outcome, node, true);
	}
	return is_linked;
}

/* Gives the result a row of one side, with all its fields. */
static void
put_row(const Replay *replay, Outcome *outcome, Side side, RowKey key, RowId row)
{
	const Entity *entity = outcome->result;

	if (merge_has_failed(replay->merge))
		return;
	batch_put(replay->batch, entity, key);
	for (int i = 0; i < entity->field_count; i++)
	{
		Value value = contents_value_named(outcome->contents[side], row, &entity->fields[i]);

		/* Only the base's row can take the place of one of ours. */
		if (!value.isnull || side == SIDE_BASE)
			batch_set_field(replay->batch, i, value);
	}
	if (side == SIDE_BASE)
		disputes_inherit_row(replay->merge->disputes[SIDE_OURS], replay->merge->disputes[SIDE_BASE],
							 outcome->name, key);
}

/*
 * A row was deleted on one side and changed on the other. Returns the side whose row
 * is taken. For a base that is its own base's, as in git, and so neither side's.
 */
static Side
settle_deleted_row(const Replay *replay, RowKey key)
{
	if (merge_makes_base(replay->merge))
		return SIDE_BASE;
	return theirs_wins(replay, replay->outcome->result, key, DELETED_AND_CHANGED) ? SIDE_THEIRS
																				  : SIDE_OURS;
}

static void
replay_removal(const Replay *replay, RowId before)
{
	Outcome *outcome = replay->outcome;
	RowKey key = contents_key(replay->before, before);
	RowId row = find_on_side(replay->merge, outcome, SIDE_OURS, key);
	Contents *ours = outcome->contents[SIDE_OURS];
	Side taken = SIDE_THEIRS;

	if (row == NO_ROW)
		return;
	if (is_changed_by_us(replay->merge, outcome, replay->before, before, row))
		taken = settle_deleted_row(replay, key);
	else if (ours->edges == NULL && is_linked_by_us(replay->merge, ours->entity, (NodeId) row) &&
			 keeps_linked_node(replay, outcome->result, key, SIDE_OURS))
		taken = SIDE_OURS;

	if (taken == SIDE_BASE)
		put_row(replay, outcome, SIDE_BASE, key, before);
	if (taken != SIDE_THEIRS || merge_has_failed(replay->merge))
		return;
	batch_delete(replay->batch, outcome->result, key);
	if (merge_makes_base(replay->merge))
		disputes_inherit_row(replay->merge->disputes[SIDE_OURS], NULL, outcome->name, key);
}

/* An edge of theirs may need a node that we deleted. Returns whether it can have it. */
static bool
provide_end(const Replay *replay, RowKey edge, const Entity *type, Text key)
{
	Merge *merge = replay->merge;
	Outcome *outcome = merge_outcome(merge, type->name);
	RowKey node = {key};

	if (outcome->from == SIDE_THEIRS || find_on_side(merge, outcome, SIDE_OURS, node) != NO_ROW ||
		(outcome->from == SIDE_BOTH && find_on_side(merge, outcome, SIDE_BASE, node) == NO_ROW))
		return true;
	if (!keeps_linked_node(replay, type, node, SIDE_THEIRS))
		return false;
	dispute_row(merge, replay->outcome->name, edge);
	put_row(replay, outcome, SIDE_THEIRS, node, find_on_side(merge, outcome, SIDE_THEIRS, node));
	return true;
}

bool
provide_ends(const Replay *replay, RowKey edge)
{
	const Entity *relation = replay->outcome->result;

	return provide_end(replay, edge, relation->source, edge.source) &&
		   provide_end(replay, edge, relation->target, edge.target);
}

static bool
versions_agree(const Field *field, Version a, Version b)
{
	return a.mark == b.mark && value_identical(field->type, a.value, b.value);
}

/* Returns whether their value is taken. The edge is NULL unless the relation is multi. */
bool
merge_field(const Replay *replay, RowKey key, const Value *edge, const Field *field,
			const Version *sides)
{
	Merge *merge = replay->merge;
	const Entity *entity = replay->outcome->result;
	Version ours = sides[SIDE_OURS];
	Version theirs = sides[SIDE_THEIRS];
	bool conflicts = !versions_agree(field, ours, sides[SIDE_BASE]);

	if (versions_agree(field, theirs, sides[SIDE_BASE]) || versions_agree(field, theirs, ours))
		return false;
	if (merge_makes_base(merge) && (conflicts || ours.mark != NO_MARK))
		disputes_mark(merge->disputes[SIDE_OURS], replay->outcome->name, key,
					  disputed_field_name(entity, edge, field),
					  conflicts
						  ? mark_of_conflict(ours.mark ^ mark_of_value(field->type, ours.value),
											 mark_of_value(field->type, theirs.value))
						  : NO_MARK);
	return !conflicts ||
		   merge_conflict(merge,
						  edge != NULL ? edge_for_message(entity, key, edge)
									   : row_for_message(entity, key),
						  psprintf("has different values of \"%s\"", for_message(field->name)));
}

static void
merge_fields(const Replay *replay, RowKey key, RowId before, RowId ours, RowId theirs)
{
	const Outcome *outcome = replay->outcome;
	const Entity *entity = outcome->result;
	const DisputedRow *old_disputes = dispute_on(replay->merge, SIDE_BASE, outcome, key);
	const DisputedRow *our_disputes = dispute_on(replay->merge, SIDE_OURS, outcome, key);
	bool is_put = false;

	for (int i = 0; i < entity->field_count; i++)
	{
		const Field *field = &entity->fields[i];
		Version sides[SIDE_BOTH] = {
			{before != NO_ROW ? contents_value_named(replay->before, before, field) : NULL_VALUE,
			 mark_inherited(disputed_field_mark(old_disputes, field->name))},
			{contents_value_named(outcome->contents[SIDE_OURS], ours, field),
			 disputed_field_mark(our_disputes, field->name)},
			{contents_value_named(outcome->contents[SIDE_THEIRS], theirs, field)}};

		if (!merge_field(replay, key, NULL, field, sides) || merge_has_failed(replay->merge))
			continue;
		if (!is_put)
			batch_put(replay->batch, entity, key);
		is_put = true;
		batch_set_field(replay->batch, i, sides[SIDE_THEIRS].value);
	}
}

static void
replay_put(const Replay *replay, RowId before, RowId theirs)
{
	Outcome *outcome = replay->outcome;
	const Entity *entity = outcome->result;
	RowKey key = contents_key(outcome->contents[SIDE_THEIRS], theirs);
	RowId ours = find_on_side(replay->merge, outcome, SIDE_OURS, key);
	Side taken;

	if (ours != NO_ROW)
	{
		merge_fields(replay, key, before, ours, theirs);
		return;
	}
	taken = before == NO_ROW ? SIDE_THEIRS : settle_deleted_row(replay, key);
	if (taken != SIDE_OURS && (entity->kind == ENTITY_TYPE || provide_ends(replay, key)))
		put_row(replay, outcome, taken, key, taken == SIDE_BASE ? before : theirs);
}

static bool
replay_row(RowId before, RowId theirs, void *argument)
{
	Replay *replay = argument;
	MemoryContext outer = MemoryContextSwitchTo(replay->per_row);

	if (replay->outcome->result->is_multi)
		merge_pair(replay,
				   theirs != NO_ROW ? contents_key(replay->outcome->contents[SIDE_THEIRS], theirs)
									: contents_key(replay->before, before),
				   before, theirs);
	else if (theirs == NO_ROW)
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
		delete_emptied_pairs(replay);
	}
}

/* Their row has changed from a disputed one, even if the diff found it the same. */
static void
replay_disputed(Replay *replay)
{
	const Merge *merge = replay->merge;
	ListCell *cell;

	foreach (cell, merge->disputes[SIDE_BASE] != NULL ? merge->disputes[SIDE_BASE]->rows : NIL)
	{
		const DisputedRow *row = lfirst(cell);
		Outcome *outcome = replay->outcome = merge_outcome(merge, row->name);
		RowId before;
		RowId theirs;

		CHECK_FOR_INTERRUPTS();
		if (row->fields == NIL || outcome == NULL || outcome->from != SIDE_BOTH)
			continue;
		before = find_on_side(merge, outcome, SIDE_BASE, row->key);
		theirs = find_on_side(merge, outcome, SIDE_THEIRS, row->key);
		replay->before = outcome->contents[SIDE_BASE];
		if (before != NO_ROW && theirs != NO_ROW &&
			rows_are_identical(replay->before, before, outcome->contents[SIDE_THEIRS], theirs))
			(void) replay_row(before, theirs, replay);
		delete_emptied_pairs(replay);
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
	replay_disputed(&replay);
	batch_finish(replay.batch);
}
