/*
 * merge_edges.c
 *		Merges one pair of a multi relation, edge by edge and field by field.
 *
 * All three sides are read as the result's relation, so any of them may be plain.
 * A dispute about an edge is kept on its pair, under a name that has the edge's identity.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "history/merge/replay.h"

/* The share of the budget for the pairs that wait to be deleted */
#define EMPTIED_SHARE 32

typedef struct PairMerge
{
	Replay *replay;
	const Entity *relation;
	RowKey key;
	const Entity *stored[SIDE_BOTH]; /* the relation as each side has it */
	Bundle sides[SIDE_BOTH];
	const DisputedRow *disputes[SIDE_BOTH];
	Bundle result;
} PairMerge;

/* The edge is NULL for a node or a plain relation's edge. */
const char *
disputed_field_name(const Entity *relation, const Value *edge, const Field *field)
{
	Mark identity = NO_MARK;

	if (edge == NULL || !edge_has_identity(relation, edge))
		return field->name;
	for (int i = 0; i < relation->field_count; i++)
		if (relation->fields[i].is_key)
			identity = mark_of_conflict(identity, mark_of_value(relation->fields[i].type, edge[i]));
	if (identity == NO_MARK)
		identity = edge[edge_id_column(relation)].integer;
	return psprintf(UINT64_FORMAT " %s", identity, field->name);
}

/* As the side has it, or for the base, as a side would inherit it. No field means the pair. */
static Mark
mark_on(const PairMerge *pair, Side side, const Value *edge, const Field *field)
{
	Mark mark;

	if (pair->disputes[side] == NULL)
		return NO_MARK;
	mark = disputed_field_mark(pair->disputes[side],
							   field != NULL ? disputed_field_name(pair->relation, edge, field)
											 : WHOLE_ROW);
	return side == SIDE_BASE ? mark_inherited(mark) : mark;
}

static bool
is_changed(const PairMerge *pair, const Value *old, Side side, const Value *edge)
{
	const Entity *relation = pair->relation;

	for (const Field *field = relation->fields; field < relation->fields + relation->field_count;
		 field++)
		if (mark_on(pair, SIDE_BASE, old, field) != mark_on(pair, side, edge, field))
			return true;
	return mark_on(pair, SIDE_BASE, old, NULL) != mark_on(pair, side, edge, NULL) ||
		   edge_compare_fields(relation, old, edge) != 0;
}

/* If this merge makes a base, an edge is then disputed as it was in its own base, or not at all. */
static void
reset_disputes(const PairMerge *pair, const Value *edge, bool inherits)
{
	const Merge *merge = pair->replay->merge;
	const Entity *relation = pair->relation;

	if (!merge_makes_base(merge) ||
		(pair->disputes[SIDE_BASE] == NULL && pair->disputes[SIDE_OURS] == NULL))
		return;
	for (const Field *field = relation->fields; field < relation->fields + relation->field_count;
		 field++)
		disputes_mark(merge->disputes[SIDE_OURS], pair->replay->outcome->name, pair->key,
					  disputed_field_name(relation, edge, field),
					  inherits ? mark_on(pair, SIDE_BASE, edge, field) : NO_MARK);
}

/* One side has an edge of the base's, and the other deleted it. */
static void
merge_deleted(PairMerge *pair, const Value *old, Side keeper, const Value *kept)
{
	Merge *merge = pair->replay->merge;
	bool conflicts = is_changed(pair, old, keeper, kept);

	reset_disputes(pair, old, conflicts);
	if (conflicts && merge_makes_base(merge))
		(void) bundle_add(&pair->result, old);
	else if (conflicts && merge_conflict(merge, edge_for_message(pair->relation, pair->key, kept),
										 DELETED_AND_CHANGED) == (keeper == SIDE_THEIRS))
		(void) bundle_add(&pair->result, kept);
}

