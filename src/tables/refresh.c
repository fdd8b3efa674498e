/*
 * refresh.c
 *		Brings all that is bound up to date, as one commit from one snapshot.
 *
 * A binding reads the rows whose keys were logged, or all of them if it is not
 * tracked or its log cannot be trusted. Relations go first, and then types. A
 * node that its table lacks stays, with null fields, while a bound edge names it,
 * just as a load from scratch would make it.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/snapmgr.h"

#include "base/radix.h"
#include "store/diff.h"
#include "tables/select.h"
#include "tables/tables.h"
#include "write/load.h"

/* The logged keys may take this share of the memory limit. With more, all rows are read. */
#define LOG_SHARE 16
#define BYTES_PER_KEY 64

/* The refresh of one binding */
typedef struct Task
{
	struct Refresh *refresh;
	const Binding *binding;
	const Entity *entity;
	BoundSelect select;

	bool is_tracked;
	RefreshRecord last;
	int64 fingerprint;

	bool reads_all;
	bool had_changes;
	List *keys[KEY_PARAMETER_COUNT]; /* of text */

	/* Of a type: the bound relations' edges at its nodes, and the nodes that only they keep */
	List *adjacencies;
	Rows orphans;
} Task;

typedef struct Refresh
{
	Commit *commit;
	List *tasks;
	size_t key_bytes;
} Refresh;

/* Was the entity written to, or the branch moved, since the last refresh? */
static bool
was_edited(const Task *task)
{
	Commit *commit = task->refresh->commit;
	const ViewRecord *record;
	View *last;
	bool differs;

	if (task->last.view == commit->base->number)
		return false;
	record = view_record_find(commit->graph, task->last.view);
	if (record == NULL)
		return true;
	last = view_open(commit->budget, commit->graph, record);
	differs =
		entities_differ(last, commit->view,
						(EntityPair){schema_exact(last->schema, task->entity->name), task->entity});
	view_close(last);
	return differs;
}

static Task *
prepare_task(Refresh *refresh, const Binding *binding)
{
	Task *task = palloc0(sizeof(Task));

	task->refresh = refresh;
	task->binding = binding;
	task->entity = schema_exact(refresh->commit->view->schema, binding->name);
	if (task->entity == NULL ||
		task->entity->kind != (binding->key_count == 1 ? ENTITY_TYPE : ENTITY_RELATION))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("table %s is bound to \"%s\", which the branch no longer has",
					   binding->source.name, for_message(binding->name)),
				errhint("Call graph_unbind()."));
	task->select = select_prepare(binding, task->entity);
	task->fingerprint = binding_fingerprint(binding);
	task->is_tracked = refresh_record_find(binding, SnapshotSelf, &task->last);
	task->reads_all = !task->is_tracked || task->fingerprint == NO_FINGERPRINT ||
					  task->fingerprint != task->last.fingerprint || was_edited(task);
	return task;
}

static void
add_key(Task *task, KeyParameter which, text *key)
{
	Refresh *refresh = task->refresh;

	task->keys[which] = lappend(task->keys[which], key);
	refresh->key_bytes += VARSIZE(key) + BYTES_PER_KEY;
	task->reads_all |= refresh->key_bytes > refresh->commit->budget->limit / LOG_SHARE;
}

static bool
note_change(text *source, text *target, void *argument)
{
	Task *task = argument;

	task->had_changes = true;
	task->reads_all |= source == NULL && (target == NULL || task->entity->kind == ENTITY_TYPE);
	if (task->entity->kind == ENTITY_TYPE)
		target = NULL;
	if (source != NULL)
		add_key(task, target != NULL ? PAIR_SOURCES : ANY_TARGET_SOURCES, source);
	if (target != NULL)
		add_key(task, source != NULL ? PAIR_TARGETS : ANY_SOURCE_TARGETS, target);
	return !task->reads_all;
}

