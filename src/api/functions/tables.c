/*
 * tables.c
 *		The SQL functions that fill a graph from tables, and keep it up to date.
 */
#include "postgres.h"

#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "api/call/rows.h"
#include "store/catalog/log.h"
#include "store/catalog/steward.h"
#include "tables/binding/binding.h"
#include "tables/live/branch.h"
#include "tables/mapping/tables.h"
#include "tables/source/columns.h"
#include "tables/tracking/summon.h"
#include "tables/tracking/trigger.h"

PG_FUNCTION_INFO_V1(graph_from_tables);
PG_FUNCTION_INFO_V1(graph_from_schema);
PG_FUNCTION_INFO_V1(graph_add_table);
PG_FUNCTION_INFO_V1(graph_remap);
PG_FUNCTION_INFO_V1(graph_bind);
PG_FUNCTION_INFO_V1(graph_unbind);
PG_FUNCTION_INFO_V1(graph_refresh);
PG_FUNCTION_INFO_V1(graph_track);
PG_FUNCTION_INFO_V1(graph_live);
PG_FUNCTION_INFO_V1(graph_note_change);
PG_FUNCTION_INFO_V1(graph_note_change_early);
PG_FUNCTION_INFO_V1(graph_bound_table_in);
PG_FUNCTION_INFO_V1(graph_bound_table_out);
PG_FUNCTION_INFO_V1(graph_table_ref_in);
PG_FUNCTION_INFO_V1(graph_table_ref_out);

/* An array of OIDs, or of text as strings. NIL for null. */
static List *
arg_list(FunctionCallInfo fcinfo, int position)
{
	List *list = NIL;
	ArrayType *array;
	ArrayIterator iterator;
	Datum element;
	bool isnull;

	if (PG_ARGISNULL(position))
		return NIL;
	array = PG_GETARG_ARRAYTYPE_P(position);
	for (iterator = array_create_iterator(array, 0, NULL);
		 array_iterate(iterator, &element, &isnull);)
	{
		if (isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("a list of tables or columns must not hold a null"));
		list = ARR_ELEMTYPE(array) == TEXTOID ? lappend(list, TextDatumGetCString(element))
											  : lappend_oid(list, DatumGetObjectId(element));
	}
	return list;
}

/* Locks the branch, which is the first of so many required arguments. */
static Commit *
arg_branch(FunctionCallInfo fcinfo, int required)
{
	args_require(fcinfo, required);
	return commit_begin(resolve_branch(arg_string(fcinfo, 0)));
}

/* The same, to change its bindings */
static Commit *
arg_branch_to_bind(FunctionCallInfo fcinfo, int required, bool adds_bindings)
{
	Commit *commit = arg_branch(fcinfo, required);

	live_begin_rebinding(commit, adds_bindings);
	return commit;
}

Datum
graph_from_tables(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	args_require(fcinfo, 2);
	return call_end_with_string(call,
								tables_make_graph(arg_string(fcinfo, 0), arg_list(fcinfo, 1)));
}

Datum
graph_from_schema(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	args_require(fcinfo, 2);
	return call_end_with_string(
		call,
		tables_make_graph_of_schema(arg_string(fcinfo, 0), TextDatumGetCString(PG_GETARG_DATUM(1)),
									arg_list(fcinfo, 2), arg_string(fcinfo, 3)));
}

Datum
graph_add_table(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch_to_bind(fcinfo, 2, true);
	TableRequest request = {.table = PG_GETARG_OID(1),
							.name = arg_string(fcinfo, 2),
							.key = arg_list(fcinfo, 3),
							.ends = arg_list(fcinfo, 4),
							.columns = arg_list(fcinfo, 5),
							.chooses_columns = !PG_ARGISNULL(5)};

	return call_end_with_string(call, tables_add(commit, &request, arg_string(fcinfo, 6)));
}

Datum
graph_remap(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	return call_end_with_string(
		call, tables_remap(arg_branch_to_bind(fcinfo, 1, true), arg_string(fcinfo, 1)));
}

Datum
graph_bind(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch_to_bind(fcinfo, 3, true);

	tables_bind(commit, arg_string(fcinfo, 1), PG_GETARG_OID(2), arg_list(fcinfo, 3));
	live_end_rebinding(commit);
	call_end(call);
	PG_RETURN_VOID();
}

Datum
graph_unbind(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch_to_bind(fcinfo, 2, false);

	/* What is unbound keeps the rows that a read would have given. */
	if (commit->branch->is_live)
		commit = live_begin_write(arg_string(fcinfo, 0));
	tables_unbind(commit, arg_string(fcinfo, 1));
	live_end_rebinding(commit);
	call_end(call);
	PG_RETURN_VOID();
}

