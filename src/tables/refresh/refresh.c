/*
 * refresh.c
 *		Brings all that is bound up to date, as one commit from one snapshot.
 */
#include "postgres.h"

#include "access/xact.h"
#include "storage/sinval.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "tables/refresh/fold.h"
#include "tables/refresh/quiet.h"
#include "tables/refresh/refresh.h"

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

static bool
run_task(Task *task, void *argument)
{
	if (reload_has_work(&task->reload))
	{
		int settings = task->forbids_policies ? sources_forbid_policies() : NewGUCNestLevel();

		task_run(task);
		AtEOXact_GUC(true, settings);
	}
	sources_require_whole(&task->sources, GetActiveSnapshot());
	return true;
}

static void
prove_logs(ReloadGroup *group, bool takes_log)
{
	ListCell *cell;

	tasks_recall(group, takes_log ? SnapshotSelf : GetActiveSnapshot());
	foreach (cell, group->reloads)
	{
		Task *task = lfirst(cell);

		if (takes_log)
			require_latest(task);
		task->fingerprint = task_fingerprint(task, GetActiveSnapshot());
	}
	tasks_distrust_logs(group);
}

/*
 * Gives the group's commit the tables' rows, and returns how far in the log that has come.
 * One that does not take the log leaves it as it is, and so can prove nothing to the next.
 */
LogPosition
refresh_load(ReloadGroup *group, const RefRecord *branch, bool takes_log)
{
	LogPosition reached = {0};
	uint64 invalidations;
	ListCell *cell;

	/* Every table is locked before the snapshot is taken. */
	tasks_prepare(group);

	/* Called in the middle of a statement, it sees both the rows so far and their log. */
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	AcceptInvalidationMessages();
	invalidations = SharedInvalidMessageCounter;
	prove_logs(group, takes_log);
	if (group->bindings != NIL)
		reached = reloads_read_log(group, tasks_trust_position(group, &branch->folded), takes_log);
	(void) tasks_each(group, run_task, NULL);

	/* Our locks keep nobody from attaching a partition meanwhile, or renaming an enum's label. */
	foreach (cell, group->reloads)
	{
		Task *task = lfirst(cell);

		if (!takes_log ||
			(invalidations != SharedInvalidMessageCounter &&
			 task_fingerprint(task, GetActiveSnapshot()).hash != task->fingerprint.hash))
			task->fingerprint.hash = NO_FINGERPRINT;
	}
	PopActiveSnapshot();
	return reached;
}

/* Takes the view that the commit left. Returns whether there was anything new to record. */
bool
refresh_record(const ReloadGroup *group, int64 view)
{
	bool is_new = false;
	ListCell *cell;

	foreach (cell, group->reloads)
	{
		const Task *task = lfirst(cell);
		RefreshRecord record = {view, task->fingerprint.hash, task->last.count + 1};

		if (!task->is_tracked ||
			(!task->reload.work.had_changes && record.view == task->last.view &&
			 record.fingerprint == task->last.fingerprint))
			continue;
		refresh_record_set(task->reload.binding, &record);
		is_new = true;
	}
	return is_new;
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
	char *ref;

	if (commit->branch->is_live)
		return fold_commit(commit, FOLD_REBOUND, message);
	if (quiet_since_last_refresh(commit))
		return commit_finish(commit, message);

	group.bindings = tables_require_bindings(commit);
	(void) refresh_load(&group, commit->branch, !commit->branch->is_ahead);
	ref = commit_finish(commit, message);
	(void) refresh_record(&group, ref_parse(ref).number);
	remember_if_proved(commit, group.reloads, ref_parse(ref).number);
	return ref;
}
