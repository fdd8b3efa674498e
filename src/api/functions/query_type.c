/*
 * query_type.c
 *		Input and output for the type graph_query.
 *
 * The binary form is a version byte and the text. Every way in goes through the
 * parser and the printer, so a datum is always in its canonical form.
 */
#include "postgres.h"

#include "fmgr.h"
#include "libpq/pqformat.h"

#include "algebra/syntax/query.h"
#include "base/text/text.h"

#define BINARY_VERSION 1

PG_FUNCTION_INFO_V1(graph_query_in);
PG_FUNCTION_INFO_V1(graph_query_out);
PG_FUNCTION_INFO_V1(graph_query_recv);
PG_FUNCTION_INFO_V1(graph_query_send);
PG_FUNCTION_INFO_V1(graph_query_from_text);

static Datum
datum_from_source(Text source)
{
	return query_to_datum(query_parse(source.data, source.length));
}

Datum
graph_query_in(PG_FUNCTION_ARGS)
{
	const char *source = PG_GETARG_CSTRING(0);

	return datum_from_source(text_from_server(source, strlen(source)));
}

Datum
graph_query_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(query_datum_to_server(PG_GETARG_DATUM(0)));
}

Datum
graph_query_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int version = pq_getmsgbyte(message);
	const char *source;
	int length;

	if (version != BINARY_VERSION)
		ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
						errmsg("unsupported graph_query version number %d", version)));
	source = pq_getmsgtext(message, message->len - message->cursor, &length);
	return datum_from_source(text_from_server(source, length));
}

Datum
graph_query_send(PG_FUNCTION_ARGS)
{
	const char *printed = query_datum_to_server(PG_GETARG_DATUM(0));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendint8(&message, BINARY_VERSION);
	pq_sendtext(&message, printed, (int) strlen(printed));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

/* The cast from text and varchar */
Datum
graph_query_from_text(PG_FUNCTION_ARGS)
{
	return datum_from_source(text_from_datum(PG_GETARG_DATUM(0)));
}
