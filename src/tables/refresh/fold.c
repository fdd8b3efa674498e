/*
 * fold.c
 *		The refresh of a live branch, which folds what is pending into a commit.
 *
 * At REPEATABLE READ, the branch may have been folded since the snapshot. That must not fail
 * the transaction, but it can no longer take the log. If it only wants a view of the present,
 * it gets one beside the branch. If it must move the branch, the next fold reads every row.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "store/catalog/catalog.h"
#include "store/catalog/log.h"
#include "store/catalog/steward.h"
#include "tables/refresh/fold.h"
#include "tables/refresh/followable.h"
#include "tables/refresh/refresh.h"

Caller
fold_assume_steward(const Graph *graph, const char *branch, List *bindings, Snapshot snapshot)
{
	Caller caller = role_assume(steward_require(graph, branch, bindings, snapshot));

	bindings_require_followable(bindings);
	bindings_require_triggers(bindings);
	return caller;
}

static void
keep_view(const Graph *graph, int64 number)
{
	ViewRecord *view = view_record_require(graph, number);

	if (!view->is_automatic)
		return;
	view->is_automatic = false;
	view_record_update(graph, view);
	CommandCounterIncrement();
}

/* The steward sees every row, whoever made the binding. The refresh has warned of that once. */
static void
forget_policies(List *bindings)
{
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);

		if (binding->policies == 0)
			continue;
		binding->policies = 0;
		binding_record_update(binding);
	}
}

/* Starts from the view that the snapshot sees, unless that has been freed. */
static Commit *
begin_beside(const Commit *commit)
{
	const RefRecord *seen;
	ViewRecord *view;

	PushActiveSnapshot(GetTransactionSnapshot());
	seen = ref_record_find(commit->graph, commit->branch->name, GetActiveSnapshot());
	PopActiveSnapshot();
	view = view_record_find(commit->graph, seen->view);
	return commit_begin_on(commit->graph, view != NULL
											  ? view_open(commit->budget, commit->graph, view)
											  : commit->base);
}

/* A branch that is right, but slow for a reason that someone can mend, says so. */
static const char *
find_hindrance(const ReloadGroup *group)
{
	ListCell *cell;

	foreach (cell, group->reloads)
	{
		const Task *task = lfirst(cell);

		if (task->fingerprint.hash == NO_FINGERPRINT && task->fingerprint.log_lags)
			return psprintf("every read of \"%s\" reads all of %s, since not all its changes are "
							"logged: if its triggers were altered, call graph_live() again",
							for_message(task->reload.binding->name),
							table_name(task->reload.binding->source.oid));
	}
	return NULL;
}

static bool
texts_differ(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a != b : strcmp(a, b) != 0;
}

/* A fold that found nothing writes nothing. */
static void
move_branch(const ReloadGroup *group, RefRecord *branch, int64 view, LogPosition reached,
			FoldKind kind)
{
	const Graph *graph = group->commit->graph;
	const char *hindrance = find_hindrance(group);
	bool is_new = refresh_record(group, view) || view != branch->view ||
				  branch->hand_serial == branch->serial ||
				  texts_differ(hindrance, branch->fold_error);

	/* Other branches' changes are passed by too, so that nobody looks through them again. */
	PushActiveSnapshot(GetTransactionSnapshot());
	is_new = is_new || log_has_news(graph->id, GetActiveSnapshot(), &branch->folded);
	PopActiveSnapshot();
	if (!is_new && kind != FOLD_REBOUND)
		return;
	if (!branch->is_ahead)
		branch->folded = reached;
	branch->folded_at = GetCurrentTimestamp();
	branch->fold_error = hindrance;
	if (kind == FOLD_REBOUND)
		ref_move(graph, branch, view, catalog_next_number());
	else
		ref_move_by_fold(graph, branch, view);
	CommandCounterIncrement();
}

char *
fold_commit(Commit *commit, FoldKind kind, const char *message)
{
	RefRecord *branch = commit->branch;
	bool is_beside = branch->is_ahead && kind != FOLD_REBOUND;
	ReloadGroup group = {is_beside ? begin_beside(commit) : commit,
						 binding_record_list(commit->graph, branch->name, SnapshotSelf)};
	Caller caller = fold_assume_steward(commit->graph, branch->name, group.bindings, NULL);
	LogPosition reached;
	char *ref;

	group.commit->is_automatic = kind == FOLD_AUTOMATIC;
	reached = refresh_load(&group, branch, !branch->is_ahead);

	if (!is_beside)
		forget_policies(group.bindings);

	/* The author is the steward, unless someone has asked for the commit. */
	group.commit->branch = NULL;
	if (kind != FOLD_AUTOMATIC)
		role_leave(caller);
	ref = commit_finish(group.commit, message);
	if (kind == FOLD_AUTOMATIC)
		role_leave(caller);
	else
		keep_view(commit->graph, ref_parse(ref).number);
	commit->branch = branch;

	if (!is_beside)
		move_branch(&group, branch, ref_parse(ref).number, reached, kind);
	return ref;
}
