/*
 * tasks.h
 *		The steps by which a commit comes to hold what its branch's tables do.
 *
 * A refresh takes them once each. A live branch's reader prepares once, and runs many times.
 */
#ifndef GRAPHQ_TASKS_H
#define GRAPHQ_TASKS_H

#include "tables/refresh/reload.h"
#include "tables/source/sources.h"
#include "tables/tracking/fingerprint.h"

/* The work on one binding */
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

extern const Entity *tables_require_entity(const Commit *commit, const Binding *binding);

/*
 * Locks the tables, brings the commit's schema into line with them, and makes a task for each
 * of the group's bindings. What it learns of those is stored only if the commit has a branch.
 */
extern void tasks_prepare(ReloadGroup *group);

/* Finds each one's last refresh, and whether the commit's view still has what that left. */
extern void tasks_recall(ReloadGroup *group, Snapshot snapshot);

/* A NULL snapshot is the latest. */
extern Fingerprint task_fingerprint(const Task *task, Snapshot snapshot);

/* Makes those read all their rows whose fingerprints do not prove their logs whole. */
extern void tasks_distrust_logs(ReloadGroup *group);

/* NULL unless the position is one in this cluster's log */
extern const LogPosition *tasks_trust_position(const ReloadGroup *group,
											   const LogPosition *position);

/* Calls a function on each task, the relations first. Stops, and returns false, if that does. */
extern bool tasks_each(ReloadGroup *group, bool (*run)(Task *task, void *argument), void *argument);
extern void task_run(Task *task);

#endif
