/*
 * related.c
 *		graph_related(), which keeps its query open from one row of a statement to the next.
 *
 * One pair is best searched from both ends. But a filter or a policy asks about many pairs with
 * one end in common, and that end's fan answers them all. So the fan is listed once the searches
 * have cost about what that will. After that, a row's time goes to finding its other key in the
 * type's large index, which a small sieve of the fan's keys spares most rows that are not related.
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

/* About one in so many keys that are not of the fan pass its sieve. */
#define SIEVE_BITS_PER_KEY 16

typedef struct End
{
	NodeId node;
	uint64 repeats;
	double fan_size; /* as estimated, or 0 before that */
	bool has_fan;
	NodeSet fan;
	uint64 *sieve; /* a bit for the hash of each key of the fan, or NULL */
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
		budget_free(query->query.runtime->budget, end->sieve);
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

static uint32
sieve_words(const End *end)
{
	return end->fan.count / (64 / SIEVE_BITS_PER_KEY) + 1;
}

static uint64 *
sieve_word(const End *end, uint64 hash)
{
	return &end->sieve[key_home(hash, sieve_words(end))];
}

/* Can the fan of one end have a key, as stored? The sieve is made once it has paid for itself. */
static bool
fan_may_have(KeptQuery *query, int which, Text key)
{
	End *end = &query->ends[which];
	uint64 hash;

	if (end->sieve == NULL)
	{
		if (++end->repeats < end->fan.count || !runtime_has_room(query->query.runtime))
			return true;
		end->sieve = budget_alloc0(query->query.runtime->budget, sieve_words(end) * sizeof(uint64));
		nodeset_foreach (each, end->fan)
		{
			CHECK_FOR_INTERRUPTS();
			hash = key_hash(nodes_key(query->nodes[!which], each.node));
			*sieve_word(end, hash) |= (uint64) 1 << hash % 64;
		}
	}
	hash = key_hash(key);
	return (*sieve_word(end, hash) >> hash % 64) & 1;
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

/* Is the end an integer that can only be spelled as its node's key is? */
static bool
is_plain_integer(const KeptQuery *query, FunctionCallInfo fcinfo, int which)
{
	const KeyType *key = &query->nodes[which]->key;

	return type_is_integer(end_types(fcinfo->flinfo)[which]) &&
		   (key->count == 0 || (key->count == 1 && type_is_stored_integer(&key->columns[0].type)));
}

/* The end that came last is the likeliest. NO_NODE also for one that is not in the other's fan. */
static NodeId
find_end(KeptQuery *query, FunctionCallInfo fcinfo, int which, NodeId other)
{
	KeyReader reader = {end_types(fcinfo->flinfo)[which]};
	const End *end = &query->ends[which];
	Text key;

	if (!is_plain_integer(query, fcinfo, which))
		return arg_node(fcinfo, ARG_SOURCE + which, query->query.view,
						which == 0 ? query->query.plan->source : query->query.plan->target);
	key = key_for_server(&reader, PG_GETARG_DATUM(ARG_SOURCE + which));
	if (end->repeats > 1 && text_equal(key, nodes_key(query->nodes[which], end->node)))
		return end->node;
	if (query->ends[!which].has_fan && query->ends[!which].node == other &&
		!fan_may_have(query, !which, key))
		return NO_NODE;
	return nodes_find(query->nodes[which], key);
}

static bool
answer(KeptQuery *query, FunctionCallInfo fcinfo)
{
	int first = query->ends[1].has_fan;
	NodeId ends[2];
	MemoryContext outer;
	bool is_related;

	ends[first] = find_end(query, fcinfo, first, NO_NODE);
	ends[!first] = find_end(query, fcinfo, !first, ends[first]);
	outer = MemoryContextSwitchTo(query->context);
	is_related = ends[0] != NO_NODE && ends[1] != NO_NODE && are_related(query, ends[0], ends[1]);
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
