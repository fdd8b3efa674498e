/*
 * query_compose.c
 *		The SQL functions that build a query from others, or from names and keys.
 *
 * They work on trees, so no argument can change what the rest of the query means.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "algebra/syntax/query.h"
#include "base/types/key.h"
#include "base/text/text.h"

PG_FUNCTION_INFO_V1(graph_chain);
PG_FUNCTION_INFO_V1(graph_union);
PG_FUNCTION_INFO_V1(graph_intersect);
PG_FUNCTION_INFO_V1(graph_except);
PG_FUNCTION_INFO_V1(graph_from);
PG_FUNCTION_INFO_V1(graph_reverse);
PG_FUNCTION_INFO_V1(graph_distinct);
PG_FUNCTION_INFO_V1(graph_repeat);
PG_FUNCTION_INFO_V1(graph_name);
PG_FUNCTION_INFO_V1(graph_keys);

static Datum
compose_unary(FunctionCallInfo fcinfo, QueryKind kind)
{
	return query_to_datum(make_unary_query(kind, query_from_datum(PG_GETARG_DATUM(0))));
}

static Datum
compose_binary(FunctionCallInfo fcinfo, QueryKind kind)
{
	GraphQuery *left = query_from_datum(PG_GETARG_DATUM(0));
	GraphQuery *right = query_from_datum(PG_GETARG_DATUM(1));

	return query_to_datum(make_binary_query(kind, left, right));
}

/* Any text is a name, except the empty one. */
static const char *
name_from_datum(Datum datum)
{
	const char *name = string_from_datum(datum);

	if (name[0] == '\0')
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a name in a graph query cannot be empty")));
	return name;
}

Datum
graph_chain(PG_FUNCTION_ARGS)
{
	return compose_binary(fcinfo, QUERY_CHAIN);
}

Datum
graph_union(PG_FUNCTION_ARGS)
{
	return compose_binary(fcinfo, QUERY_UNION);
}

Datum
graph_intersect(PG_FUNCTION_ARGS)
{
	return compose_binary(fcinfo, QUERY_INTERSECT);
}

Datum
graph_except(PG_FUNCTION_ARGS)
{
	return compose_binary(fcinfo, QUERY_EXCEPT);
}

Datum
graph_from(PG_FUNCTION_ARGS)
{
	return compose_binary(fcinfo, QUERY_FROM);
}

Datum
graph_reverse(PG_FUNCTION_ARGS)
{
	return compose_unary(fcinfo, QUERY_REVERSE);
}

Datum
graph_distinct(PG_FUNCTION_ARGS)
{
	return compose_unary(fcinfo, QUERY_DISTINCT);
}

/* Not strict, since a null max means that there is none. */
Datum
graph_repeat(PG_FUNCTION_ARGS)
{
	int64 min;
	int64 max;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	min = PG_GETARG_INT64(1);
	max = PG_ARGISNULL(2) ? REPEAT_UNBOUNDED : PG_GETARG_INT64(2);

	if (min < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("minimum repetition count %lld is negative", (long long) min)));
	if (!PG_ARGISNULL(2) && max < min)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("maximum repetition count %lld is less than minimum %lld",
							   (long long) max, (long long) min),
						errhint("A null max sets no upper bound.")));
	return query_to_datum(make_repeat_query(query_from_datum(PG_GETARG_DATUM(0)), min, max));
}

Datum
graph_name(PG_FUNCTION_ARGS)
{
	return query_to_datum(make_name_query(name_from_datum(PG_GETARG_DATUM(0))));
}

Datum
graph_keys(PG_FUNCTION_ARGS)
{
	const char *type = name_from_datum(PG_GETARG_DATUM(0));
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(1);
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	KeyReader reader = key_reader_of_any(ARR_ELEMTYPE(array));
	List *keys = NIL;
	Text spelled;
	Datum key;
	bool is_null;

	while (array_iterate(iterator, &key, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		if (is_null)
			ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
							errmsg("key %d for type \"%s\" is null", list_length(keys) + 1,
								   for_message(type))));
		spelled = key_from_datum(&reader, key);
		keys = lappend(keys, make_operand(OPERAND_STRING, pnstrdup(spelled.data, spelled.length)));
	}
	array_free_iterator(iterator);
	return query_to_datum(make_keys_query(type, keys));
}
