/*
 * jobs.c
 *		What the worker does, each in a transaction of its own.
 *
 * The worker has no role of its own to lend. It runs nothing but this library's code, except
 * in a fold, where it is the branch's steward.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_db_role_setting.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timeout.h"

#include "base/system_rows.h"
#include "history/collect/collect.h"
#include "store/catalog/log.h"
#include "tables/live/jobs.h"
#include "tables/refresh/fold.h"

typedef struct Job
{
	MemoryContext caller;
	const char *ref;
	const char *failure;
	Survey *survey;
	TimestampTz young_after;
	TimestampTz *oldest;

	bool did_anything;
	const ErrorData *error;
} Job;

static void
run_in_transaction(void (*run)(Job *), Job *job)
{
	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	PushActiveSnapshot(GetTransactionSnapshot());
	run(job);
	PopActiveSnapshot();
	CommitTransactionCommand();
}

/* A lock's timeout can fire as the lock is granted, and so must not outlast its job. */
static Outcome
run_job(void (*run)(Job *), Job *job, const char *activity)
{
	job->caller = CurrentMemoryContext;
	job->error = NULL;
	pgstat_report_activity(STATE_RUNNING, activity);
	PG_TRY();
	{
		run_in_transaction(run, job);
	}
	PG_CATCH();
	{
		HOLD_INTERRUPTS();
		disable_all_timeouts(false);
		QueryCancelPending = false;
		MemoryContextSwitchTo(job->caller);
		job->error = CopyErrorData();
		FlushErrorState();
		AbortOutOfAnyTransaction();
		RESUME_INTERRUPTS();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(job->caller);
	pgstat_report_activity(STATE_IDLE, NULL);

	if (job->error == NULL)
		return job->did_anything ? OUTCOME_DONE : OUTCOME_NOTHING_NEW;
	return job->error->sqlerrcode == ERRCODE_LOCK_NOT_AVAILABLE ||
				   job->error->sqlerrcode == ERRCODE_QUERY_CANCELED ||
				   ERRCODE_TO_CATEGORY(job->error->sqlerrcode) == ERRCODE_TRANSACTION_ROLLBACK
			   ? OUTCOME_PUT_OFF
			   : OUTCOME_FAILED;
}

/* A graph or the extension may go at any moment, which is no news for the log. */
static bool
was_dropped(const ErrorData *error)
{
	return error->sqlerrcode == ERRCODE_UNDEFINED_OBJECT ||
		   error->sqlerrcode == ERRCODE_UNDEFINED_TABLE ||
		   error->sqlerrcode == ERRCODE_UNDEFINED_SCHEMA;
}

/* They may have changed between the start of the process and its first survey. */
static void
apply_database_settings(void)
{
	static bool is_done;
	Relation settings;

	if (is_done)
		return;
	settings = table_open(DbRoleSettingRelationId, AccessShareLock);
	ApplySetting(GetActiveSnapshot(), MyDatabaseId, InvalidOid, settings, PGC_S_DATABASE);
	table_close(settings, AccessShareLock);
	is_done = true;
}

static uint64
database_settings(void)
{
	SystemRows rows =
		system_rows_begin(DbRoleSettingRelationId, DbRoleSettingDatidRolidIndexId,
						  Anum_pg_db_role_setting_setdatabase, MyDatabaseId, GetActiveSnapshot());
	uint64 versions = 1;

	while (system_rows_next(&rows))
		versions += HeapTupleHeaderGetRawXmin(rows.tuple->t_data);
	return versions;
}

static void
note_branch(Job *job, const Graph *graph, const RefRecord *ref)
{
	bool is_behind = ref->hand_serial == ref->serial ||
					 log_has_news(graph->id, GetActiveSnapshot(), &ref->folded);
	MemoryContext outer = MemoryContextSwitchTo(job->caller);
	LiveBranch *branch = palloc(sizeof(LiveBranch));

	*branch = (LiveBranch){pstrdup(graph->name), psprintf("%s@%s", graph->name, ref->name),
						   is_behind, ref->fold_error != NULL};
	job->survey->branches = lappend(job->survey->branches, branch);
	MemoryContextSwitchTo(outer);
}

static void
survey_database(Job *job)
{
	ListCell *graph;
	ListCell *ref;

	apply_database_settings();
	job->survey->settings = database_settings();
	if (!OidIsValid(catalog_extension_schema()))
		return;
	foreach (graph, graph_record_list(GetActiveSnapshot()))
		foreach (ref, ref_record_list(lfirst(graph), GetActiveSnapshot()))
		{
			job->survey->moves =
				hash_combine64(job->survey->moves, ((const RefRecord *) lfirst(ref))->serial);
			if (((const RefRecord *) lfirst(ref))->is_live)
				note_branch(job, lfirst(graph), lfirst(ref));
		}
}

Outcome
job_survey(Survey *survey)
{
	Job job = {.survey = survey};
	Outcome outcome;

	*survey = (Survey){0};
	outcome = run_job(survey_database, &job, "looking for changes");
	if (outcome == OUTCOME_FAILED && !was_dropped(job.error))
		ereport(LOG, errmsg("could not look for live branches: %s", job.error->message));
	return outcome;
}

static void
fold(Job *job)
{
	Resolved found = resolve_branch(job->ref);
	int64 serial = found.ref->serial;

	if (found.ref->is_live)
		(void) fold_commit(commit_begin(found), FOLD_AUTOMATIC, NULL);
	job->did_anything = found.ref->serial != serial;
}

/* Each is logged once. */
static void
record_failure(Job *job)
{
	const char *message = job->failure;
	Resolved found = resolve_branch(job->ref);

	if (!found.ref->is_live ||
		(found.ref->fold_error != NULL && strcmp(found.ref->fold_error, message) == 0))
		return;
	ereport(LOG,
			errmsg("could not fold the live branch \"%s\": %s", for_message(job->ref), message));
	found.ref->fold_error = message;
	ref_move_by_fold(found.graph, found.ref, found.ref->view);
}

Outcome
job_fold(const LiveBranch *branch)
{
	Job job = {.ref = branch->ref};
	Outcome outcome = run_job(fold, &job, "folding a live branch");

	if (outcome != OUTCOME_FAILED)
		return outcome;
	job.failure = job.error->message;
	return run_job(record_failure, &job, "recording an error") == OUTCOME_PUT_OFF ? OUTCOME_PUT_OFF
																				  : OUTCOME_FAILED;
}

static void
free_history(Job *job)
{
	job->did_anything = collect_automatic(job->ref, job->young_after, job->oldest).views > 0;
}

Outcome
job_free_history(const char *graph, TimestampTz young_after, TimestampTz *oldest)
{
	Job job = {.ref = graph, .young_after = young_after, .oldest = oldest};
	Outcome outcome = run_job(free_history, &job, "freeing automatic commits");

	if (outcome == OUTCOME_FAILED && !was_dropped(job.error))
		ereport(LOG, errmsg("could not free the automatic commits of graph \"%s\": %s",
							for_message(graph), job.error->message));
	return outcome;
}