/* With an older snapshot, this refresh could undo a later one that happened to make no commit. */
static void
require_latest(const Task *task)
{
	RefreshRecord seen;

	if (refresh_record_find(task->binding, GetActiveSnapshot(), &seen) != task->is_tracked ||
		seen.count != task->last.count)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access: \"%s\" was refreshed by another transaction",
					   for_message(task->binding->name)));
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
		NodeSet others = node != NO_NODE ? adjacency_row(adjacency, node) : EMPTY_SET;

		nodeset_foreach (other, others)
			vector_push(budget, *rows,
						backward ? edge_row(other.node, node) : edge_row(node, other.node));
		nodeset_release(others);
	}
}

/* The rows that the graph has under the logged keys, in order */
static Rows
find_logged_rows(const Task *task)
{
	Commit *commit = task->refresh->commit;
	Contents *contents = contents_open(commit->view, task->entity);
	bool is_type = contents->edges == NULL;
	List *sources = task->keys[is_type ? ANY_TARGET_SOURCES : PAIR_SOURCES];
	Rows rows = {0};

	for (int i = 0; i < list_length(sources); i++)
	{
		RowKey key = {text_from_datum(PointerGetDatum(list_nth(sources, i)))};
		RowId row;

		if (!is_type)
			key.target = text_from_datum(PointerGetDatum(list_nth(task->keys[PAIR_TARGETS], i)));
		row = contents_find(contents, key);
		if (row != NO_ROW)
			vector_push(commit->budget, rows, row);
	}
	if (!is_type)
	{
		add_edges_at(commit->budget, &rows, contents, task->keys[ANY_TARGET_SOURCES], false);
		add_edges_at(commit->budget, &rows, contents, task->keys[ANY_SOURCE_TARGETS], true);
	}
	rows.count = sort_unique(commit->budget, rows.items, rows.count);
	return rows;
}

/* A node that has lost an edge may have been there for that edge alone. */
static void
suspect_node(const Refresh *refresh, const Entity *type, Text key)
{
	ListCell *cell;

	foreach (cell, refresh->tasks)
	{
		Task *task = lfirst(cell);

		if (task->entity != type || task->reads_all)
			continue;

		/* A key from a column of another type may not be one that this table's column can hold. */
		if (select_can_hold(&task->select, key))
			add_key(task, ANY_TARGET_SOURCES, DatumGetTextP(text_to_datum(key)));
		else
			task->reads_all = true;
	}
}

static void
delete_edge(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	const Task *task = argument;
	RowKey key = contents_key(loaded, row);

	suspect_node(task->refresh, task->entity->source, key.source);
	suspect_node(task->refresh, task->entity->target, key.target);
	batch_delete_row(batch, task->entity, row);
}

static void
delete_node(Batch *batch, Contents *loaded, RowId row, void *argument)
{
	Task *task = argument;
	ListCell *cell;

	foreach (cell, task->adjacencies)
	{
		NodeSet edges = adjacency_row(lfirst(cell), (NodeId) row);

		nodeset_release(edges);
		if (edges.count > 0)
		{
			vector_push(batch->budget, task->orphans, row);
			return;
		}
	}
	batch_delete_row(batch, task->entity, row);
}

static void
load_task(Task *task)
{
	Commit *commit = task->refresh->commit;
	LoadRequest request = {task->entity, LOAD_COMPARE, .keeps_snapshot = true, .argument = task,
						   .on_missing =
							   task->entity->kind == ENTITY_TYPE ? delete_node : delete_edge};
	bool has_keys[KEY_PARAMETER_COUNT];
	Rows logged = {0};

	if (task->reads_all)
		request.select = select_all(&task->select);
	else
	{
		for (int i = 0; i < KEY_PARAMETER_COUNT; i++)
		{
			Datum *keys = palloc(list_length(task->keys[i]) * sizeof(Datum));
			ListCell *cell;

			foreach (cell, task->keys[i])
				keys[foreach_current_index(cell)] = PointerGetDatum(lfirst(cell));
			request.parameter_types[request.parameter_count] = TEXTARRAYOID;
			request.parameters[request.parameter_count++] = PointerGetDatum(construct_array(
				keys, list_length(task->keys[i]), TEXTOID, -1, false, TYPALIGN_INT));
			has_keys[i] = task->keys[i] != NIL;
		}

		/* With no keys at all it still runs, and so still asks for the caller's rights. */
		has_keys[ANY_TARGET_SOURCES] |= !has_keys[ANY_SOURCE_TARGETS] && !has_keys[PAIR_SOURCES];
		request.select = select_some(&task->select, has_keys);
		logged = find_logged_rows(task);
		request.among = &logged;
	}
	load_rows(commit, &request);
	vector_free(commit->budget, logged);
}