Datum
graph_refresh(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	return call_end_with_string(call, live_refresh(arg_branch(fcinfo, 1), arg_string(fcinfo, 1)));
}

Datum
graph_track(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch_to_bind(fcinfo, 2, true);

	tables_track(commit, PG_GETARG_BOOL(1));
	live_end_rebinding(commit);
	call_end(call);
	PG_RETURN_VOID();
}

Datum
graph_live(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch(fcinfo, 2);

	return call_end_with_string(call,
								live_switch(commit, PG_GETARG_BOOL(1), arg_string(fcinfo, 2)));
}

static void
list_binding(RowSource *self, const Binding *binding, int64 pending)
{
	List *keys =
		bound_column_names(list_concat_copy(binding->keys[0].columns, binding->keys[1].columns));
	RefreshRecord record;
	bool is_tracked = refresh_record_find(binding, GetActiveSnapshot(), &record);

	rows_store(
		self,
		(Datum[]){text_to_datum(text_of(binding->name)), ObjectIdGetDatum(binding->source.oid),
				  PointerGetDatum(strlist_to_textarray(keys)),
				  PointerGetDatum(strlist_to_textarray(bound_column_names(binding->field_columns))),
				  BoolGetDatum(is_tracked), Int64GetDatum(pending)},
		(bool[6]){[1] = get_rel_name(binding->source.oid) == NULL});
}

static List *
bindings_of(Resolved found)
{
	return found.ref != NULL
			   ? binding_record_list(found.graph, found.ref->name, GetActiveSnapshot())
			   : NIL;
}

static void
list_bindings(RowSource *self, FunctionCallInfo fcinfo)
{
	List *bindings = bindings_of(resolve_for_reading(arg_string(fcinfo, 0)));
	const int64 *pending = log_count(bindings, GetActiveSnapshot());
	ListCell *cell;

	foreach (cell, bindings)
		list_binding(self, lfirst(cell), pending[foreach_current_index(cell)]);
}

STORED_ROW_FUNCTION(graph_bindings, .required_count = 1, .open = list_bindings);

static void
list_status(RowSource *self, FunctionCallInfo fcinfo)
{
	Resolved found = resolve_for_reading(arg_string(fcinfo, 0));
	const RefRecord *live = found.ref != NULL && found.ref->is_live ? found.ref : NULL;
	Oid steward = live != NULL ? steward_find(found.graph->id, live->name) : InvalidOid;
	const char *error = live != NULL ? live->fold_error : NULL;
	List *bindings = bindings_of(found);
	const int64 *counts = log_count(bindings, GetActiveSnapshot());
	int64 pending = 0;

	for (int i = 0; i < list_length(bindings); i++)
		pending += counts[i];
	rows_store(
		self,
		(Datum[]){BoolGetDatum(live != NULL),
				  OidIsValid(steward) ? CStringGetTextDatum(GetUserNameFromId(steward, false)) : 0,
				  Int64GetDatum(pending), TimestampTzGetDatum(live != NULL ? live->folded_at : 0),
				  error != NULL ? CStringGetTextDatum(error) : 0},
		(bool[]){false, !OidIsValid(steward), false, live == NULL, error == NULL});

	/* Whoever watches this is waiting for one. */
	if (live != NULL && !summon_worker() && pending > 0)
		ereport(WARNING,
				errmsg("no worker slot is free to fold \"%s\"", for_message(arg_string(fcinfo, 0))),
				errhint("Raise max_worker_processes, or call graph_refresh()."));
}

STORED_ROW_FUNCTION(graph_live_status, .required_count = 1, .open = list_status);

Datum
graph_note_change(PG_FUNCTION_ARGS)
{
	trigger_note_change(fcinfo);
	PG_RETURN_POINTER(NULL);
}

Datum
graph_note_change_early(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!trigger_note_change_early(fcinfo));
}

Datum
graph_bound_table_in(PG_FUNCTION_ARGS)
{
	return table_ref_parse(PG_GETARG_CSTRING(0));
}

Datum
graph_bound_table_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(table_ref_print(PG_GETARG_DATUM(0)));
}

/* These two serve a database whose extension is still at version 1.0. */
Datum
graph_table_ref_in(PG_FUNCTION_ARGS)
{
	PG_RETURN_OID(table_ref_find(PG_GETARG_CSTRING(0)));
}

Datum
graph_table_ref_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(table_ref_name(PG_GETARG_OID(0)));
}
