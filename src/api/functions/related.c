/*
 * related.c
 *		graph_related(), which keeps its query open from one row of a statement to the next.
 *
 * One pair is best searched from both ends. But a filter or a policy asks about many pairs with
 * one end in common, and that end's fan answers them all. So the fan is listed once the searches
 * have cost about what that will.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "storage/proc.h"
#include "storage/sinval.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "algebra/retrievers/related.h"
#include "algebra/trial/trial.h"
#include "api/call/call.h"
#include "base/compat.h"
#include "base/types/key.h"
#include "store/view/recent.h"

PG_FUNCTION_INFO_V1(graph_related);
PG_FUNCTION_INFO_V1(graph_related_support);

enum
{
	ARG_REF,
	ARG_QUERY,
	ARG_SOURCE,
	ARG_TARGET,
	ARG_VARS,
};

#define KEPT_QUERIES 4

/* An end must have come so many times in a row for its fan to be worth estimating. */
#define REPEATS_BEFORE_ESTIMATE 8

/* A search between two nodes costs at least as much as listing this many of a fan. */
#define SEARCH_COST 64

/* What a look in a fan costs the planner, in cpu_operator_costs */
#define LOOK_COST 2

typedef struct End
{
	NodeId node;
	uint64 repeats;
	double fan_size; /* as estimated, or 0 before that */
	bool has_fan;
	NodeSet fan;
} End;

/* All but the arguments that decides what a call opens. It has no padding. */
typedef struct Circumstances
{
	Sight sight;
	uint64 invalidations;
	uint64 role;
} Circumstances;

typedef struct KeptQuery
{
	MemoryContext context;
	MemoryContextCallback on_delete;
	bool is_sound; /* no error has left it halfway */
	Circumstances circumstances;
	struct varlena *arguments[ARG_VARS + 1]; /* not the two ends, and NULL for null */

	OpenQuery query;
	Retriever *retriever;
	NodeTable *nodes[2];
	End ends[2];
} KeptQuery;

/* Each is under its statement's memory, and leaves this list as that goes. */
static KeptQuery *kept[KEPT_QUERIES];

static const int fixed_arguments[] = {ARG_REF, ARG_QUERY, ARG_VARS};

static void
unlist(void *query)
{
	for (int i = 0; i < KEPT_QUERIES; i++)
		if (kept[i] == query)
			kept[i] = NULL;
}

/* Snapshots with the same ends and as many running transactions have the same ones. */
static Circumstances
find_circumstances(void)
{
	AcceptInvalidationMessages();
	return (Circumstances){sight_of(GetActiveSnapshot()), SharedInvalidMessageCounter,
						   (uint64) compat_local_transaction() << 32 | GetUserId()};
}

static bool
has_arguments(const KeptQuery *query, FunctionCallInfo fcinfo)
{
	for (int i = 0; i < lengthof(fixed_arguments); i++)
	{
		const struct varlena *mine = query->arguments[fixed_arguments[i]];
		const struct varlena *given;

		if (mine == NULL || PG_ARGISNULL(fixed_arguments[i]))
		{
			if (mine != NULL || !PG_ARGISNULL(fixed_arguments[i]))
				return false;
			continue;
		}
		given = PG_DETOAST_DATUM_PACKED(PG_GETARG_DATUM(fixed_arguments[i]));
		if (VARSIZE_ANY_EXHDR(given) != VARSIZE_ANY_EXHDR(mine) ||
			memcmp(VARDATA_ANY(given), VARDATA_ANY(mine), VARSIZE_ANY_EXHDR(mine)) != 0)
			return false;
	}
	return true;
}

/* It is under the caller's context until it is kept, and points into no argument. */
static KeptQuery *
open_query(FunctionCallInfo fcinfo, Circumstances circumstances)
{
	LOCAL_FCINFO(copy, ARG_VARS + 1);
	Call call = call_begin();
	KeptQuery *query = palloc(sizeof(KeptQuery));

	*query = (KeptQuery){call.context, {unlist, query}, .circumstances = circumstances};
	memcpy(copy, fcinfo, SizeForFunctionCallInfo(ARG_VARS + 1));
	for (int i = 0; i < lengthof(fixed_arguments); i++)
	{
		NullableDatum *argument = &copy->args[fixed_arguments[i]];

		if (argument->isnull)
			continue;
		query->arguments[fixed_arguments[i]] = PG_DETOAST_DATUM_COPY(argument->value);
		argument->value = PointerGetDatum(query->arguments[fixed_arguments[i]]);
	}
	query->query = arg_query(copy, ARG_REF, ARG_VARS, EXPECT_PAIRS);
	assume(query->query.plan != NULL);
	query->retriever = retriever_of(query->query.runtime, query->query.plan);
	query->nodes[0] = nodes_open(query->query.view, query->query.plan->source);
	query->nodes[1] = nodes_open(query->query.view, query->query.plan->target);
	query->ends[0].node = query->ends[1].node = NO_NODE;
	call_leave(call);
	return query;
}

/* Takes the place of one that is out of date, or else of each in turn. */
static void
keep(KeptQuery *query, int place)
{
	static int next;

	for (int i = 0; place < 0 && i < KEPT_QUERIES; i++)
		if (kept[i] == NULL)
			place = i;
	if (place < 0)
		place = next = (next + 1) % KEPT_QUERIES;
	if (kept[place] != NULL)
		MemoryContextDelete(kept[place]->context);
	MemoryContextSetParent(query->context,
						   PortalContext != NULL ? PortalContext : TopTransactionContext);
	MemoryContextRegisterResetCallback(query->context, &query->on_delete);
	kept[place] = query;
}

