/*
 * refresh.c
 *		Brings all that is bound up to date, as one commit from one snapshot.
 *
 * The result must be what a fresh load would give. So a binding goes by its log
 * only where that is proved to be whole, and otherwise reads all its rows.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "storage/sinval.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "store/view/diff.h"
#include "tables/refresh/follow.h"
#include "tables/refresh/quiet.h"
#include "tables/refresh/refresh.h"
#include "tables/refresh/reload.h"
#include "tables/source/sources.h"
#include "tables/tracking/fingerprint.h"

/* The refresh of one binding */
typedef struct Task
{
	Reload reload; /* first, so that the group's list is one of tasks too */
	Sources sources;
	bool forbids_policies;

	bool is_tracked;
	RefreshRecord last;
	bool was_edited;
	Fingerprint fingerprint;
} Task;

/* Was the entity written to, or the branch moved, since the last refresh? */
static bool
was_edited(const Task *task)
{
	Commit *commit = task->reload.group->commit;
	const Entity *entity = task->reload.entity;
	const ViewRecord *record;
	View *last;
	bool differs;

	if (task->last.view == commit->base->number)
		return commit->view != commit->base &&
			   !entities_are_alike(schema_exact(commit->base->schema, entity->name), entity);
	record = view_record_find(commit->graph, task->last.view);
	if (record == NULL)
		return true;
	last = view_open(commit->budget, commit->graph, record);
	differs = entities_differ(last, commit->view,
							  (EntityPair){schema_exact(last->schema, entity->name), entity});
	view_close(last);
	return differs;
}

/* Stores what version 1.0 did not record, and what a restore could not know. */
static void
complete_binding(Binding *binding, const Sources *sources)
{
	if (binding->policies != POLICIES_UNKNOWN && !binding->source.is_by_name)
		return;
	if (binding->policies == POLICIES_UNKNOWN)
		binding->policies = sources_count_policies(sources);
	binding_record_update(binding);
}

/* A role that sees only some of the rows would delete the rest from everyone's graph. */
static void
check_row_security(Task *task)
{
	const Binding *binding = task->reload.binding;

	task->forbids_policies = binding->policies == 0;
	if (task->sources.policies > binding->policies)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("cannot refresh \"%s\" from %s under row-level security",
				   for_message(binding->name), table_name(binding->source.oid)),
			errdetail(
				"A policy applies that did not when it was bound, so the graph would lose the rows "
				"that the present role cannot see."),
			errhint("Refresh as a role that sees every row, or bind it again as this one."));
	if (!task->forbids_policies && task->sources.policies == 0 && !task->sources.calls_code)
		ereport(
			WARNING,
			errmsg("\"%s\" was bound under row-level security, and is now filled from all of %s",
				   for_message(binding->name), table_name(binding->source.oid)),
			errdetail("The graph's readers will see every row."),
			errhint("Refresh as the role that bound it, or bind it again as this one."));
}

/* A binding follows its table as a view does, which is seldom what a swap of tables means. */
static void
warn_of_swap(const Binding *binding, List *bindings, List **warned)
{
	Oid successor = bound_table_successor(&binding->source, bindings);

	if (!OidIsValid(successor) || list_member_oid(*warned, binding->source.oid))
		return;
	*warned = lappend_oid(*warned, binding->source.oid);
	ereport(WARNING,
			errmsg("\"%s\" is still filled from the table that was renamed to %s, and not from "
				   "the one that is now called %s",
				   for_message(binding->name), table_name(binding->source.oid),
				   table_name(successor)),
			errhint("Call graph_remap() to move to the new table, or graph_bind() to keep the old "
					"one."));
}

/* Brings the schema into line with the tables. It locks them all. */
static void
follow_tables(Commit *commit, List *bindings)
{
	List *warned = NIL;
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);
		bool has_changed = false;
		Relation table;

		(void) tables_require_entity(commit, binding);
		bound_tables_lock(binding);
		table = table_open_if_exists(binding->source.oid);
		if (table != NULL)
			has_changed = follow_fields(commit, binding, table);
		has_changed |= follow_numbers(binding);
		has_changed |= follow_names(binding);
		assume(table != NULL);
		follow_key(commit, binding, table);
		relation_close(table, NoLock);
		if (has_changed)
			binding_record_update(binding);
		warn_of_swap(binding, bindings, &warned);
	}
}

const Entity *
tables_require_entity(const Commit *commit, const Binding *binding)
{
	const Entity *entity = schema_exact(commit->view->schema, binding->name);

	if (entity == NULL || entity->kind != (binding->key_count == 1 ? ENTITY_TYPE : ENTITY_RELATION))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("table %s is bound to \"%s\", which the branch no longer has",
					   binding->source.name, for_message(binding->name)),
				errhint("Call graph_unbind()."));
	return entity;
}

static Task *
prepare_task(ReloadGroup *group, Binding *binding)
{
	const Entity *entity = tables_require_entity(group->commit, binding);
	Task *task = palloc0(sizeof(Task));

	task->reload = (Reload){group, binding, entity, select_prepare(binding, entity)};
	task->sources = sources_lock(binding, &task->reload.select);
	complete_binding(binding, &task->sources);
	check_row_security(task);
	task->is_tracked = refresh_record_find(binding, SnapshotSelf, &task->last);
	task->was_edited = task->is_tracked && was_edited(task);
	return task;
}

/* With an older snapshot, this refresh could undo a later one that happened to make no commit. */
static void
require_latest(Task *task)
{
	RefreshRecord seen;

	if (refresh_record_find(task->reload.binding, GetActiveSnapshot(), &seen) != task->is_tracked ||
		(task->is_tracked && !ItemPointerEquals(&seen.version, &task->last.version)))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access: \"%s\" was refreshed by another transaction",
					   for_message(task->reload.binding->name)));
}

