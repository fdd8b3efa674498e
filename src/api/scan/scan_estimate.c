/*
 * scan_estimate.c
 *		Tells the planner how many rows a read will have.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "api/scan/scan.h"
#include "base/attempt.h"

typedef struct Trial
{
	PlannerInfo *root;
	const RowMethods *methods;
	FuncExpr *call;
	MemoryContext scratch;
	Estimate estimate;
} Trial;

/* This runs stable functions, in the planner's own context, since it notes what it inlines. */
static FunctionCallInfo
estimate_arguments(const Trial *trial)
{
	FunctionCallInfo fcinfo = scan_call_info(trial->call);

	fcinfo->context = (Node *) trial->root;
	for (int i = 0; i < list_length(trial->call->args); i++)
	{
		Node *argument = estimate_expression_value(trial->root, list_nth(trial->call->args, i));

		if (!IsA(argument, Const))
			return NULL;
		fcinfo->args[i] =
			(NullableDatum){((Const *) argument)->constvalue, ((Const *) argument)->constisnull};
	}
	return fcinfo;
}

static void
estimate_source(Trial *trial, FunctionCallInfo fcinfo)
{
	RowSource *source = rows_open(trial->methods, fcinfo, CreateTemplateTupleDesc(0), NULL);

	if (source == NULL)
		return;
	MemoryContextSwitchTo(source->context);
	trial->estimate = plan_estimate(source->query.runtime->planner, source->query.plan);
	trial->estimate.rows += source->parallel_edges;
}

static void
try_estimate(void *argument)
{
	FunctionCallInfo fcinfo = estimate_arguments(argument);

	/* The planner's context can outlast an error here, and must not be left holding a view. */
	MemoryContextSwitchTo(((Trial *) argument)->scratch);
	if (fcinfo != NULL)
		estimate_source(argument, fcinfo);
}

/*
 * Plans the query, if the arguments are known by now. A query or an argument that
 * is wrong may never be run, or be right by then, so that is no error yet.
 */
Estimate
scan_estimate(PlannerInfo *root, const RowMethods *methods, FuncExpr *call, double rows)
{
	Trial trial = {root, methods, call, NULL, {rows, sqrt(rows), sqrt(rows)}};

	/* Only those that have a `start` read no data as they open. */
	if (methods->start == NULL || !ActiveSnapshotSet() || !attempt_is_possible())
		return trial.estimate;
	trial.scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq estimate", ALLOCSET_SMALL_SIZES);
	(void) attempt(try_estimate, &trial);
	MemoryContextDelete(trial.scratch);
	return trial.estimate;
}