/* Notes that an end has come, and returns whether its fan is there. */
static bool
meet_end(KeptQuery *query, int which, NodeId node)
{
	End *end = &query->ends[which];
	Retriever *retriever;

	if (end->node != node)
	{
		nodeset_release(end->fan);
		*end = (End){node};
	}
	if (end->has_fan || ++end->repeats < REPEATS_BEFORE_ESTIMATE || !graphq_enable_memo)
		return end->has_fan;
	retriever = which == 0 ? query->retriever : retriever_reversed(query->retriever);
	if (end->fan_size == 0)
		end->fan_size = 1 + trial_estimate_from(query->query.runtime->planner, retriever->plan,
												nodeset_borrow(&node, 1))
								.rows;
	if ((double) end->repeats * SEARCH_COST < end->fan_size ||
		!runtime_has_room(query->query.runtime))
		return false;
	end->fan = retriever_fan(retriever, node, false);
	end->has_fan = true;
	return true;
}

static bool
are_related(KeptQuery *query, NodeId source, NodeId target)
{
	if (meet_end(query, 0, source))
		return nodeset_contains(query->ends[0].fan, target);
	if (meet_end(query, 1, target))
		return nodeset_contains(query->ends[1].fan, source);
	return nodes_are_related(query->retriever, source, target);
}

/* The SQL types of a call's two ends, which are slow to look up */
static const Oid *
end_types(FmgrInfo *function)
{
	if (function->fn_extra == NULL)
	{
		Oid *types = MemoryContextAlloc(function->fn_mcxt, 2 * sizeof(Oid));

		types[0] = get_fn_expr_argtype(function, ARG_SOURCE);
		types[1] = get_fn_expr_argtype(function, ARG_TARGET);
		function->fn_extra = types;
	}
	return function->fn_extra;
}

/* An integer is mostly spelled as its key is, and the end that came last is the likeliest. */
static NodeId
find_end(KeptQuery *query, FunctionCallInfo fcinfo, int which)
{
	KeyReader reader = {end_types(fcinfo->flinfo)[which]};
	NodeTable *nodes = query->nodes[which];
	const End *end = &query->ends[which];
	NodeId node = NO_NODE;

	if ((reader.type == INT4OID || reader.type == INT8OID) && nodes->key.count <= 1)
	{
		Text key = key_for_server(&reader, PG_GETARG_DATUM(ARG_SOURCE + which));

		node = end->repeats > 1 && text_equal(key, nodes_key(nodes, end->node))
				   ? end->node
				   : nodes_find(nodes, key);
	}
	if (node != NO_NODE)
		return node;
	return arg_node(fcinfo, ARG_SOURCE + which, query->query.view,
					which == 0 ? query->query.plan->source : query->query.plan->target);
}

static bool
answer(KeptQuery *query, FunctionCallInfo fcinfo)
{
	NodeId source = find_end(query, fcinfo, 0);
	NodeId target = find_end(query, fcinfo, 1);
	MemoryContext outer = MemoryContextSwitchTo(query->context);
	bool is_related = source != NO_NODE && target != NO_NODE && are_related(query, source, target);

	MemoryContextSwitchTo(outer);
	return is_related;
}

Datum
graph_related(PG_FUNCTION_ARGS)
{
	bool can_keep = ActiveSnapshotSet();
	Circumstances now = can_keep ? find_circumstances() : (Circumstances){0};
	KeptQuery *query = NULL;
	int place = KEPT_QUERIES;
	bool is_related;
	Call call;

	if (args_lack_any(fcinfo, 4))
		PG_RETURN_NULL();
	while (--place >= 0 && !(kept[place] != NULL && has_arguments(kept[place], fcinfo)))
		;
	if (can_keep && place >= 0 && kept[place]->is_sound &&
		memcmp(&kept[place]->circumstances, &now, sizeof(now)) == 0)
	{
		query = kept[place];
		query->is_sound = false;
		is_related = answer(query, fcinfo);
		query->is_sound = true;
		PG_RETURN_BOOL(is_related);
	}

	call = call_begin();
	query = open_query(fcinfo, now);
	is_related = answer(query, fcinfo);
	query->is_sound = true;
	if (can_keep && !query->query.view->is_fleeting)
		keep(query, place);
	call_end(call);
	PG_RETURN_BOOL(is_related);
}

/* With one end the same for every row, it is too cheap to be worth a parallel plan. */
Datum
graph_related_support(PG_FUNCTION_ARGS)
{
	SupportRequestCost *request = (SupportRequestCost *) PG_GETARG_POINTER(0);
	int varying = 0;
	ListCell *cell;

	if (!IsA(request, SupportRequestCost) || request->node == NULL || !IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	foreach (cell, ((FuncExpr *) request->node)->args)
		if (contain_var_clause(lfirst(cell)))
			varying |= 1 << foreach_current_index(cell);
	if (varying != 1 << ARG_SOURCE && varying != 1 << ARG_TARGET)
		PG_RETURN_POINTER(NULL);
	request->startup = SEARCH_COST * REPEATS_BEFORE_ESTIMATE * cpu_operator_cost;
	request->per_tuple = LOOK_COST * cpu_operator_cost;
	PG_RETURN_POINTER(request);
}
