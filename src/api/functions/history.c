/*
 * history.c
 *		The SQL functions for views, branches and tags, merging and collection.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "api/call/rows.h"
#include "api/call/write.h"
#include "history/ancestry.h"
#include "history/collect/collect.h"
#include "history/merge/merge.h"
#include "history/refs.h"
#include "tables/binding/binding.h"
#include "tables/live/branch.h"

PG_FUNCTION_INFO_V1(graph_view);
PG_FUNCTION_INFO_V1(graph_as_of);
PG_FUNCTION_INFO_V1(graph_branch);
PG_FUNCTION_INFO_V1(graph_tag);
PG_FUNCTION_INFO_V1(graph_reset);
PG_FUNCTION_INFO_V1(graph_drop_ref);

Datum
graph_view(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Resolved found = resolve_for_reading(arg_string(fcinfo, 0));

	return call_end_with_string(call, view_ref(found.graph, found.view->number));
}

Datum
graph_as_of(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	Resolved found = resolve_for_reading(arg_string(fcinfo, 0));
	int64 view = ancestry_as_of(found.graph, found.view->number, PG_GETARG_TIMESTAMPTZ(1));

	if (view != NO_VIEW)
		return call_end_with_string(call, view_ref(found.graph, view));
	call_end(call);
	PG_RETURN_NULL();
}

static Datum
create_ref(FunctionCallInfo fcinfo, bool is_tag)
{
	Call call = call_begin();

	args_require(fcinfo, 2);
	return call_end_with_string(
		call, refs_create(live_pin(arg_string(fcinfo, 0)), arg_string(fcinfo, 1), is_tag));
}

Datum
graph_branch(PG_FUNCTION_ARGS)
{
	return create_ref(fcinfo, false);
}

Datum
graph_tag(PG_FUNCTION_ARGS)
{
	return create_ref(fcinfo, true);
}

Datum
graph_reset(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	const char *target;
	Resolved before;
	char *view;

	args_require(fcinfo, 2);
	target = live_pin(arg_string(fcinfo, 1));
	before = resolve_branch(arg_string(fcinfo, 0));
	view = refs_reset(arg_string(fcinfo, 0), target, arg_string(fcinfo, 2));
	bindings_follow_reset(before.graph, before.ref, ref_parse(view).number);
	return call_end_with_string(call, view);
}

Datum
graph_drop_ref(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	const char *ref = arg_string(fcinfo, 0);

	args_require(fcinfo, 1);
	tables_unbind_all(refs_drop(ref), ref_parse(ref).name);
	call_end(call);
	PG_RETURN_VOID();
}

WRITE_FUNCTION(graph_merge, 2)
{
	const char *other = arg_string(fcinfo, 1);
	Ref parsed = ref_parse(other);

	/* The commit's own branch has just been folded, and must not move under it. */
	if (commit->branch == NULL || parsed.name == NULL ||
		strcmp(parsed.name, commit->branch->name) != 0)
		other = live_pin(other);
	merge_into(commit, other, arg_string(fcinfo, 2));
	bindings_follow_merge(commit);
}

static void
collect(RowSource *self, FunctionCallInfo fcinfo)
{
	TimestampTz now = GetCurrentTimestamp();
	TimestampTz young_after;
	Freed freed;

	args_require(fcinfo, 2);
	young_after = DatumGetTimestampTz(
		DirectFunctionCall2(timestamptz_mi_interval, TimestampTzGetDatum(now), PG_GETARG_DATUM(1)));
	if (young_after > now)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("keep must not be negative"));
	freed = collect_garbage(arg_string(fcinfo, 0), young_after);
	rows_store(self, (Datum[]){Int64GetDatum(freed.views), Int64GetDatum(freed.bytes)},
			   (bool[2]){0});
}

STORED_ROW_FUNCTION(graph_gc, .open = collect);

typedef struct LogRows
{
	RowSource base;
	Graph *graph;
	int64 next;
	ViewRecord *view;
	MemoryContext view_context;
} LogRows;

static void
open_log(RowSource *self, FunctionCallInfo fcinfo)
{
	LogRows *log = (LogRows *) self;
	Resolved found = resolve_for_reading(arg_string(fcinfo, 0));

	log->graph = found.graph;
	log->next = found.view->number;
	log->view_context = AllocSetContextCreate(self->context, "graphq log", ALLOCSET_DEFAULT_SIZES);
}

static bool
advance_log(RowSource *self)
{
	LogRows *log = (LogRows *) self;

	if (log->next == NO_VIEW)
		return false;
	log->view = view_record_read_into(log->view_context, log->graph, log->next);
	log->next = log->view->parent;
	return true;
}

static void
fill_log(RowSource *self, Datum *values, bool *nulls)
{
	const Graph *graph = ((LogRows *) self)->graph;
	const ViewRecord *view = ((LogRows *) self)->view;

	set_string(values, nulls, 0, view_ref(graph, view->number));
	set_string(values, nulls, 1, view->parent != NO_VIEW ? view_ref(graph, view->parent) : NULL);
	set_string(values, nulls, 2,
			   view->merged_count > 0 ? view_ref(graph, view->merged_from[0]) : NULL);
	values[3] = TimestampTzGetDatum(view->created_at);
	set_string(values, nulls, 4, view->author);
	set_string(values, nulls, 5, view->message);
}

ROW_FUNCTION(graph_log, .size = sizeof(LogRows), .required_count = 1, .open = open_log,
			 .advance = advance_log, .fill = fill_log);
