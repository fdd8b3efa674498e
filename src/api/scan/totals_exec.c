/*
 * totals_exec.c
 *		Runs the node that totals the scan's keys.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"

#include "api/scan/direct.h"
#include "api/scan/totals.h"

/* The groups, and each end's list of numbers, may take one part in so many of the call's memory. */
#define MEMORY_SHARE 16

typedef struct Summary
{
	int64 sum;
	int32 least;
	int32 most;
} Summary;

typedef struct KeyGroup
{
	NodeId node;
	int64 count;
	Summary ends[MAX_BOUND_COLUMNS];
} KeyGroup;

/* Reads the keys of one end as numbers */
typedef struct Numbers
{
	Direct cast;   /* of no type unless they are wanted */
	uint64 parsed; /* so far */
	int32 *known;  /* by node, once many have come again. Zero is read anew each time. */
} Numbers;

typedef struct TotalsNode
{
	CustomScanState base;
	TotalColumn *columns;
	Direct group_key; /* its column is -1 if all rows are one group */
	Numbers numbers[MAX_BOUND_COLUMNS];

	/* These are in the source's budget. It is NULL until they have been set up. */
	RowSource *source;
	NodeMap places; /* in `groups`, from 1 */
	VECTOR(KeyGroup) groups;
	size_t given;

	RowRun run;
	NodeIterator rest; /* of the run, where its nodes are the groups */
	bool is_done;
} TotalsNode;

static pg_noinline int32
parse_number(Numbers *numbers, RowSource *source, NodeId node)
{
	uint32 universe = source->nodes[numbers->cast.column]->universe;
	Budget *budget = source->query.view->budget;

	CHECK_FOR_INTERRUPTS();
	if (++numbers->parsed == universe / 4 && source->methods->bound_columns > 1 &&
		universe * sizeof(int32) < budget->limit / MEMORY_SHARE &&
		runtime_has_room(source->query.runtime))
		numbers->known = budget_alloc0(budget, universe * sizeof(int32));
	direct_read_key(&numbers->cast, source, node);
	if (numbers->known != NULL)
		numbers->known[node] = DatumGetInt32(numbers->cast.value.value);
	return DatumGetInt32(numbers->cast.value.value);
}

static inline void
summarize(Summary *summary, Numbers *numbers, RowSource *source, NodeId node, int64 times)
{
	int32 number = numbers->known != NULL ? numbers->known[node] : 0;

	if (number == 0)
		number = parse_number(numbers, source, node);
	summary->sum += number * times;
	summary->least = Min(summary->least, number);
	summary->most = Max(summary->most, number);
}

static inline KeyGroup *
group_of(TotalsNode *totals, NodeId node)
{
	uint32 *place = nodemap_slot(&totals->places, node);

	if (*place == 0)
	{
		Summary none = {0, PG_INT32_MAX, PG_INT32_MIN};

		*place = (uint32) totals->groups.count + 1;
		vector_push(totals->places.budget, totals->groups, ((KeyGroup){node, 0, {none, none}}));
	}
	return &totals->groups.items[*place - 1];
}

static bool
is_full(const TotalsNode *totals)
{
	return totals->groups.count >= totals->places.budget->limit / MEMORY_SHARE / sizeof(KeyGroup);
}

/* For a run that is all of one group */
static void
add_run(TotalsNode *totals, const RowRun *run)
{
	KeyGroup *group = group_of(totals, totals->group_key.column < 0 ? 0 : run->other);
	Numbers *varying = &totals->numbers[run->column];
	Numbers *fixed = &totals->numbers[!run->column];
	Summary summary = group->ends[run->column];

	group->count += run->nodes.count;
	if (OidIsValid(fixed->cast.type))
		summarize(&group->ends[!run->column], fixed, totals->source, run->other, run->nodes.count);
	nodeset_foreach (each, OidIsValid(varying->cast.type) ? run->nodes : EMPTY_SET)
		summarize(&summary, varying, totals->source, each.node, 1);
	group->ends[run->column] = summary;
}

/* For one whose rows are each of another group. Returns false if it had to leave some. */
static bool
add_rest_of_run(TotalsNode *totals)
{
	while (!is_full(totals))
	{
		KeyGroup *group;

		if (!nodeset_next(&totals->rest))
			return true;
		group = group_of(totals, totals->rest.node);
		group->count++;
		for (int end = 0; end < MAX_BOUND_COLUMNS; end++)
			if (OidIsValid(totals->numbers[end].cast.type))
				summarize(&group->ends[end], &totals->numbers[end], totals->source,
						  end == totals->run.column ? totals->rest.node : totals->run.other, 1);
	}
	return false;
}

/* Reads on until memory is full or the rows end. Returns how many the new runs had. */
static double
add_runs(TotalsNode *totals)
{
	RowSource *source = totals->source;
	MemoryContext outer = MemoryContextSwitchTo(source->context);
	double rows = 0;

	while (add_rest_of_run(totals))
	{
		CHECK_FOR_INTERRUPTS();
		totals->rest = nodeset_iterate(EMPTY_SET);
		totals->is_done = !source->methods->next_run(source, &totals->run);
		if (totals->is_done)
			break;
		rows += totals->run.nodes.count;
		if (totals->run.column == totals->group_key.column)
			totals->rest = nodeset_iterate(totals->run.nodes);
		else
			add_run(totals, &totals->run);
	}
	MemoryContextSwitchTo(outer);
	return rows;
}