/* Both sides have the edge. The base may not. */
static void
merge_kept(PairMerge *pair, const Value *old, const Value *ours, const Value *theirs)
{
	const Entity *relation = pair->relation;
	Value *merged = bundle_add(&pair->result, ours);
	int id = edge_id_column(relation);

	for (int i = 0; i < relation->field_count; i++)
	{
		const Field *field = &relation->fields[i];
		Version sides[SIDE_BOTH] = {{old != NULL ? old[i] : NULL_VALUE,
									 mark_on(pair, SIDE_BASE, old != NULL ? old : ours, field)},
									{ours[i], mark_on(pair, SIDE_OURS, ours, field)},
									{theirs[i]}};

		if (merge_field(pair->replay, pair->key, ours, field, sides))
			merged[i] = theirs[i];
	}
	if (value_identical(FIELD_BIGINT, ours[id], old != NULL ? old[id] : NULL_VALUE))
		merged[id] = theirs[id];
}

static Partners
match(const PairMerge *pair, Side a, const Bundle *old, Side b, const Bundle *new)
{
	return partners_find(old, new, likenesses_between(pair->stored[a], old, pair->stored[b], new));
}

static const Value *
edge_on(const PairMerge *pair, Side side, int position)
{
	return position != NO_EDGE ? bundle_edge(&pair->sides[side], position) : NULL;
}

/* Each side may have made a plain relation's edge into an edge with another key. */
static bool
have_other_keys(const Entity *relation, const Value *a, const Value *b)
{
	return edge_has_identity(relation, a) && edge_has_identity(relation, b) &&
		   edge_compare_keys(relation, a, b) != 0;
}

static void
merge_old_edges(PairMerge *pair, Partners with_ours, Partners with_theirs)
{
	for (int i = 0; i < pair->sides[SIDE_BASE].count; i++)
	{
		const Value *old = edge_on(pair, SIDE_BASE, i);
		const Value *ours = edge_on(pair, SIDE_OURS, with_ours.of_old[i]);
		const Value *theirs = edge_on(pair, SIDE_THEIRS, with_theirs.of_old[i]);

		CHECK_FOR_INTERRUPTS();
		if (ours != NULL && theirs != NULL && have_other_keys(pair->relation, ours, theirs))
			with_ours.of_new[with_ours.of_old[i]] = with_theirs.of_new[with_theirs.of_old[i]] =
				NO_EDGE;
		else if (ours != NULL && theirs != NULL)
			merge_kept(pair, old, ours, theirs);
		else if (ours != NULL)
			merge_deleted(pair, old, SIDE_OURS, ours);
		else if (theirs != NULL)
			merge_deleted(pair, old, SIDE_THEIRS, theirs);
	}
}

static Bundle
list_added(const PairMerge *pair, Side side, Partners with_base)
{
	Bundle added = bundle_of(pair->result.budget, pair->relation);

	for (int i = 0; i < pair->sides[side].count; i++)
		if (with_base.of_new[i] == NO_EDGE)
			(void) bundle_add(&added, edge_on(pair, side, i));
	return added;
}

/* Where both sides added one key, or one more occurrence of an edge, that is one edge. */
static void
merge_added_edges(PairMerge *pair, Bundle ours, Bundle theirs)
{
	Partners partners = match(pair, SIDE_OURS, &ours, SIDE_THEIRS, &theirs);

	for (int i = 0; i < ours.count; i++)
		if (partners.of_old[i] == NO_EDGE)
			(void) bundle_add(&pair->result, bundle_edge(&ours, i));
		else
			merge_kept(pair, NULL, bundle_edge(&ours, i), bundle_edge(&theirs, partners.of_old[i]));
	for (int i = 0; i < theirs.count; i++)
		if (partners.of_new[i] == NO_EDGE)
			(void) bundle_add(&pair->result, bundle_edge(&theirs, i));
	partners_free(ours.budget, partners);
	bundle_free(&ours);
	bundle_free(&theirs);
}

static void
merge_edges(PairMerge *pair)
{
	const Bundle *sides = pair->sides;
	Partners with_ours = match(pair, SIDE_BASE, &sides[SIDE_BASE], SIDE_OURS, &sides[SIDE_OURS]);
	Partners with_theirs =
		match(pair, SIDE_BASE, &sides[SIDE_BASE], SIDE_THEIRS, &sides[SIDE_THEIRS]);

	merge_old_edges(pair, with_ours, with_theirs);
	merge_added_edges(pair, list_added(pair, SIDE_OURS, with_ours),
					  list_added(pair, SIDE_THEIRS, with_theirs));
	partners_free(pair->result.budget, with_ours);
	partners_free(pair->result.budget, with_theirs);
	if (pair->result.count > 1 && bundle_repeats_identity(&pair->result))
		ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
				errmsg("merge conflict: %s would have two edges with one key",
					   row_for_message(pair->relation, pair->key)),
				errhint("Give the relation the same key fields on both sides."));
}

