/*
 * tasks.c
 *		The steps by which a commit comes to hold what its branch's tables do.
 *
 * The result must be what a fresh load would give. So a binding goes by its log
 * only where that is proved to be whole, and otherwise reads all its rows.
 */
#include "postgres.h"

#include "access/relation.h"

#include "tables/refresh/edits.h"
#include "tables/refresh/follow.h"
#include "tables/refresh/tasks.h"

/* Stores what version 1.0 did not record, and what a restore could not know. */
static void
complete_binding(const Commit *commit, Binding *binding, const Sources *sources)
{
	if (binding->policies != POLICIES_UNKNOWN && !binding->source.is_by_name)
		return;
	if (binding->policies == POLICIES_UNKNOWN)
		binding->policies = sources_count_policies(sources);
	if (commit->branch != NULL)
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
		if (has_changed && commit->branch != NULL)
			binding_record_update(binding);

		/* A live branch warns its readers, and not the server's log at each fold. */
		if (!commit->is_automatic)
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
	complete_binding(group->commit, binding, &task->sources);
	check_row_security(task);

	/* Even with nothing to read, it takes the right to read. */
	bound_tables_require_select(binding);
	return task;
}

void
tasks_prepare(ReloadGroup *group)
{
	ListCell *cell;

	group->commit->trusts_spellings = true;
	follow_tables(group->commit, group->bindings);
	foreach (cell, group->bindings)
		group->reloads = lappend(group->reloads, prepare_task(group, lfirst(cell)));
	reloads_start(group);
}

/* Was the entity written to, or the branch moved, since the last refresh? */
static bool
was_edited(const Task *task)
{
	const Binding *binding = task->reload.binding;
	Commit *commit = task->reload.group->commit;
	const ViewRecord *record;
	View *last;
	bool differs;

	if (task->last.view == commit->base->number)
		return commit->view != commit->base &&
			   bound_shapes_differ(binding, commit->base->schema, commit->view->schema);
	record = view_record_find(commit->graph, task->last.view);
	if (record == NULL)
		return true;
	last = view_open(commit->budget, commit->graph, record);
	differs = bound_shapes_differ(binding, last->schema, commit->view->schema) ||
			  bound_rows_differ(binding, last, commit->view);
	view_close(last);
	return differs;
}

void
tasks_recall(ReloadGroup *group, Snapshot snapshot)
{
	ListCell *cell;

	foreach (cell, group->reloads)
	{
		Task *task = lfirst(cell);

		task->is_tracked = refresh_record_find(task->reload.binding, snapshot, &task->last);
		task->was_edited = task->is_tracked && was_edited(task);
	}
}

static bool
is_at(const Task *relation, const Task *type)
{
	return relation->reload.entity->source == type->reload.entity ||
		   relation->reload.entity->target == type->reload.entity;
}

/* A node that its table lacks goes with its last bound edge, so it matters which are bound. */
Fingerprint
task_fingerprint(const Task *task, Snapshot snapshot)
{
	const Entity *entity = task->reload.entity;
	List *neighbours = NIL;
	ListCell *cell;

	/* A policy may depend on anything. */
	if (!task->is_tracked || task->sources.policies > 0)
		return (Fingerprint){NO_FINGERPRINT, .log_lags = true};
	foreach (cell, entity->kind == ENTITY_TYPE ? task->reload.group->reloads : NIL)
		if (is_at(lfirst(cell), task))
			neighbours =
				lappend(neighbours, unconstify(Binding *, ((Reload *) lfirst(cell))->binding));
	return binding_fingerprint(task->reload.binding, entity, neighbours, snapshot);
}

static bool
fingerprint_matches(const Task *task)
{
	return task->fingerprint.hash != NO_FINGERPRINT &&
		   task->fingerprint.hash == task->last.fingerprint;
}

/* For the same reason, a type cannot go by its log once a relation at it has been edited. */
void
tasks_distrust_logs(ReloadGroup *group)
{
	ListCell *cell;
	ListCell *other;

	foreach (cell, group->reloads)
	{
		Task *task = lfirst(cell);

		task->reload.work.reads_all |=
			!fingerprint_matches(task) || task->fingerprint.log_has_gaps || task->was_edited;
		foreach (other, task->was_edited ? group->reloads : NIL)
			((Task *) lfirst(other))->reload.work.reads_all |= is_at(task, lfirst(other));
	}
}

/* A restore changes every fingerprint. */
const LogPosition *
tasks_trust_position(const ReloadGroup *group, const LogPosition *position)
{
	ListCell *cell;

	foreach (cell, group->reloads)
		if (fingerprint_matches(lfirst(cell)))
			return position;
	return NULL;
}

bool
tasks_each(ReloadGroup *group, bool (*run)(Task *task, void *argument), void *argument)
{
	static const EntityKind kinds[] = {ENTITY_RELATION, ENTITY_TYPE};
	ListCell *cell;

	for (int i = 0; i < lengthof(kinds); i++)
		foreach (cell, group->reloads)
			if (((Task *) lfirst(cell))->reload.entity->kind == kinds[i] &&
				!run(lfirst(cell), argument))
				return false;
	return true;
}

static void
describe_task(void *argument)
{
	const Binding *binding = ((const Task *) argument)->reload.binding;

	errcontext("refreshing \"%s\" from table %s", for_message(binding->name), binding->source.name);
}

/* It has work, and goes by the active snapshot. */
void
task_run(Task *task)
{
	ErrorContextCallback context = {error_context_stack, describe_task, task};

	error_context_stack = &context;
	task->reload.group->commit->trusts_spellings = true;
	reload_run(&task->reload);
	error_context_stack = context.previous;
}
