/*
 * jobs.h
 *		What the worker does, each in a transaction of its own.
 */
#ifndef GRAPHQ_JOBS_H
#define GRAPHQ_JOBS_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

typedef struct LiveBranch
{
	const char *graph;
	const char *ref;
	bool is_behind; /* as far as its log and its last move show */
	bool has_error;
} LiveBranch;

typedef struct Survey
{
	List *branches;	 /* those of a graph together */
	uint64 settings; /* changes with ALTER DATABASE SET */
	uint64 moves;	 /* changes as any ref is made, moved or dropped */
} Survey;

typedef enum Outcome
{
	OUTCOME_NOTHING_NEW,
	OUTCOME_DONE,
	OUTCOME_PUT_OFF, /* for someone's lock */
	OUTCOME_FAILED,
} Outcome;

/* None raises an error. The survey is in the current context. */
extern Outcome job_survey(Survey *survey);
extern Outcome job_fold(const LiveBranch *branch);

/* Lowers `oldest` to when the first automatic commit was made that is too young to free. */
extern Outcome job_free_history(const char *graph, TimestampTz young_after, TimestampTz *oldest);

#endif
