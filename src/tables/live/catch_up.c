/*
 * catch_up.c
 *		Makes the overlay that a moment needs, from an earlier one and the log.
 *
 * This is a refresh whose commit is never stored, and which leaves the log as it is.
 */
#include "postgres.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"

#include "base/role.h"
#include "store/catalog/log.h"
#include "tables/live/catch_up.h"
#include "tables/live/handiwork.h"

/* So many new layers wait for the one compaction at the end. */
#define LOOSE_LAYERS 3

typedef struct CatchUp
{
	Mirror *mirror;
	Resolved found;
	Moment moment;
	bool is_fresh; /* the mirror has just been prepared, so every table is locked */
	bool can_grow;
	bool has_lost_handiwork;
	Oid rewritten;
} CatchUp;

/* Waiting for a lock may bring the news that the preparation is out of date. */
static bool
lock_tables(const CatchUp *run, const Task *task)
{
	ListCell *cell;

	foreach (cell, run->is_fresh ? NIL : task->sources.tables)
		LockRelationOid(lfirst_oid(cell), AccessShareLock);
	return run->is_fresh || run->mirror->vigil.is_calm;
}

/*
 * The snapshot may be older than what changed the fingerprint. Then later ones will see changes
 * that are in no log. It may also find a rewritten table empty. A SELECT would not, since at READ
 * COMMITTED it takes its snapshot once it has its locks.
 */
static bool
check_snapshot(CatchUp *run, const Task *task)
{
	Oid rewritten = tables_find_rewritten(task->sources.tables, GetActiveSnapshot());

	if (OidIsValid(rewritten) && !IsolationUsesXactSnapshot())
		run->rewritten = rewritten;
	if (OidIsValid(rewritten) ||
		task_fingerprint(task, GetActiveSnapshot()).hash != task->fingerprint.hash)
		run->can_grow = false;
	return !OidIsValid(run->rewritten);
}

static bool
run_task(Task *task, void *argument)
{
	CatchUp *run = argument;
	const Reload *reload = &task->reload;

	if (!reload_has_work(reload))
		return true;
	if (!lock_tables(run, task) || (reload->work.reads_all && !check_snapshot(run, task)))
		return false;
	task_run(task);

	/* Parallel edges have no key by which to tell that one has come back. */
	if (reload->entity->is_multi && handiwork_is_possible(reload))
		run->can_grow = false;
	run->has_lost_handiwork |= reload->work.has_deleted && handiwork_is_possible(reload);
	return true;
}

static bool
is_idle(Task *task, void *argument)
{
	return !reload_has_work(&task->reload);
}

/* Returns where the commit leaves off in the log. */
static const LogPosition *
start_from_commit(CatchUp *run)
{
	Preparation *prepared = &run->mirror->prepared;
	const RefRecord *ref = run->found.ref;
	const LogPosition *folded;

	if (!footings_are_equal(prepared->recalled, run->moment.footing))
	{
		prepared->recalled = (Footing){0};
		prepared->group.commit = mirror_begin_commit(run->mirror, run->found, NULL);
		tasks_recall(&prepared->group, GetActiveSnapshot());
		prepared->recalled = run->moment.footing;
	}
	tasks_distrust_logs(&prepared->group);
	if (ref->folded.end == 0)
		ref = ref_record_find(run->found.graph, ref->name, GetActiveSnapshot());
	folded = tasks_trust_position(&prepared->group, &ref->folded);

	/* Where every row is to be read, the log has nothing to add. */
	return folded != NULL ? folded : &run->moment.position;
}

static const LogPosition *
start_from_overlay(const Preparation *prepared, const Overlay *earlier)
{
	ListCell *cell;

	foreach (cell, prepared->is_unproved ? prepared->group.reloads : NIL)
	{
		Task *task = lfirst(cell);

		task->reload.work.reads_all =
			task->fingerprint.hash == NO_FINGERPRINT || task->fingerprint.log_has_gaps;
	}
	return &earlier->moment.position;
}

static bool
run_tasks(CatchUp *run)
{
	Preparation *prepared = &run->mirror->prepared;
	Caller caller = role_assume(prepared->steward);
	bool is_done;

	role_set_option("row_security", "off");
	is_done = tasks_each(&prepared->group, run_task, run);
	role_leave(caller);
	return is_done;
}

/* A rollback of a block that has only read must not cost the overlay that it made. */
static SubTransactionId
last_changed_in(const CatchUp *run, const Overlay *earlier)
{
	if (run->moment.position.own != 0 && run->mirror->prepared.is_unproved)
		return GetCurrentSubTransactionId();
	return Max(log_last_subtransaction(),
			   earlier != NULL ? earlier->changed_in : InvalidSubTransactionId);
}

/* NULL if it must be tried again */
static Overlay *
try_catch_up(CatchUp *run)
{
	Mirror *mirror = run->mirror;
	ReloadGroup *group = &mirror->prepared.group;
	Overlay *earlier = overlays_find_earlier(&mirror->overlays, &run->moment);
	int stored = run->found.view->layer_count;
	const LogPosition *since;
	Moment reached = run->moment;
	Overlay *overlay;
	bool has_work;

	reloads_start(group);
	since =
		earlier != NULL ? start_from_overlay(&mirror->prepared, earlier) : start_from_commit(run);
	if (group->bindings != NIL)
		reached.position = reloads_read_log(group, since, false);
	has_work = !tasks_each(group, is_idle, NULL);
	if (earlier != NULL && !has_work)
	{
		overlay_advance(earlier, &reached);
		return earlier;
	}

	run->can_grow = true;
	run->has_lost_handiwork = earlier != NULL && earlier->has_lost_handiwork;
	group->commit = mirror_begin_commit(mirror, run->found,
										earlier != NULL ? earlier : mirror->prepared.origin);
	group->commit->fixed_layers = group->commit->stored_layers + LOOSE_LAYERS;
	if (has_work && !run_tasks(run))
		return NULL;
	if (earlier != NULL && earlier->has_lost_handiwork &&
		handiwork_is_missed(group,
							mirror_begin_commit(mirror, run->found, mirror->prepared.origin)->view))
	{
		earlier->can_grow = false;
		return try_catch_up(run);
	}
	commit_compact(group->commit, stored);
	overlay = overlay_create(&reached, group->commit->view, stored);
	overlay->has_pending = has_work;
	overlay->can_grow = run->can_grow;
	overlay->has_lost_handiwork = run->has_lost_handiwork;
	overlay->changed_in = last_changed_in(run, earlier);
	overlays_add(&mirror->overlays, overlay);
	return overlay;
}

Overlay *
catch_up(Mirror *mirror, Resolved found, Moment moment, Oid *rewritten)
{
	CatchUp run = {mirror, found, moment};
	Overlay *overlay = NULL;

	if (mirror_is_current(mirror, found, moment.footing) && !mirror->prepared.is_unproved)
		overlay = try_catch_up(&run);
	if (overlay == NULL && !OidIsValid(run.rewritten))
	{
		mirror_prepare(mirror, found, &moment);
		run.is_fresh = true;
		overlay = try_catch_up(&run);
	}
	*rewritten = run.rewritten;
	return overlay;
}
