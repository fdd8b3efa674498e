/*
 * reload.c
 *		Makes the rows of a bound type or relation those of its table.
 *
 * It reads the rows whose keys were logged, or all of them. A node that its table
 * lacks stays, with null fields, while a bound edge names it, just as a load from
 * scratch would make it.
 */
#include "postgres.h"

#include "utils/snapmgr.h"

#include "base/sets/radix.h"
#include "tables/refresh/losses.h"
#include "tables/refresh/reload.h"
#include "tables/refresh/unbound_fields.h"

/* The logged keys may take this share of the memory limit. With more, all rows are read. */
#define LOG_SHARE 16
#define BYTES_PER_KEY 64

static void
add_key(Reload *reload, KeyParameter which, text *key)
{
	ReloadGroup *group = reload->group;

	reload->keys[which] = lappend(reload->keys[which], key);
	group->key_bytes += VARSIZE(key) + BYTES_PER_KEY;
	reload->reads_all |= group->key_bytes > group->commit->budget->limit / LOG_SHARE;
}

static bool
has_utf8_form(text *key)
{
	Text utf8;

	return key == NULL || text_from_datum_exactly(PointerGetDatum(key), &utf8);
}

static bool
note_change(text *source, text *target, void *argument)
{
	Reload *reload = argument;

	reload->had_changes = true;

	/* A key with no UTF-8 form fails the refresh only if its row is still there. */
	reload->reads_all |= !has_utf8_form(source) || !has_utf8_form(target);
	reload->reads_all |= source == NULL && (target == NULL || reload->entity->kind == ENTITY_TYPE);
	if (reload->entity->kind == ENTITY_TYPE)
		target = NULL;
	if (source != NULL)
		add_key(reload, target != NULL ? PAIR_SOURCES : ANY_TARGET_SOURCES, source);
	if (target != NULL)
		add_key(reload, source != NULL ? PAIR_TARGETS : ANY_SOURCE_TARGETS, target);
	return !reload->reads_all;
}

/* Empties the log, and keeps its keys unless all the rows are to be read. */
void
reload_take_log(Reload *reload)
{
	reload->reads_all |=
		!reload->select.can_pick && change_record_count(reload->binding, GetActiveSnapshot()) > 0;
	change_record_take(reload->binding, GetActiveSnapshot(), note_change, reload);
}

static void
add_edges_at(Budget *budget, Rows *rows, Contents *contents, List *keys, bool backward)
{
	Adjacency *adjacency =
		keys != NIL ? adjacency_open(contents->view, contents->entity, backward) : NULL;
	ListCell *cell;

	foreach (cell, keys)
	{
		NodeId node = nodes_find(backward ? contents->target : contents->source,
								 text_from_datum(PointerGetDatum(lfirst(cell))));
		NodeSet others = node != NO_NODE ? adjacency_fan(adjacency, node) : EMPTY_SET;

		nodeset_foreach (other, others)
			vector_push(budget, *rows,
						backward ? edge_row(other.node, node) : edge_row(node, other.node));
		nodeset_release(others);
	}
}

/* The rows that the graph has under the logged keys, in order */
static Rows
find_logged_rows(const Reload *reload)
{
	Commit *commit = reload->group->commit;
	Contents *contents = contents_open(commit->view, reload->entity);
	bool is_type = contents->edges == NULL;
	List *sources = reload->keys[is_type ? ANY_TARGET_SOURCES : PAIR_SOURCES];
	Rows rows = {0};

	for (int i = 0; i < list_length(sources); i++)
	{
		RowKey key = {text_from_datum(PointerGetDatum(list_nth(sources, i)))};
		RowId row;

		if (!is_type)
			key.target = text_from_datum(PointerGetDatum(list_nth(reload->keys[PAIR_TARGETS], i)));
		row = contents_find(contents, key);
		if (row != NO_ROW)
			vector_push(commit->budget, rows, row);
	}
	if (!is_type)
	{
		add_edges_at(commit->budget, &rows, contents, reload->keys[ANY_TARGET_SOURCES], false);
		add_edges_at(commit->budget, &rows, contents, reload->keys[ANY_SOURCE_TARGETS], true);
	}
	rows.count = sort_unique(commit->budget, rows.items, rows.count);
	return rows;
}

