/*
 * strict_executor.c
 *		A module for the tests that refuses an empty list of parameters, which Citus crashes on.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "fmgr.h"

PG_MODULE_MAGIC;

void _PG_init(void);

static void
start_strictly(QueryDesc *query, int flags)
{
	if (query->params != NULL && query->params->numParams == 0)
		elog(ERROR, "the executor was given an empty list of parameters");
	standard_ExecutorStart(query, flags);
}

void
_PG_init(void)
{
	ExecutorStart_hook = start_strictly;
}
