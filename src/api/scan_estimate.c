/*
 * scan_estimate.c
 *		Tells the planner how many rows a read will have.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "optimizer/optimizer.h"
#include "utils/snapmgr.h"

#include "api/scan.h"
#include "base/attempt.h"

typedef struct Trial
{
	const RowMethods *methods;
	FunctionCallInfo fcinfo;
	Estimate estimate;
} Trial;

static void
try_estimate(void *argument)
{
	Trial *trial = argument;
	RowSource *source = rows_open(trial->methods, trial->fcinfo, CreateTemplateTupleDesc(0), NULL);
	MemoryContext outer;

	if (source == NULL)
		return;
	outer = MemoryContextSwitchTo(source->context);
	trial->estimate = plan_estimate(source->query.engine->planner, source->query.plan);
	MemoryContextSwitchTo(outer);
	rows_close(source);
}

/*
 * Binds the query, if the arguments are known by now. A query that is wrong may
 * never be run, or be right by then, so that is no error yet.
 */
Estimate
scan_estimate(PlannerInfo *root, const RowMethods *methods, FuncExpr *call, double rows)
{
	Trial trial = {methods, scan_call_info(call), {rows, sqrt(rows), sqrt(rows)}};
	Call scratch;

	/* Only those that have a `start` read no data as they open. */
	if (methods->start == NULL || !ActiveSnapshotSet() || IsInParallelMode())
		return trial.estimate;
	for (int i = 0; i < list_length(call->args); i++)
	{
		Node *argument = estimate_expression_value(root, list_nth(call->args, i));

		if (!IsA(argument, Const))
			return trial.estimate;
		trial.fcinfo->args[i] =
			(NullableDatum){((Const *) argument)->constvalue, ((Const *) argument)->constisnull};
	}
	scratch = call_begin();
	(void) attempt(try_estimate, &trial);
	call_end(scratch);
	return trial.estimate;
}