/*
 * A node that its table lacks goes with its last bound edge. So a type cannot go by
 * its log once a relation at it has been edited by hand, or is no longer bound.
 */
static Fingerprint
take_fingerprint(const Task *task)
{
	const Entity *entity = task->reload.entity;
	bool is_neighbour_edited = false;
	List *neighbours = NIL;
	Fingerprint fingerprint;
	ListCell *cell;

	/* A policy may depend on anything. */
	if (!task->is_tracked || task->sources.policies > 0)
		return (Fingerprint){NO_FINGERPRINT};
	foreach (cell, entity->kind == ENTITY_TYPE ? task->reload.group->reloads : NIL)
	{
		const Task *other = lfirst(cell);

		if (other->reload.entity->source != entity && other->reload.entity->target != entity)
			continue;
		neighbours = lappend(neighbours, unconstify(Binding *, other->reload.binding));
		is_neighbour_edited |= other->was_edited;
	}
	fingerprint =
		binding_fingerprint(task->reload.binding, entity, neighbours, GetActiveSnapshot());
	fingerprint.log_has_gaps |= is_neighbour_edited;
	return fingerprint;
}

static void
take_log(Task *task)
{
	require_latest(task);
	task->fingerprint = take_fingerprint(task);
	task->reload.reads_all = task->fingerprint.hash == NO_FINGERPRINT ||
							 task->fingerprint.hash != task->last.fingerprint ||
							 task->fingerprint.log_has_gaps || task->was_edited;
	if (task->is_tracked)
		reload_take_log(&task->reload);
}

static void
describe_task(void *argument)
{
	const Binding *binding = ((const Task *) argument)->reload.binding;

	errcontext("refreshing \"%s\" from table %s", for_message(binding->name), binding->source.name);
}

static void
run_task(Task *task)
{
	ErrorContextCallback context = {error_context_stack, describe_task, task};
	int settings = task->forbids_policies ? sources_forbid_policies() : NewGUCNestLevel();

	error_context_stack = &context;
	reload_run(&task->reload);
	sources_require_whole(&task->sources, GetActiveSnapshot());
	error_context_stack = context.previous;
	AtEOXact_GUC(true, settings);
}

static void
run_tasks(List *tasks)
{
	uint64 invalidations = SharedInvalidMessageCounter;
	ListCell *cell;

	foreach (cell, tasks)
		take_log(lfirst(cell));
	foreach (cell, tasks)
		if (((Task *) lfirst(cell))->reload.entity->kind == ENTITY_RELATION)
			run_task(lfirst(cell));
	foreach (cell, tasks)
		if (((Task *) lfirst(cell))->reload.entity->kind == ENTITY_TYPE)
			run_task(lfirst(cell));

	/* Our locks keep nobody from attaching a partition meanwhile, or renaming an enum's label. */
	foreach (cell, invalidations != SharedInvalidMessageCounter ? tasks : NIL)
	{
		Task *task = lfirst(cell);

		if (take_fingerprint(task).hash != task->fingerprint.hash)
			task->fingerprint.hash = NO_FINGERPRINT;
	}
}

static void
record_task(const Task *task, int64 view)
{
	RefreshRecord record = {view, task->fingerprint.hash, task->last.count + 1};

	if (task->is_tracked && (task->reload.had_changes || record.view != task->last.view ||
							 record.fingerprint != task->last.fingerprint))
		refresh_record_set(task->reload.binding, &record);
}

/* The branch's bindings, of which there is at least one */
List *
tables_require_bindings(const Commit *commit)
{
	List *bindings = binding_record_list(commit->graph, commit->branch->name, SnapshotSelf);

	if (bindings == NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no table is bound to \"%s@%s\"", for_message(commit->graph->name),
					   for_message(commit->branch->name)),
				errhint("Bindings belong to a branch. Make one with graph_bind()."));
	return bindings;
}

/* Could the next refresh go by the logs alone, with nothing to warn of? */
static void
remember_if_proved(const Commit *commit, List *tasks, int64 view)
{
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, tasks)
	{
		const Task *task = lfirst(cell);
		const Binding *binding = task->reload.binding;

		if (task->fingerprint.hash == NO_FINGERPRINT || task->fingerprint.log_lags ||
			!task->forbids_policies || table_ref_find(binding->source.name) != binding->source.oid)
			return;
		tables = list_concat(tables, task->sources.tables);
	}
	quiet_remember(commit, view, tables);
}

/* Finishes the commit, whose branch is locked. */
char *
tables_refresh(Commit *commit, const char *message)
{
	ReloadGroup group = {commit};
	List *bindings;
	ListCell *cell;
	char *ref;

	if (quiet_since_last_refresh(commit))
		return commit_finish(commit, message);

	/* Every table is locked before the snapshot is taken. */
	commit->trusts_spellings = true;
	bindings = tables_require_bindings(commit);
	follow_tables(commit, bindings);
	foreach (cell, bindings)
		group.reloads = lappend(group.reloads, prepare_task(&group, lfirst(cell)));

	/* Called in the middle of a statement, it sees both the rows so far and their log. */
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	AcceptInvalidationMessages();
	run_tasks(group.reloads);
	PopActiveSnapshot();

	ref = commit_finish(commit, message);
	foreach (cell, group.reloads)
		record_task(lfirst(cell), ref_parse(ref).number);
	remember_if_proved(commit, group.reloads, ref_parse(ref).number);
	return ref;
}
