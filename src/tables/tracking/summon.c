/*
 * summon.c
 *		Sees that the database has a worker to fold its live branches.
 *
 * Without preloading there is no shared memory of our own, so a worker shows that it is
 * there by holding a lock. Of several that are started at once, all but one leave again.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/lock.h"
#include "utils/timestamp.h"

#include "store/catalog/resolve.h"
#include "tables/tracking/summon.h"

static bool is_wanted_at_commit;

static LOCKTAG
post(void)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, 0, 0, WORKER_LOCK_CLASS);
	return tag;
}

bool
worker_take_post(void)
{
	LOCKTAG tag = post();

	return LockAcquire(&tag, ExclusiveLock, true, true) != LOCKACQUIRE_NOT_AVAIL;
}

void
worker_leave_post(void)
{
	LOCKTAG tag = post();

	(void) LockRelease(&tag, ExclusiveLock, true);
}

static bool
launch(void)
{
	BackgroundWorker worker = {
		.bgw_name = "graphq worker",
		.bgw_type = "graphq worker",
		.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
		.bgw_start_time = BgWorkerStart_RecoveryFinished,
		.bgw_restart_time = BGW_NEVER_RESTART,
		.bgw_library_name = "$libdir/graphq",
		.bgw_function_name = "graph_worker_main",
		.bgw_main_arg = ObjectIdGetDatum(MyDatabaseId),
	};

	return RegisterDynamicBackgroundWorker(&worker, NULL);
}

bool
summon_worker(void)
{
	static TimestampTz asked_at;
	static bool had_slot;
	TimestampTz now = GetCurrentTimestamp();
	LOCKTAG tag = post();

	if (RecoveryInProgress() || IsBinaryUpgrade)
		return true;
	if (now >= asked_at && !TimestampDifferenceExceeds(asked_at, now, SUMMON_INTERVAL_MS))
		return had_slot;
	asked_at = now;
	had_slot = LockWaiterCount(&tag) > 0 || launch();
	return had_slot;
}

static void
at_end_of_transaction(XactEvent event, void *argument)
{
	if (is_wanted_at_commit && (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		(void) summon_worker();
	is_wanted_at_commit = false;
}

/* One that came sooner would find nothing to do, and might not wait. */
void
summon_worker_at_commit(void)
{
	static bool is_listening;

	if (!is_listening)
		RegisterXactCallback(at_end_of_transaction, NULL);
	is_listening = is_wanted_at_commit = true;
}