static void
load_type(Task *task)
{
	Commit *commit = task->refresh->commit;
	View *view = view_copy(commit->view);
	Batch *batch;
	ListCell *cell;

	foreach (cell, task->refresh->tasks)
	{
		const Entity *relation = ((Task *) lfirst(cell))->entity;

		if (relation->source == task->entity)
			task->adjacencies = lappend(task->adjacencies, adjacency_open(view, relation, false));
		if (relation->target == task->entity)
			task->adjacencies = lappend(task->adjacencies, adjacency_open(view, relation, true));
	}
	load_task(task);

	batch = batch_begin(commit);
	for (size_t i = 0; i < task->orphans.count; i++)
	{
		batch_put(
			batch, task->entity,
			(RowKey){nodes_key(nodes_open(view, task->entity), (NodeId) task->orphans.items[i])});
		foreach (cell, task->binding->field_columns)
			batch_set_field(batch,
							entity_require_field(task->entity, string_from_server(lfirst(cell))),
							NULL_VALUE);
	}
	batch_finish(batch);
	vector_free(commit->budget, task->orphans);
	view_close(view);
}

static void
describe_task(void *argument)
{
	const Task *task = argument;

	errcontext("refreshing \"%s\" from table %s", for_message(task->binding->name),
			   task->binding->source.name);
}

static void
load_all(const Refresh *refresh, EntityKind kind, void (*load)(Task *))
{
	ListCell *cell;

	foreach (cell, refresh->tasks)
	{
		ErrorContextCallback context = {error_context_stack, describe_task, lfirst(cell)};

		error_context_stack = &context;
		if (((Task *) lfirst(cell))->entity->kind == kind)
			load(lfirst(cell));
		error_context_stack = context.previous;
	}
}

/* Finishes the commit, whose branch is locked. */
char *
tables_refresh(Commit *commit, const char *message)
{
	Refresh refresh = {commit};
	RefreshRecord record;
	ListCell *cell;
	char *ref;

	/*
	 * The tables are locked and fingerprinted before the snapshot is taken. Whatever
	 * commits after that is in the log, or in the next fingerprint.
	 */
	foreach (cell, tables_require_bindings(commit))
		refresh.tasks = lappend(refresh.tasks, prepare_task(&refresh, lfirst(cell)));
	PushActiveSnapshot(GetTransactionSnapshot());
	foreach (cell, refresh.tasks)
	{
		Task *task = lfirst(cell);

		require_latest(task);
		if (task->is_tracked)
			change_record_take(task->binding, GetActiveSnapshot(), note_change, task);
	}
	load_all(&refresh, ENTITY_RELATION, load_task);
	load_all(&refresh, ENTITY_TYPE, load_type);
	PopActiveSnapshot();

	ref = commit_finish(commit, message);
	foreach (cell, refresh.tasks)
	{
		const Task *task = lfirst(cell);

		record = (RefreshRecord){ref_parse(ref).number, task->fingerprint, task->last.count + 1};
		if (task->is_tracked && (task->had_changes || record.view != task->last.view ||
								 record.fingerprint != task->last.fingerprint))
			refresh_record_set(task->binding, &record);
	}
	return ref;
}
