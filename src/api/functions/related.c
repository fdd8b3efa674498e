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
#include "miscadmin.h"
#include "storage/proc.h"
#include "storage/sinval.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "algebra/retrievers/related.h"
#include "algebra/trial/trial.h"
#include "api/call/call.h"
#include "base/compat.h"
#include "store/view/recent.h"

PG_FUNCTION_INFO_V1(graph_related);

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
	query->retriever = retriever_of(query->query.runtime, query->query.plan);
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

static bool
answer(KeptQuery *query, FunctionCallInfo fcinfo)
{
	const OpenQuery *open = &query->query;
	NodeId source = arg_node(fcinfo, ARG_SOURCE, open->view, open->plan->source);
	NodeId target = arg_node(fcinfo, ARG_TARGET, open->view, open->plan->target);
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
