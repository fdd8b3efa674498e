/*
 * tables.c
 *		The SQL functions that fill a graph from tables, and keep it up to date.
 */
#include "postgres.h"

#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "api/call/rows.h"
#include "tables/binding/binding.h"
#include "tables/mapping/tables.h"
#include "tables/refresh/refresh.h"
#include "tables/source/columns.h"
#include "tables/tracking/trigger.h"

PG_FUNCTION_INFO_V1(graph_from_tables);
PG_FUNCTION_INFO_V1(graph_from_schema);
PG_FUNCTION_INFO_V1(graph_add_table);
PG_FUNCTION_INFO_V1(graph_remap);
PG_FUNCTION_INFO_V1(graph_bind);
PG_FUNCTION_INFO_V1(graph_unbind);
PG_FUNCTION_INFO_V1(graph_refresh);
PG_FUNCTION_INFO_V1(graph_track);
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
	Commit *commit = arg_branch(fcinfo, 2);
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

	return call_end_with_string(call, tables_remap(arg_branch(fcinfo, 1), arg_string(fcinfo, 1)));
}

Datum
graph_bind(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch(fcinfo, 3);

	tables_bind(commit, arg_string(fcinfo, 1), PG_GETARG_OID(2), arg_list(fcinfo, 3));
	call_end(call);
	PG_RETURN_VOID();
}

Datum
graph_unbind(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Commit *commit = arg_branch(fcinfo, 2);

	tables_unbind(commit, arg_string(fcinfo, 1));
	call_end(call);
	PG_RETURN_VOID();
}

Datum
graph_refresh(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	return call_end_with_string(call, tables_refresh(arg_branch(fcinfo, 1), arg_string(fcinfo, 1)));
}

Datum
graph_track(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	tables_track(arg_branch(fcinfo, 2), PG_GETARG_BOOL(1));
	call_end(call);
	PG_RETURN_VOID();
}

static void
list_binding(RowSource *self, const Binding *binding)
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
				  BoolGetDatum(is_tracked),
				  Int64GetDatum(change_record_count(binding, GetActiveSnapshot()))},
		(bool[6]){[1] = get_rel_name(binding->source.oid) == NULL});
}

static void
list_bindings(RowSource *self, FunctionCallInfo fcinfo)
{
	Resolved found = resolve_for_reading(arg_string(fcinfo, 0));
	ListCell *cell;

	if (found.ref != NULL)
		foreach (cell, binding_record_list(found.graph, found.ref->name, GetActiveSnapshot()))
			list_binding(self, lfirst(cell));
}

STORED_ROW_FUNCTION(graph_bindings, .required_count = 1, .open = list_bindings);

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
