/*
 * diff.c
 *		The rows in which two views differ, at the cost of the layers they do not share.
 *
 * A row that no unshared layer mentions is the same in both. Nodes of the shared
 * layers have the same number in both, and the others are matched by key.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "store/layers/cursor.h"
#include "store/view/bundle.h"
#include "store/view/diff.h"

/* One side's rows, as they are looked for in the other */
typedef struct Matching
{
	Contents *mine;
	Contents *theirs; /* NULL if none of mine can be there */
	int shared;
	uint32 shared_sources;
	uint32 shared_targets;
	RowCursor cursor;
} Matching;

/* Every name of either schema, in order */
List *
diff_pair_entities(const Schema *before, const Schema *after)
{
	List *pairs = NIL;

	for (int i = 0, j = 0; i < before->count || j < after->count;)
	{
		EntityPair *pair = palloc(sizeof(EntityPair));
		int order = i == before->count	? 1
					: j == after->count ? -1
										: strcmp(before->entities[i].name, after->entities[j].name);

		pair->before = order <= 0 ? &before->entities[i++] : NULL;
		pair->after = order >= 0 ? &after->entities[j++] : NULL;
		pairs = lappend(pairs, pair);
	}
	return pairs;
}

/* NULL for an entity that is absent or has no rows */
Contents *
diff_contents(View *view, const Entity *entity)
{
	if (entity == NULL || !entity_has_rows(entity))
		return NULL;
	return contents_open(view, entity);
}

static bool
has_shared_values(Contents *contents, int position, int shared)
{
	const Column *column = contents_column(contents, position);

	return column->run_count > 0 && column->runs[0].layer < shared;
}

/* Does each field with values in the shared layers read the same column on the other side? */
static bool
shares_columns(Contents *contents, const Entity *other, int shared)
{
	const Entity *entity = contents->entity;
	bool has_packed =
		entity->is_multi && has_shared_values(contents, more_edges_column(entity), shared);

	for (int i = 0; i < entity->field_count; i++)
	{
		int match = entity_exact_field(other, entity->fields[i].name);

		if (match >= 0 && other->fields[match].id == entity->fields[i].id)
			continue;

		/* Packed edges may have any field that was there when the sides parted. */
		if (has_shared_values(contents, i, shared) ||
			(has_packed && entity->fields[i].id < other->next_field_id))
			return false;
	}
	return other->is_multi || !has_packed;
}

static int
count_shared_layers(Contents *a, Contents *b)
{
	int shared = views_shared_layers(a->view, b->view);

	if (a->entity->id != b->entity->id || a->source->entity != b->source->entity ||
		(a->target != NULL && a->target->entity != b->target->entity))
		return 0;
	return shares_columns(a, b->entity, shared) && shares_columns(b, a->entity, shared) ? shared
																						: 0;
}

/* Adds what a side's own layers say in sections of one kind, and of its fields. */
static void
add_mentions(Matching *matching, const Contents *side, BlockKind kind)
{
	const Entity *entity = side->entity;

	for (int i = matching->shared; i < side->view->layer_count; i++)
	{
		const Layer *layer = side->view->layers[i];

		cursor_add(&matching->cursor, layer_section(layer, entity->id, kind, 0), side->view->graph);
		for (int f = 0; f < entity_column_count(entity); f++)
			cursor_add(&matching->cursor,
					   layer_section(layer, entity->id, BLOCK_COLUMN, entity_column(entity, f)->id),
					   side->view->graph);
	}
}

static Matching
start_matching(Contents *mine, Contents *theirs)
{
	Matching matching = {mine, .cursor = cursor_begin(mine->view->budget)};
	bool is_type = mine->edges == NULL;

	if (theirs != NULL && entities_have_same_ends(mine->entity, theirs->entity))
	{
		matching.theirs = theirs;
		matching.shared = count_shared_layers(mine, theirs);
	}
	matching.shared_sources = nodes_universe_of_lowest(mine->source, matching.shared);
	if (!is_type)
		matching.shared_targets = nodes_universe_of_lowest(mine->target, matching.shared);

	/* A number that only they gave out names some other row of mine, which does no harm. */
	add_mentions(&matching, mine, is_type ? BLOCK_KEYS : BLOCK_ADDED_OUT);
	if (matching.shared > 0)
		add_mentions(&matching, theirs, is_type ? BLOCK_DEAD : BLOCK_REMOVED_OUT);
	return matching;
}

