/*
 * rows.c
 *		The one way in which functions return rows.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "api/call/rows.h"

/* NULL if a required argument is. The source has a context under the current one. */
RowSource *
rows_open(const RowMethods *methods, FunctionCallInfo fcinfo, TupleDesc columns, const bool *wanted)
{
	RowSource *source;
	Call call;

	for (int i = 0; i < methods->required_count; i++)
		if (PG_ARGISNULL(methods->first_required + i))
			return NULL;
	call = call_begin();
	source = palloc0(methods->size);
	source->methods = methods;
	source->context = call.context;
	source->columns = columns;
	source->wanted = wanted;
	for (int i = 0; columns != NULL && i < columns->natts; i++)
		source->wants_any |= rows_want(source, i);
	methods->open(source, fcinfo);
	call_leave(call);
	return source;
}

/* The bounds may be NULL. A source that has a `start` can be started again. */
void
rows_start(RowSource *source, const Bounds *bounds)
{
	MemoryContext outer = MemoryContextSwitchTo(source->context);

	source->blank_rows = 0;
	if (source->methods->start != NULL)
		source->methods->start(source, bounds != NULL ? bounds : &NO_BOUNDS);
	MemoryContextSwitchTo(outer);
}

/* Not needed after an error */
void
rows_close(RowSource *source)
{
	if (source->stored != NULL)
		tuplestore_end(source->stored);
	MemoryContextDelete(source->context);
}

static void
close_early(Datum source)
{
	rows_close((RowSource *) DatumGetPointer(source));
}

/* A function that returns a set of some plain type gets one column. */
static TupleDesc
describe_result(FunctionCallInfo fcinfo, FuncCallContext *state)
{
	TupleDesc columns;
	Oid type;
	TypeFuncClass class = get_call_result_type(fcinfo, &type, &columns);

	if (class == TYPEFUNC_COMPOSITE)
		return state->tuple_desc = BlessTupleDesc(CreateTupleDescCopy(columns));
	if (class == TYPEFUNC_COMPOSITE_DOMAIN)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a domain over a row type is not supported as the type of the rows"));
	if (class != TYPEFUNC_SCALAR)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("function returning record called in context that cannot accept type record"));
	columns = CreateTemplateTupleDesc(1);
	TupleDescInitEntry(columns, 1, NULL, type, -1, 0);
	return columns;
}

static void
begin_call(const RowMethods *methods, FunctionCallInfo fcinfo)
{
	FuncCallContext *state = SRF_FIRSTCALL_INIT();
	MemoryContext outer = MemoryContextSwitchTo(state->multi_call_memory_ctx);
	RowSource *source = rows_open(methods, fcinfo, describe_result(fcinfo, state), NULL);

	MemoryContextSwitchTo(outer);
	if (source == NULL)
		return;
	state->user_fctx = source;
	RegisterExprContextCallback(((ReturnSetInfo *) fcinfo->resultinfo)->econtext, close_early,
								PointerGetDatum(source));
	rows_start(source, NULL);
}

/* The body of a plain set-returning function */
Datum
rows_return(const RowMethods *methods, FunctionCallInfo fcinfo)
{
	FuncCallContext *state;
	RowSource *source;
	Datum *values;
	bool *nulls;

	if (SRF_IS_FIRSTCALL())
		begin_call(methods, fcinfo);
	state = SRF_PERCALL_SETUP();
	source = state->user_fctx;
	if (source == NULL)
		SRF_RETURN_DONE(state);
	if (!rows_advance(source))
	{
		UnregisterExprContextCallback(((ReturnSetInfo *) fcinfo->resultinfo)->econtext, close_early,
									  PointerGetDatum(source));
		rows_close(source);
		SRF_RETURN_DONE(state);
	}

	values = palloc0(source->columns->natts * (sizeof(Datum) + sizeof(bool)));
	nulls = (bool *) (values + source->columns->natts);
	methods->fill(source, values, nulls);
	if (state->tuple_desc == NULL)
		SRF_RETURN_NEXT(state, values[0]);
	SRF_RETURN_NEXT(state, HeapTupleGetDatum(heap_form_tuple(state->tuple_desc, values, nulls)));
}

/* Past work_mem, the rows go to a temporary file. */
void
rows_store(RowSource *source, Datum *values, bool *nulls)
{
	if (source->stored == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(source->context);

		source->stored = tuplestore_begin_heap(false, false, work_mem);
		source->stored_row = MakeSingleTupleTableSlot(source->columns, &TTSOpsMinimalTuple);
		MemoryContextSwitchTo(outer);
	}
	tuplestore_putvalues(source->stored, source->columns, values, nulls);
}

/* UTF-8 strings, for a function that returns SETOF text */
void
rows_store_lines(RowSource *source, List *lines)
{
	ListCell *cell;

	foreach (cell, lines)
		rows_store(source, (Datum[]){text_to_datum(text_of(lfirst(cell)))}, (bool[1]){0});
}

bool
rows_advance_stored(RowSource *source)
{
	return source->stored != NULL &&
		   tuplestore_gettupleslot(source->stored, true, false, source->stored_row);
}

void
rows_fill_stored(RowSource *source, Datum *values, bool *nulls)
{
	slot_getallattrs(source->stored_row);
	memcpy(values, source->stored_row->tts_values, source->columns->natts * sizeof(Datum));
	memcpy(nulls, source->stored_row->tts_isnull, source->columns->natts * sizeof(bool));
}

/* Null for NULL */
void
set_string(Datum *values, bool *nulls, int column, const char *utf8)
{
	nulls[column] = utf8 == NULL;
	values[column] = utf8 != NULL ? text_to_datum(text_of(utf8)) : 0;
}

/* The datum lasts until the next call. */
Datum
key_buffer_set(KeyBuffer *buffer, MemoryContext context, Text key)
{
	if (unlikely(GetDatabaseEncoding() != PG_UTF8))
		key = text_to_server(key);
	if (unlikely(key.length >= buffer->room))
	{
		if (buffer->datum != NULL)
			pfree(buffer->datum);
		buffer->room = key.length * 2 + 32;
		buffer->datum = MemoryContextAlloc(context, VARHDRSZ + buffer->room);
	}
	SET_VARSIZE(buffer->datum, VARHDRSZ + key.length);
	memcpy(VARDATA(buffer->datum), key.data, key.length);
	return PointerGetDatum(buffer->datum);
}
