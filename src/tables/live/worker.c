/*
 * worker.c
 *		The background process that folds a database's live branches, and frees their history.
 *
 * Reads are right without it, so it can give way to anything, and leaves when it is idle.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "tables/live/courtesy.h"
#include "tables/live/jobs.h"
#include "tables/live/worker.h"
#include "tables/tracking/summon.h"
#include "tables/tracking/vigil.h"

/* Folding more often would spare readers little, and make more commits to keep. */
#define ROUND_MS 250

/* After a long round it rests this many times as long, up to a limit. */
#define REST_FACTOR 3
#define LONGEST_REST_MS 2000

/* The least time between two looks at every branch's tables, and between tries of a failed fold */
#define PROOF_MS 1000
#define PROOF_REST_FACTOR 10

/* It frees commits no more often than this, and stays only for those that fall due as soon. */
#define FREEING_MS 60000
#define LEAST_FREEING_MS 1000

/* It holds a slot that other databases and parallel queries may want. */
#define IDLE_MS 3000

int graphq_live_history = 3600;

typedef struct Worker
{
	Vigil vigil;
	uint64 settings;
	bool owes_proof;
	TimestampTz next_proof;
	uint64 moves;
	TimestampTz freed_at;
	TimestampTz oldest; /* when the first automatic commit was made that is yet to be freed */
	TimestampTz busy_at;
} Worker;

static TimestampTz
after(int64 milliseconds)
{
	return TimestampTzPlusMilliseconds(GetCurrentTimestamp(), milliseconds);
}

static int64
milliseconds_since(TimestampTz moment)
{
	return TimestampDifferenceMilliseconds(moment, GetCurrentTimestamp());
}

static bool
has_passed(TimestampTz moment, int64 milliseconds)
{
	return GetCurrentTimestamp() >= TimestampTzPlusMilliseconds(moment, milliseconds);
}

static void
rest_until(TimestampTz end)
{
	long left;

	while ((left = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), end)) > 0)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						 Min(left, ROUND_MS), PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);

		/* There is no query to cancel, and no work whose loss is worth a line in the log. */
		QueryCancelPending = false;
		if (ProcDiePending)
			proc_exit(0);
		CHECK_FOR_INTERRUPTS();
		courtesy_check();
	}
	if (!ConfigReloadPending)
		return;
	ConfigReloadPending = false;
	ProcessConfigFile(PGC_SIGHUP);
}

/* DDL leaves nothing in the log, so after any, every branch is folded to see. */
static void
fold_branches(Worker *worker, List *branches)
{
	TimestampTz start = GetCurrentTimestamp();
	bool proves = start >= worker->next_proof && (worker->owes_proof || !worker->vigil.is_calm);
	ListCell *cell;

	if (proves)
	{
		vigil_start(&worker->vigil);
		worker->owes_proof = false;
	}
	foreach (cell, branches)
	{
		const LiveBranch *branch = lfirst(cell);
		Outcome outcome = proves || (branch->is_behind && !branch->has_error) ? job_fold(branch)
																			  : OUTCOME_NOTHING_NEW;

		worker->owes_proof |=
			(proves && outcome == OUTCOME_PUT_OFF) || (branch->is_behind && branch->has_error);
		if (outcome == OUTCOME_DONE || outcome == OUTCOME_PUT_OFF)
			worker->busy_at = GetCurrentTimestamp();
	}
	if (proves)
		worker->next_proof = after(Max(PROOF_MS, PROOF_REST_FACTOR * milliseconds_since(start)));
}

static TimestampTz
history_start(void)
{
	return after((int64) graphq_live_history * -1000);
}