/* Moves to my next row that may differ, and finds theirs with its key. */
static bool
next_candidate(Matching *matching, RowId *mine, RowId *theirs)
{
	bool is_shared;

	do
	{
		if (!cursor_next(&matching->cursor))
			return false;
	} while (!contents_has(matching->mine, matching->cursor.row));

	*mine = matching->cursor.row;
	is_shared = matching->mine->edges == NULL ? *mine < matching->shared_sources
											  : row_source(*mine) < matching->shared_sources &&
													row_target(*mine) < matching->shared_targets;
	if (matching->theirs == NULL)
		*theirs = NO_ROW;
	else if (is_shared && contents_has(matching->theirs, *mine))
		*theirs = *mine;
	else
		*theirs = contents_find(matching->theirs, contents_key(matching->mine, *mine));
	return true;
}

static bool
has_all_values_of(Contents *a, RowId a_row, Contents *b, RowId b_row)
{
	for (int i = 0; i < b->entity->field_count; i++)
	{
		const Field *field = &b->entity->fields[i];

		if (!value_identical(field->type, contents_value_named(a, a_row, field),
							 contents_value(b, b_row, i)))
			return false;
	}
	return true;
}

/* Are two pairs' edges the same, in the fields that one version of their relation has? */
static bool
edges_agree_in(const Entity *relation, Contents *a, RowId a_row, Contents *b, RowId b_row)
{
	Bundle mine = bundle_of(a->view->budget, relation);
	Bundle theirs = mine;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq edges", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(scratch);
	bool agree;

	bundle_read(&mine, a, a_row);
	bundle_read(&theirs, b, b_row);
	agree = bundles_are_identical(&mine, &theirs);
	bundle_free(&mine);
	bundle_free(&theirs);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	return agree;
}

static Value
first_edge_id(Contents *contents, RowId row)
{
	return contents->entity->is_multi
			   ? contents_value(contents, row, edge_id_column(contents->entity))
			   : NULL_VALUE;
}

/* A field that one side lacks counts as null there. */
bool
rows_are_identical(Contents *a, RowId a_row, Contents *b, RowId b_row)
{
	if (pair_edge_count(a, a_row) > 1 || pair_edge_count(b, b_row) > 1)
		return edges_agree_in(a->entity, a, a_row, b, b_row) &&
			   (a->entity == b->entity || edges_agree_in(b->entity, a, a_row, b, b_row));
	return value_identical(FIELD_BIGINT, first_edge_id(a, a_row), first_edge_id(b, b_row)) &&
		   has_all_values_of(a, a_row, b, b_row) &&
		   (a->entity == b->entity || has_all_values_of(b, b_row, a, a_row));
}

bool
diff_removed(Contents *before, Contents *after, DiffVisitor visit, void *argument)
{
	Matching matching;
	bool go_on = true;
	RowId old;
	RowId new;

	if (before == NULL)
		return true;
	matching = start_matching(before, after);
	while (go_on && next_candidate(&matching, &old, &new))
		if (new == NO_ROW)
			go_on = visit(old, NO_ROW, argument);
	cursor_end(&matching.cursor);
	return go_on;
}

bool
diff_added_or_changed(Contents *before, Contents *after, DiffVisitor visit, void *argument)
{
	Matching matching;
	bool go_on = true;
	RowId old;
	RowId new;

	if (after == NULL)
		return true;
	matching = start_matching(after, before);
	while (go_on && next_candidate(&matching, &new, &old))
		if (old == NO_ROW || !rows_are_identical(before, old, after, new))
			go_on = visit(old, new, argument);
	cursor_end(&matching.cursor);
	return go_on;
}

static bool
stop_at_first(RowId before, RowId after, void *argument)
{
	return false;
}

/* In their shape or in any row */
bool
entities_differ(View *before, View *after, EntityPair pair)
{
	Contents *old;
	Contents *new;

	if (!entities_are_alike(pair.before, pair.after))
		return true;
	old = diff_contents(before, pair.before);
	new = diff_contents(after, pair.after);
	return old != NULL && (contents_count(old) != contents_count(new) ||
						   !diff_added_or_changed(old, new, stop_at_first, NULL));
}

bool
views_differ(View *before, View *after)
{
	ListCell *cell;

	foreach (cell, diff_pair_entities(before->schema, after->schema))
		if (entities_differ(before, after, *(EntityPair *) lfirst(cell)))
			return true;
	return false;
}