/* Was any edge added or changed? */
bool
pair_has_new_edges(Contents *before, RowId old, Contents *after, RowId new)
{
	Bundle was = bundle_of(after->view->budget, after->entity);
	Bundle is = was;
	Partners partners;
	bool found = false;

	bundle_read(&was, before, old);
	bundle_read(&is, after, new);
	partners =
		partners_find(&was, &is, likenesses_between(before->entity, &was, after->entity, &is));
	for (int i = 0; !found && i < is.count; i++)
		found = partners.of_new[i] == NO_EDGE ||
				edge_compare_fields(is.relation, bundle_edge(&was, partners.of_new[i]),
									bundle_edge(&is, i)) != 0;
	partners_free(is.budget, partners);
	bundle_free(&was);
	bundle_free(&is);
	return found;
}

/* Where they deleted a node that we gave edges, and they win, those edges go with it. */
static bool
loses_end(const Merge *merge, const Entity *type, Text key)
{
	Outcome *outcome = merge_outcome(merge, type->name);

	return merge->preferred == SIDE_THEIRS && outcome->from != SIDE_OURS &&
		   find_on_side(merge, outcome, SIDE_THEIRS, (RowKey){key}) == NO_ROW;
}

/* Each turn from putting to deleting makes a layer, so deletions are gathered. */
void
delete_emptied_pairs(Replay *replay)
{
	const Outcome *outcome = replay->outcome;

	for (size_t i = 0; i < replay->emptied.count; i++)
		batch_delete(replay->batch, outcome->result,
					 contents_key(outcome->contents[SIDE_OURS], replay->emptied.items[i]));
	vector_free(replay->batch->budget, replay->emptied);
}

static void
write_result(PairMerge *pair, RowId ours)
{
	Replay *replay = pair->replay;
	Budget *budget = pair->result.budget;

	if (pair->result.count > 0 && ours == NO_ROW && !provide_ends(replay, pair->key))
		return;
	if (merge_has_failed(replay->merge) ||
		bundles_are_identical(&pair->result, &pair->sides[SIDE_OURS]))
		return;
	if (pair->result.count > 0)
	{
		batch_put_edges(replay->batch, pair->key, &pair->result);
		return;
	}
	if (merge_makes_base(replay->merge))
		disputes_inherit_row(replay->merge->disputes[SIDE_OURS], NULL, replay->outcome->name,
							 pair->key);
	vector_push(budget, replay->emptied, ours);
	if (replay->emptied.count * sizeof(RowId) > budget->limit / EMPTIED_SHARE)
		delete_emptied_pairs(replay);
}

/* Either row may be NO_ROW. May leak. */
void
merge_pair(Replay *replay, RowKey key, RowId before, RowId theirs)
{
	Merge *merge = replay->merge;
	Outcome *outcome = replay->outcome;
	const Entity *relation = outcome->result;
	RowId rows[SIDE_BOTH] = {before, find_on_side(merge, outcome, SIDE_OURS, key), theirs};
	PairMerge pair = {replay, relation, key, .result = bundle_of(merge->commit->budget, relation)};

	for (Side side = SIDE_BASE; side < SIDE_BOTH; side++)
	{
		Contents *contents = side == SIDE_BASE ? replay->before : outcome->contents[side];

		pair.stored[side] = contents != NULL ? contents->entity : relation;
		pair.sides[side] = pair.result;
		bundle_read(&pair.sides[side], contents, rows[side]);
		pair.disputes[side] = dispute_on(merge, side, outcome, key);
	}
	if (outcome->from == SIDE_THEIRS)
		bundle_read(&pair.result, outcome->contents[SIDE_THEIRS], theirs);
	else if (theirs != NO_ROW || !(loses_end(merge, relation->source, key.source) ||
								   loses_end(merge, relation->target, key.target)))
		merge_edges(&pair);
	write_result(&pair, rows[SIDE_OURS]);
	for (Side side = SIDE_BASE; side < SIDE_BOTH; side++)
		bundle_free(&pair.sides[side]);
	bundle_free(&pair.result);
}