static void
attach(TotalsNode *totals, RowSource *source)
{
	int column = totals->group_key.column;

	totals->source = source;
	totals->places = nodemap_create(source->query.view->budget,
									column >= 0 ? source->nodes[column]->universe : 1);
	if (column >= 0)
		direct_attach(&totals->group_key, source);
	for (int end = 0; end < MAX_BOUND_COLUMNS; end++)
		direct_attach(&totals->numbers[end].cast, source);
}

static void
find_groups(TotalsNode *totals)
{
	PlanState *scan = outerPlanState(totals);
	RowSource *source;
	double rows = 0;

	if (scan->instrument != NULL)
		InstrStartNode(scan->instrument);
	source = scan_source(scan);
	if (source != NULL && totals->source == NULL)
		attach(totals, source);
	totals->groups.count = totals->given = 0;
	totals->is_done = source == NULL;
	if (source != NULL)
	{
		nodemap_clear(&totals->places);
		rows = add_runs(totals);
	}
	if (scan->instrument != NULL)
		InstrStopNode(scan->instrument, rows);
}

static Datum
value_of(TotalsNode *totals, const KeyGroup *group, const TotalColumn *column)
{
	switch (column->kind)
	{
		case TOTAL_GROUP:
			direct_read_key(&totals->group_key, totals->source, group->node);
			return totals->group_key.value.value;
		case TOTAL_COUNT:
			return Int64GetDatum(group->count);
		case TOTAL_SUM:
			return Int64GetDatum(group->ends[column->key].sum);
		case TOTAL_LEAST:
			return Int32GetDatum(group->ends[column->key].least);
		case TOTAL_MOST:
			return Int32GetDatum(group->ends[column->key].most);
	}
	pg_unreachable();
}

static TupleTableSlot *
next_group(ScanState *node)
{
	TotalsNode *totals = (TotalsNode *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);
	MemoryContext outer;

	if (totals->given == totals->groups.count && !totals->is_done)
		find_groups(totals);
	if (totals->given == totals->groups.count)
		return slot;
	outer = MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_values[i] =
			value_of(totals, &totals->groups.items[totals->given], &totals->columns[i]);
		slot->tts_isnull[i] = false;
	}
	MemoryContextSwitchTo(outer);
	totals->given++;
	return ExecStoreVirtualTuple(slot);
}

/* Not by ExecScan(), which in an UPDATE's recheck would take this node for a pushed-down join. */
static TupleTableSlot *
next_row(CustomScanState *node)
{
	PlanState *state = &node->ss.ps;
	TupleTableSlot *slot;

	CHECK_FOR_INTERRUPTS();
	ResetExprContext(state->ps_ExprContext);
	slot = next_group(&node->ss);
	if (TupIsNull(slot) || state->ps_ProjInfo == NULL)
		return slot;
	state->ps_ExprContext->ecxt_scantuple = slot;
	return ExecProject(state->ps_ProjInfo);
}

static void
begin_totals(CustomScanState *node, EState *estate, int flags)
{
	TotalsNode *totals = (TotalsNode *) node;
	const CustomScan *plan = (const CustomScan *) node->ss.ps.plan;
	ListCell *cell;

	outerPlanState(node) = ExecInitNode(outerPlan(plan), estate, flags);
	totals->columns = palloc(list_length(plan->custom_private) * sizeof(TotalColumn));
	totals->group_key.column = -1;
	foreach (cell, plan->custom_private)
	{
		const List *packed = lfirst(cell);
		TotalColumn column = {(TotalKind) linitial_int(packed), lsecond_int(packed),
							  (Oid) lthird_int(packed)};

		totals->columns[foreach_current_index(cell)] = column;
		if (column.kind == TOTAL_GROUP)
			totals->group_key = (Direct){column.key, column.type};
		else if (column.key >= 0)
			totals->numbers[column.key].cast = (Direct){column.key, column.type};
	}
}

/* The scan may keep its source, which must not be left holding what was ours. */
static void
restart_totals(CustomScanState *node)
{
	TotalsNode *totals = (TotalsNode *) node;

	if (totals->source != NULL)
	{
		nodemap_clear(&totals->places);
		vector_free(totals->places.budget, totals->groups);
		for (int end = 0; end < MAX_BOUND_COLUMNS; end++)
		{
			budget_free(totals->places.budget, totals->numbers[end].known);
			totals->numbers[end].known = NULL;
			totals->numbers[end].parsed = 0;
		}
		if (totals->group_key.buffer.datum != NULL)
			pfree(totals->group_key.buffer.datum);
	}
	totals->source = NULL;
	totals->given = 0;
	totals->rest = nodeset_iterate(EMPTY_SET);
	totals->is_done = false;
	ExecReScan(outerPlanState(node));
}

static void
end_totals(CustomScanState *node)
{
	ExecEndNode(outerPlanState(node));
}

static const CustomExecMethods exec_methods = {
	.CustomName = "graphq totals",
	.BeginCustomScan = begin_totals,
	.ExecCustomScan = next_row,
	.EndCustomScan = end_totals,
	.ReScanCustomScan = restart_totals,
};

static Node *
create_totals(CustomScan *plan)
{
	CustomScanState *node = (CustomScanState *) newNode(sizeof(TotalsNode), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods totals_methods = {"graphq totals", create_totals};
