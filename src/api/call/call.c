/*
 * call.c
 *		What SQL-callable functions share: their memory, their arguments, and opening a query.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "api/call/call.h"
#include "api/call/engines.h"
#include "base/types/key.h"
#include "tables/live/read.h"

/*
 * Switches to a new context, and sees that there is an active snapshot, which all
 * that lies below assumes. PostgreSQL promises none to a domain's CHECK, say, in a
 * procedure that has just committed. After an error both go with the transaction.
 */
Call
call_begin(void)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "graphq call", ALLOCSET_DEFAULT_SIZES);
	Call call = {context, MemoryContextSwitchTo(context), !ActiveSnapshotSet()};

	if (call.pushed_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());
	return call;
}

/* Ends the call, but leaves its context for the caller to delete. */
void
call_leave(Call call)
{
	MemoryContextSwitchTo(call.outer);
	if (call.pushed_snapshot)
		PopActiveSnapshot();
}

void
call_end(Call call)
{
	call_leave(call);
	MemoryContextDelete(call.context);
}

Datum
call_end_with_copy(Call call, Datum varlena)
{
	MemoryContextSwitchTo(call.outer);
	varlena = datumCopy(varlena, false, -1);
	call_end(call);
	return varlena;
}

Datum
call_end_with_string(Call call, const char *utf8)
{
	return call_end_with_copy(call, text_to_datum(text_of(utf8)));
}

/* Is any of the first arguments null? */
bool
args_lack_any(FunctionCallInfo fcinfo, int count)
{
	for (int i = 0; i < count; i++)
		if (PG_ARGISNULL(i))
			return true;
	return false;
}

void
arg_refuse(FunctionCallInfo fcinfo, int position, int code, const char *rule)
{
	HeapTuple function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(fcinfo->flinfo->fn_oid));
	Oid *types;
	char **names;
	char *modes;

	(void) get_func_arg_info(function, &types, &names, &modes);
	ereport(ERROR, errcode(code),
			errmsg("argument \"%s\" of %s() %s", names[position],
				   get_func_name(fcinfo->flinfo->fn_oid), rule));
}

/* A write that did nothing for a null would lose data in silence. */
void
args_require(FunctionCallInfo fcinfo, int count)
{
	for (int i = 0; i < count; i++)
		if (PG_ARGISNULL(i))
			arg_refuse(fcinfo, i, ERRCODE_NULL_VALUE_NOT_ALLOWED, "must not be null");
}

/* As UTF-8, or NULL for null */
char *
arg_string(FunctionCallInfo fcinfo, int position)
{
	return PG_ARGISNULL(position) ? NULL : string_from_datum(PG_GETARG_DATUM(position));
}

static Oid
type_of_key_argument(FunctionCallInfo fcinfo, int position)
{
	Oid sql_type = get_fn_expr_argtype(fcinfo->flinfo, position);

	return OidIsValid(sql_type) ? sql_type : TEXTOID;
}

static Text
key_of_value(Oid sql_type, Datum value, const Entity *type)
{
	KeyReader reader = key_reader(sql_type, &type->key);
	Text key = key_from_datum(&reader, value);

	return (Text){pnstrdup(key.data, key.length), key.length};
}

static NodeId
node_of_value(Oid sql_type, Datum value, View *view, const Entity *type)
{
	Text key = key_of_value(sql_type, value, type);

	if (!key_convert(&type->key, sql_type, value, &key))
		return NO_NODE;
	return nodes_find_given(nodes_open(view, type), key);
}

/* Of an argument that is declared as text or as "any" */
Text
arg_key(FunctionCallInfo fcinfo, int position, const Entity *type)
{
	return key_of_value(type_of_key_argument(fcinfo, position), PG_GETARG_DATUM(position), type);
}

/* NO_NODE if there is none with that key */
NodeId
arg_node(FunctionCallInfo fcinfo, int position, View *view, const Entity *type)
{
	return node_of_value(type_of_key_argument(fcinfo, position), PG_GETARG_DATUM(position), view,
						 type);
}

/* The same as a set. An array is a list of keys if `may_be_list`. */
NodeSet
arg_nodes(FunctionCallInfo fcinfo, int position, View *view, const Entity *type, bool may_be_list)
{
	Oid element =
		may_be_list ? get_base_element_type(type_of_key_argument(fcinfo, position)) : InvalidOid;
	ArrayIterator iterator;
	MemoryContext scratch;
	SetBuilder nodes;
	NullableDatum key;
	NodeId node;

	if (!OidIsValid(element))
	{
		node = arg_node(fcinfo, position, view, type);
		return node != NO_NODE ? nodeset_single(view->budget, node) : EMPTY_SET;
	}
	builder_begin(&nodes, view->budget, nodes_open(view, type)->universe);
	iterator = array_create_iterator(PG_GETARG_ARRAYTYPE_P(position), 0, NULL);
	scratch = AllocSetContextCreate(CurrentMemoryContext, "graphq key", ALLOCSET_DEFAULT_SIZES);
	while (array_iterate(iterator, &key.value, &key.isnull))
	{
		MemoryContext outer = MemoryContextSwitchTo(scratch);

		CHECK_FOR_INTERRUPTS();
		node = key.isnull ? NO_NODE : node_of_value(element, key.value, view, type);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(scratch);
		if (node != NO_NODE)
			builder_add(&nodes, node);
	}
	MemoryContextDelete(scratch);
	return builder_finish(&nodes);
}

/* An integer that must not be negative */
int64
arg_count(FunctionCallInfo fcinfo, int position, int64 if_null)
{
	if (PG_ARGISNULL(position))
		return if_null;
	if (PG_GETARG_INT32(position) < 0)
		arg_refuse(fcinfo, position, ERRCODE_INVALID_PARAMETER_VALUE, "must not be negative");
	return PG_GETARG_INT32(position);
}

/* An empty object for null */
Jsonb *
arg_jsonb(FunctionCallInfo fcinfo, int position)
{
	if (PG_ARGISNULL(position))
		return DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum("{}")));
	return PG_GETARG_JSONB_P(position);
}

JsonbValue
arg_variables(FunctionCallInfo fcinfo, int position)
{
	return variables_of(arg_jsonb(fcinfo, position));
}

/* With a budget of its own, in the current context. For an estimate, the last commit will do. */
View *
arg_view(FunctionCallInfo fcinfo, int position)
{
	bool is_estimate = fcinfo->context != NULL && IsA(fcinfo->context, PlannerInfo);

	return (is_estimate ? view_open_committed : view_open_ref)(budget_create(),
															   arg_string(fcinfo, position));
}

OpenQuery
arg_query_with(Planner *planner, FunctionCallInfo fcinfo, int query, int vars, Expected expected)
{
	JsonbValue variables = arg_variables(fcinfo, vars);
	GraphPlan *plan =
		analyze_query(planner, query_from_datum(PG_GETARG_DATUM(query)), &variables, expected);

	return (OpenQuery){planner->view, runtime_create(planner), plan};
}

/* The query is the argument after the ref. */
OpenQuery
arg_query(FunctionCallInfo fcinfo, int ref, int vars, Expected expected)
{
	return arg_query_with(planner_create(arg_view(fcinfo, ref)), fcinfo, ref + 1, vars, expected);
}

/* The same, in the hands of the chosen engine. The variables follow the query. */
OpenQuery
arg_query_to_answer(FunctionCallInfo fcinfo, int ref, Expected expected)
{
	OpenQuery query = arg_query(fcinfo, ref, ref + 2, expected);

	query.answer = answer_open(engine_chosen(query.plan), query.runtime, query.plan);
	return query;
}
