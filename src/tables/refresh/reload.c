/*
 * reload.c
 *		Makes the rows of a bound type or relation those of its table.
 *
 * It reads the rows whose keys were logged, or all of them. A node that its table
 * lacks stays, with null fields, while a bound edge names it, just as a load from
 * scratch would make it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "base/sets/radix.h"
#include "store/catalog/log.h"
#include "tables/refresh/losses.h"
#include "tables/refresh/reload.h"
#include "tables/refresh/unbound_fields.h"

/* The logged keys may take this share of the memory limit. With more, all rows are read. */
#define LOG_SHARE 8
#define BYTES_PER_KEY 64

/* Up to this many keys are read by a plan that was made for any. */
#define FEW_KEYS 200

/* Forgets the last run, whose memory may be gone. */
void
reloads_start(ReloadGroup *group)
{
	ListCell *cell;

	group->key_room = commit_memory_limit() / LOG_SHARE;
	foreach (cell, group->reloads)
		((Reload *) lfirst(cell))->work = (ReloadWork){0};
}

void
reload_drop_plans(Reload *reload)
{
	for (int i = 0; i < lengthof(reload->plans); i++)
		if (reload->plans[i] != NULL)
			SPI_freeplan(reload->plans[i]);
	memset(reload->plans, 0, sizeof(reload->plans));
}

static void
add_key(Reload *reload, List **keys, text *key)
{
	ReloadGroup *group = reload->group;

	*keys = lappend(*keys, key);
	group->key_room -= Min(group->key_room, VARSIZE(key) + BYTES_PER_KEY);
	reload->work.reads_all |= group->key_room == 0;
}

static bool
has_utf8_form(text *key)
{
	Text utf8;

	return key == NULL || text_from_datum_exactly(PointerGetDatum(key), &utf8);
}

static void
note_change(Reload *reload, text *source, text *target)
{
	ReloadWork *work = &reload->work;

	/* A key with no UTF-8 form fails the refresh only if its row is still there. */
	work->reads_all |= !has_utf8_form(source) || !has_utf8_form(target);
	work->reads_all |= source == NULL && (target == NULL || reload->entity->kind == ENTITY_TYPE);
	if (reload->entity->kind == ENTITY_TYPE)
		target = NULL;
	if (source != NULL)
		add_key(reload, &work->keys[target != NULL ? PAIR_SOURCES : ANY_TARGET_SOURCES], source);
	if (target != NULL)
		add_key(reload, &work->keys[source != NULL ? PAIR_TARGETS : ANY_SOURCE_TARGETS], target);
}

/* Keeps the keys, but for those of a reload that reads all its rows. The group has a binding. */
LogPosition
reloads_read_log(ReloadGroup *group, const LogPosition *since, bool empties)
{
	LogScan scan = log_scan_begin(((const Binding *) linitial(group->bindings))->graph,
								  GetActiveSnapshot(), since);

	while (log_scan_next(&scan))
	{
		int place = binding_place(group->bindings, scan.binding);
		Reload *reload = place >= 0 ? list_nth(group->reloads, place) : NULL;

		if (reload == NULL)
			continue;
		reload->work.had_changes = true;
		reload->work.reads_all |= !reload->select.can_pick;
		if (!reload->work.reads_all)
			note_change(reload, log_scan_key(&scan, 0), log_scan_key(&scan, 1));
		if (empties)
			log_scan_delete(&scan);
	}
	return scan.reached;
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
	List *sources = reload->work.keys[is_type ? ANY_TARGET_SOURCES : PAIR_SOURCES];
	Rows rows = {0};

	for (int i = 0; i < list_length(sources); i++)
	{
		RowKey key = {text_from_datum(PointerGetDatum(list_nth(sources, i)))};
		RowId row;

		if (!is_type)
			key.target =
				text_from_datum(PointerGetDatum(list_nth(reload->work.keys[PAIR_TARGETS], i)));
		row = contents_find(contents, key);
		if (row != NO_ROW)
			vector_push(commit->budget, rows, row);
	}
	if (!is_type)
	{
		add_edges_at(commit->budget, &rows, contents, reload->work.keys[ANY_TARGET_SOURCES], false);
		add_edges_at(commit->budget, &rows, contents, reload->work.keys[ANY_SOURCE_TARGETS], true);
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

		if (reload->entity == type && !reload->work.reads_all)
			add_key(reload, &reload->work.suspects, DatumGetTextP(text_to_datum(key)));
	}
}

static void
delete_edge(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	Reload *reload = argument;
	RowKey key = contents_key(loaded, row);

	reload->work.has_deleted = true;
	suspect_node(reload->group, reload->entity->source, key.source);
	suspect_node(reload->group, reload->entity->target, key.target);
	batch_delete_row(batch, reload->entity, row);
}

static bool
has_bound_edge(const Reload *type, NodeId node)
{
	ListCell *cell;

	foreach (cell, type->work.adjacencies)
	{
		NodeSet edges = adjacency_fan(lfirst(cell), node);

		nodeset_release(edges);
		if (edges.count > 0)
			return true;
	}
	return false;
}

