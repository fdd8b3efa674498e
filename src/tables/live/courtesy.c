/*
 * courtesy.c
 *		Keeps the worker from holding up a migration, or anything that needs its database empty.
 *
 * PostgreSQL interrupts only its own autovacuum for those, so the worker has to look.
 */
#include "postgres.h"

#include "catalog/pg_database.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/ipc.h"
#include "storage/lock.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/yield.h"
#include "tables/live/courtesy.h"

#define LOOK_INTERVAL_MS 100
#define ROWS_BETWEEN_LOOKS 64

/* Well under deadlock_timeout, so that it is the worker that gives up */
#define LOCK_TIMEOUT "20ms"

static ExecutorStart_hook_type next_executor_start;

/* Dropping, copying, moving and renaming a database lock it, and then wait for its sessions. */
static bool
wants_database(const LockInstanceData *lock)
{
	return lock->locktag.locktag_type == LOCKTAG_OBJECT &&
		   lock->locktag.locktag_field2 == DatabaseRelationId &&
		   lock->locktag.locktag_field3 == MyDatabaseId &&
		   (lock->holdMask & (LOCKBIT_ON(ShareLock) | LOCKBIT_ON(AccessExclusiveLock))) != 0;
}

/* Whoever waits for the branch, which is locked exclusively, has the same work to do. */
static bool
waits_for_us(const LockData *locks, const LockInstanceData *waiter)
{
	LOCKMASK conflicts =
		GetLockTagsMethodTable(&waiter->locktag)->conflictTab[waiter->waitLockMode];

	if (waiter->locktag.locktag_type == LOCKTAG_ADVISORY)
		conflicts &= ~LOCKBIT_ON(ExclusiveLock);
	for (int i = 0; i < locks->nelements; i++)
		if (locks->locks[i].pid == MyProcPid && (locks->locks[i].holdMask & conflicts) != 0 &&
			memcmp(&locks->locks[i].locktag, &waiter->locktag, sizeof(LOCKTAG)) == 0)
			return true;
	return false;
}

void
courtesy_check(void)
{
	static TimestampTz looked_at;
	TimestampTz now = GetCurrentTimestamp();
	bool is_in_the_way = false;
	MemoryContext scratch;
	MemoryContext outer;
	const LockData *locks;

	if (now >= looked_at && !TimestampDifferenceExceeds(looked_at, now, LOOK_INTERVAL_MS))
		return;
	looked_at = now;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "graphq locks", ALLOCSET_DEFAULT_SIZES);
	outer = MemoryContextSwitchTo(scratch);
	locks = GetLockStatusData();
	for (const LockInstanceData *lock = locks->locks; lock < locks->locks + locks->nelements;
		 lock++)
	{
		if (wants_database(lock))
			proc_exit(0);
		is_in_the_way |= lock->waitLockMode != NoLock && waits_for_us(locks, lock);
	}
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	if (is_in_the_way)
		ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE),
				errmsg("another process waits for a lock that the graphq worker holds"));
}

static TupleTableSlot *
next_row_courteously(PlanState *node)
{
	static unsigned rows;

	check_stack_depth();
	if (++rows % ROWS_BETWEEN_LOOKS == 0)
		courtesy_check();
	return node->ExecProcNodeReal(node);
}

static bool
make_courteous(PlanState *node, void *context)
{
	if (node->instrument == NULL)
		node->ExecProcNode = next_row_courteously;
	return planstate_tree_walker(node, make_courteous, context);
}

/* A sort or a join may read a whole table before the fold gets its first row. */
static void
start_executor(QueryDesc *query, int flags)
{
	(next_executor_start != NULL ? next_executor_start : standard_ExecutorStart)(query, flags);
	(void) make_courteous(query->planstate, NULL);
}

/* Neither a parallel worker nor the compiler would look. */
void
courtesy_begin(void)
{
	SetConfigOption("max_parallel_workers_per_gather", "0", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("jit", "off", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("lock_timeout", LOCK_TIMEOUT, PGC_SUSET, PGC_S_OVERRIDE);
	yield_hook = courtesy_check;
	next_executor_start = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}
