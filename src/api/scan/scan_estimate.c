/*
 * scan_estimate.c
 *		Tells the planner how many rows a read will have, and how many distinct keys.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"
#include "utils/snapmgr.h"

#include "api/scan/scan.h"
#include "base/attempt.h"

static get_relation_stats_hook_type next_hook;

/* It reaches the candidate only once nothing has failed. */
typedef struct Trial
{
	Candidate candidate;
	MemoryContext scratch;
} Trial;

/* This runs stable functions, in the planner's own context, since it notes what it inlines. */
static bool
estimate_value(PlannerInfo *root, Node *expression, NullableDatum *value)
{
	const Const *constant =
		(const Const *) (IsA(expression, Const) ? expression
												: estimate_expression_value(root, expression));

	if (IsA(constant, Const))
		*value = (NullableDatum){constant->constvalue, constant->constisnull};
	return IsA(constant, Const);
}

/* The planner's context can outlast an error here, and must not be left holding a view. */
static RowSource *
open_source(const Trial *trial)
{
	const Candidate *candidate = &trial->candidate;
	FunctionCallInfo fcinfo = scan_call_info(candidate->call);
	MemoryContext outer;
	RowSource *source;

	fcinfo->context = (Node *) candidate->root;
	for (int i = 0; i < list_length(candidate->call->args); i++)
		if (!estimate_value(candidate->root, list_nth(candidate->call->args, i), &fcinfo->args[i]))
			return NULL;
	outer = MemoryContextSwitchTo(trial->scratch);
	source = rows_open(candidate->columns.methods, fcinfo, CreateTemplateTupleDesc(0), NULL);
	MemoryContextSwitchTo(outer);
	return source;
}

static void
try_estimate(void *argument)
{
	Candidate *candidate = &((Trial *) argument)->candidate;
	RowSource *source = open_source(argument);
	Bounds bounds = NO_BOUNDS;
	ListCell *cell;

	if (source == NULL)
		return;
	candidate->knows_keys = true;
	for (int i = 0; i < source->methods->bound_columns; i++)
		candidate->key_types[i] = key_sql_type(source->nodes[i]);
	foreach (cell, scan_choose_narrowings(candidate, candidate->rel->baserestrictinfo))
	{
		const Narrowing *narrowing = lfirst(cell);
		NullableDatum value;

		if (estimate_value(candidate->root, narrowing->value, &value) &&
			narrowing_apply(narrowing, value, source, &bounds))
			candidate->counted = lappend(candidate->counted, narrowing->clause);
	}
	MemoryContextSwitchTo(source->context);
	candidate->estimate = source->methods->estimate(source, &bounds);
}

/*
 * Tries the query, if the arguments are known by now. A query or an argument that
 * is wrong may never be run, or be right by then, so that is no error yet.
 */
void
scan_estimate(Candidate *candidate)
{
	double rows = candidate->rel->tuples;
	double keys = candidate->columns.methods->bound_columns == 2 ? sqrt(rows) : rows;
	Trial trial;

	candidate->estimate = (Estimate){rows, keys, keys};
	if (candidate->columns.methods->estimate == NULL || !ActiveSnapshotSet() ||
		!attempt_is_possible())
		return;
	trial = (Trial){*candidate, AllocSetContextCreate(CurrentMemoryContext, "graphq estimate",
													  ALLOCSET_DEFAULT_SIZES)};
	if (attempt(try_estimate, &trial) == NULL)
		*candidate = trial.candidate;
	MemoryContextDelete(trial.scratch);
}

static HeapTuple
make_statistics(double distinct)
{
	Relation catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum values[Natts_pg_statistic] = {0};
	bool nulls[Natts_pg_statistic] = {0};
	HeapTuple row;

	values[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum((float4) clamp_row_est(distinct));
	for (int i = Anum_pg_statistic_stanumbers1 - 1; i < Natts_pg_statistic; i++)
		nulls[i] = true;
	row = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return row;
}

/* Without this, a GROUP BY or an IN over any answer would be planned for 200 keys. */
static bool
offer_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column, VariableStatData *data)
{
	const Candidate *candidate =
		entry->rtekind == RTE_FUNCTION && data->rel != NULL ? scan_candidate(data->rel) : NULL;

	if (candidate == NULL || !candidate->knows_keys || column < 1 ||
		column > candidate->columns.methods->bound_columns)
		return next_hook != NULL && next_hook(root, entry, column, data);
	data->statsTuple =
		make_statistics(column == 1 ? candidate->estimate.sources : candidate->estimate.targets);
	data->freefunc = heap_freetuple;
	data->acl_ok = true;
	return true;
}

void
scan_install_statistics(void)
{
	next_hook = get_relation_stats_hook;
	get_relation_stats_hook = offer_statistics;
}