static void
delete_node(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	Reload *reload = argument;

	if (has_bound_edge(reload, (NodeId) row))
		vector_push(batch->budget, reload->work.orphans, row);
	else
	{
		reload->work.has_deleted = true;
		batch_delete_row(batch, reload->entity, row);
	}
}

/* One that has another bound edge stays in any case. The table is asked about the rest. */
static void
sift_suspects(Reload *reload, View *view)
{
	ReloadWork *work = &reload->work;
	ListCell *cell;

	foreach (cell, work->reads_all ? NIL : work->suspects)
	{
		Text key = text_from_datum(PointerGetDatum(lfirst(cell)));
		NodeId node = nodes_find(nodes_open(view, reload->entity), key);

		CHECK_FOR_INTERRUPTS();
		if (node != NO_NODE && has_bound_edge(reload, node))
			continue;

		/* A key from a column of another type may not be one that this table's column can hold. */
		if (reload->select.can_pick && key_read(&reload->select.keys[0].type, key, &(Text){0}))
			work->keys[ANY_TARGET_SOURCES] = lappend(work->keys[ANY_TARGET_SOURCES], lfirst(cell));
		else
			work->reads_all = true;
	}
	work->suspects = NIL;
}

bool
reload_has_work(const Reload *reload)
{
	const ReloadWork *work = &reload->work;

	return work->reads_all || work->keys[ANY_TARGET_SOURCES] != NIL ||
		   work->keys[ANY_SOURCE_TARGETS] != NIL || work->keys[PAIR_SOURCES] != NIL ||
		   work->suspects != NIL;
}

static void
pick_rows(Reload *reload, LoadRequest *request)
{
	List *const *keys = reload->work.keys;
	int lists = 0;
	int count = 0;

	for (int which = 0; which <= PAIR_SOURCES; which++)
	{
		lists |= (keys[which] != NIL) << which;
		count += list_length(keys[which]);
	}
	if (reload->group->keeps_plans && count <= FEW_KEYS)
		request->kept_plan = &reload->plans[lists];
	if (request->kept_plan == NULL || *request->kept_plan == NULL)
		request->select = select_some(&reload->select, keys, count <= FEW_KEYS);
	request->parameters = select_parameters(&reload->select, keys);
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
		.is_sorted = select->order != NULL && (select->has_fields || !reload->work.reads_all),
		.keeps_snapshot = true,
		.argument = reload,
		.on_missing = reload->entity->kind == ENTITY_TYPE ? delete_node : delete_edge};
	Rows logged = {0};
	UnboundValues unbound = {0};
	bool warns = !commit->graph->is_transient; /* a read loses nothing */

	Assert(ActiveSnapshotSet());
	if (reload->work.reads_all)
		request.select = select_all(select);
	else
	{
		pick_rows(reload, &request);
		logged = find_logged_rows(reload);
		request.among = &logged;
	}
	if (warns)
		unbound = unbound_values_find(commit->view, reload->binding, request.among);
	load_rows(commit, &request);
	vector_free(commit->budget, logged);
	if (!warns)
		return;
	warn_of_lost_values(reload, &unbound);

	/* Rows that were not worth sorting are counted by what came of them. */
	if (select->order != NULL && !request.is_sorted)
		losses.repeats = losses.rows - losses.null_keys + reload->work.orphans.count -
						 contents_count(contents_open(commit->view, reload->entity));
	warn_of_losses(reload, &losses);
}

static void
open_bound_edges(Reload *type, View *view)
{
	List **adjacencies = &type->work.adjacencies;
	ListCell *cell;

	foreach (cell, type->group->reloads)
	{
		const Entity *relation = ((Reload *) lfirst(cell))->entity;

		if (relation->source == type->entity)
			*adjacencies = lappend(*adjacencies, adjacency_open(view, relation, false));
		if (relation->target == type->entity)
			*adjacencies = lappend(*adjacencies, adjacency_open(view, relation, true));
	}
}

static void
clear_orphans(Reload *reload, View *view)
{
	const Rows *orphans = &reload->work.orphans;
	Batch *batch = batch_begin(reload->group->commit);

	for (size_t i = 0; i < orphans->count; i++)
	{
		batch_put(
			batch, reload->entity,
			(RowKey){nodes_key(nodes_open(view, reload->entity), (NodeId) orphans->items[i])});
		for (int column = 0; column < list_length(reload->binding->field_columns); column++)
			batch_set_field(batch, reload->select.fields[column], NULL_VALUE);
	}
	batch_finish(batch);
}

static void
reload_type(Reload *reload)
{
	Commit *commit = reload->group->commit;
	View *view = view_copy(commit->view);

	open_bound_edges(reload, view);
	sift_suspects(reload, view);
	if (reload_has_work(reload))
		reload_rows(reload);
	if (reload->work.orphans.count > 0)
		clear_orphans(reload, view);
	if (!commit->graph->is_transient)
		warn_of_lost_edges(reload, view);
	vector_free(commit->budget, reload->work.orphans);
	view_close(view);
}

/* It has work. */
void
reload_run(Reload *reload)
{
	(reload->entity->kind == ENTITY_TYPE ? reload_type : reload_rows)(reload);
}