/* A node that has lost an edge may have been there for that edge alone. */
static void
suspect_node(const ReloadGroup *group, const Entity *type, Text key)
{
	ListCell *cell;

	foreach (cell, group->reloads)
	{
		Reload *reload = lfirst(cell);

		if (reload->entity != type || reload->reads_all)
			continue;

		/* A key from a column of another type may not be one that this table's column can hold. */
		if (reload->select.can_pick && key_read(&reload->select.keys[0].type, key, &(Text){0}))
			add_key(reload, ANY_TARGET_SOURCES, DatumGetTextP(text_to_datum(key)));
		else
			reload->reads_all = true;
	}
}

static void
delete_edge(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	const Reload *reload = argument;
	RowKey key = contents_key(loaded, row);

	suspect_node(reload->group, reload->entity->source, key.source);
	suspect_node(reload->group, reload->entity->target, key.target);
	batch_delete_row(batch, reload->entity, row);
}

static void
delete_node(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	Reload *reload = argument;
	ListCell *cell;

	foreach (cell, reload->adjacencies)
	{
		NodeSet edges = adjacency_fan(lfirst(cell), (NodeId) row);

		nodeset_release(edges);
		if (edges.count > 0)
		{
			vector_push(batch->budget, reload->orphans, row);
			return;
		}
	}
	batch_delete_row(batch, reload->entity, row);
}

static bool
has_keys(const Reload *reload)
{
	return reload->keys[ANY_TARGET_SOURCES] != NIL || reload->keys[ANY_SOURCE_TARGETS] != NIL ||
		   reload->keys[PAIR_SOURCES] != NIL;
}

static void
reload_rows(Reload *reload)
{
	Commit *commit = reload->group->commit;
	const BoundSelect *select = &reload->select;
	LoadLosses losses = {0};
	LoadRequest request = {
		reload->entity,
		LOAD_COMPARE,
		.fields = select->fields,
		.losses = &losses,
		.is_sorted = select->order != NULL && (select->has_fields || !reload->reads_all),
		.keeps_snapshot = true,
		.argument = reload,
		.on_missing = reload->entity->kind == ENTITY_TYPE ? delete_node : delete_edge};
	Rows logged = {0};
	UnboundValues unbound;

	Assert(ActiveSnapshotSet());
	if (reload->reads_all)
		request.select = select_all(select);
	else
	{
		request.select = select_some(select, reload->keys, &request.parameters);
		logged = find_logged_rows(reload);
		request.among = &logged;
	}
	unbound = unbound_values_find(commit->view, reload->binding, request.among);
	load_rows(commit, &request);
	warn_of_lost_values(reload, &unbound);
	vector_free(commit->budget, logged);

	/* Rows that were not worth sorting are counted by what came of them. */
	if (select->order != NULL && !request.is_sorted)
		losses.repeats = losses.rows - losses.null_keys + reload->orphans.count -
						 contents_count(contents_open(commit->view, reload->entity));
	warn_of_losses(reload, &losses);
}

static void
reload_type(Reload *reload)
{
	Commit *commit = reload->group->commit;
	View *view = view_copy(commit->view);
	Batch *batch;
	ListCell *cell;

	foreach (cell, reload->group->reloads)
	{
		const Entity *relation = ((Reload *) lfirst(cell))->entity;

		if (relation->source == reload->entity)
			reload->adjacencies =
				lappend(reload->adjacencies, adjacency_open(view, relation, false));
		if (relation->target == reload->entity)
			reload->adjacencies =
				lappend(reload->adjacencies, adjacency_open(view, relation, true));
	}
	reload_rows(reload);

	batch = batch_begin(commit);
	for (size_t i = 0; i < reload->orphans.count; i++)
	{
		batch_put(batch, reload->entity,
				  (RowKey){nodes_key(nodes_open(view, reload->entity),
									 (NodeId) reload->orphans.items[i])});
		for (int column = 0; column < list_length(reload->binding->field_columns); column++)
			batch_set_field(batch, reload->select.fields[column], NULL_VALUE);
	}
	batch_finish(batch);
	warn_of_lost_edges(reload, view);
	vector_free(commit->budget, reload->orphans);
	view_close(view);
}

void
reload_run(Reload *reload)
{
	/* With nothing to read, it still takes the right to read. */
	if (!reload->reads_all && !has_keys(reload))
		bound_tables_require_select(reload->binding);
	else
		(reload->entity->kind == ENTITY_TYPE ? reload_type : reload_rows)(reload);
}