static void
free_history(Worker *worker, List *branches)
{
	TimestampTz young_after = history_start();
	int64 interval = Max(LEAST_FREEING_MS, Min((int64) graphq_live_history * 1000 / 4, FREEING_MS));
	const char *graph = "";
	ListCell *cell;

	if (worker->oldest > young_after || !has_passed(worker->freed_at, interval))
		return;
	worker->oldest = DT_NOEND;
	foreach (cell, branches)
	{
		const LiveBranch *branch = lfirst(cell);

		if (strcmp(branch->graph, graph) != 0 &&
			job_free_history(branch->graph, young_after, &worker->oldest) == OUTCOME_PUT_OFF)
			worker->oldest = young_after;
		graph = branch->graph;
	}
	worker->freed_at = GetCurrentTimestamp();
}

static bool
has_backlog(void)
{
	Survey survey;
	ListCell *cell;

	if (job_survey(&survey) == OUTCOME_PUT_OFF)
		return true;
	foreach (cell, survey.branches)
		if (((LiveBranch *) lfirst(cell))->is_behind && !((LiveBranch *) lfirst(cell))->has_error)
			return true;
	return false;
}

static bool
is_idle(const Worker *worker)
{
	return has_passed(worker->busy_at, IDLE_MS) &&
		   worker->oldest >= TimestampTzPlusMilliseconds(history_start(), (int64) FREEING_MS);
}

/* Those who saw it at its post a moment ago will not summon another, and may commit only now. */
static bool
try_to_leave(Worker *worker)
{
	worker_leave_post();
	rest_until(after(SUMMON_INTERVAL_MS + ROUND_MS));
	worker->busy_at = GetCurrentTimestamp();
	return !has_backlog() || !worker_take_post();
}

/* Returns false once it is time to leave. */
static bool
work_round(Worker *worker)
{
	TimestampTz start = GetCurrentTimestamp();
	Survey survey;
	Outcome outcome = job_survey(&survey);

	if (outcome == OUTCOME_FAILED || (outcome != OUTCOME_PUT_OFF && survey.branches == NIL))
		return !try_to_leave(worker);

	/* A database's settings are read only as a process starts. */
	if (survey.settings != 0 && worker->settings != 0 && survey.settings != worker->settings)
	{
		worker_leave_post();
		(void) summon_worker();
		return false;
	}
	if (outcome != OUTCOME_PUT_OFF)
	{
		/* Whoever moved or dropped a ref may have left an automatic commit that none names. */
		if (survey.moves != worker->moves)
			worker->oldest = Min(worker->oldest, start);
		worker->moves = survey.moves;
		worker->settings = survey.settings;
		fold_branches(worker, survey.branches);
		free_history(worker, survey.branches);
	}

	/* Autovacuum goes by these counts. */
	(void) pgstat_report_stat(false);
	rest_until(after(Max(ROUND_MS, Min(REST_FACTOR * milliseconds_since(start), LONGEST_REST_MS))));
	return !is_idle(worker) || !try_to_leave(worker);
}

/* A fold that a crash loses is only made again, so it need not wait for the disk or a standby. */
static void
connect_to(Oid database)
{
	static const char *const settings[][2] = {{"role", "none"},
											  {"exit_on_error", "off"},
											  {"search_path", "pg_catalog, pg_temp"},
											  {"default_transaction_isolation", "read committed"},
											  {"default_transaction_read_only", "off"},
											  {"synchronous_commit", "off"}};

	pqsignal(SIGTERM, die);
	pqsignal(SIGHUP, SignalHandlerForConfigReload);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, BGWORKER_BYPASS_ALLOWCONN);
	for (int i = 0; i < lengthof(settings); i++)
		SetConfigOption(settings[i][0], settings[i][1], PGC_SUSET, PGC_S_OVERRIDE);
	courtesy_begin();
}

void
graph_worker_main(Datum database)
{
	static Worker worker = {.oldest = DT_NOBEGIN};
	MemoryContext round =
		AllocSetContextCreate(TopMemoryContext, "graphq worker", ALLOCSET_DEFAULT_SIZES);

	connect_to(DatumGetObjectId(database));
	if (!worker_take_post())
		return;
	worker.busy_at = GetCurrentTimestamp();
	MemoryContextSwitchTo(round);
	while (work_round(&worker))
		MemoryContextReset(round);
}
