/*
 * datum.c
 *		A query as a SQL value. The layout is drawn in query.h.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "algebra/syntax/query.h"
#include "base/text/text.h"

#define DATUM_VERSION 1

/* Returns the printed form that a datum holds. */
static Text
printed_form(Datum datum)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);
	const char *data = VARDATA_ANY(value);
	uint32 length = VARSIZE_ANY_EXHDR(value);

	if (length == 0 || data[0] != DATUM_VERSION)
		ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
						errmsg("stored graph_query value has an unknown format")));
	return (Text){data + 1, length - 1};
}

GraphQuery *
query_from_datum(Datum datum)
{
	Text printed = printed_form(datum);

	return query_parse(printed.data, printed.length);
}

Datum
query_to_datum(const GraphQuery *query)
{
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	appendStringInfoChar(&out, DATUM_VERSION);
	query_print(&out, query);
	SET_VARSIZE(out.data, out.len);
	return PointerGetDatum(out.data);
}

/* Appends a character as JSON would escape it. */
static void
append_escape(StringInfo out, pg_wchar character)
{
	if (character > 0xFFFF)
		appendStringInfo(out, "\\u%04x\\u%04x", 0xD800 + ((character - 0x10000) >> 10),
						 0xDC00 + (character & 0x3FF));
	else
		appendStringInfo(out, "\\u%04x", character);
}

/*
 * Returns the printed form in the database's encoding. A character that the
 * encoding lacks came in as an escape in a string, and goes out as one, so that
 * every value that can be stored can also be dumped.
 */
char *
query_datum_to_server(Datum datum)
{
	Text rest = printed_form(datum);
	int encoding = GetDatabaseEncoding();
	Oid conversion;
	StringInfoData out;

	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
		return pnstrdup(rest.data, rest.length);

	conversion = FindDefaultConversionProc(PG_UTF8, encoding);
	initStringInfo(&out);
	while (rest.length > 0)
	{
		unsigned char *source = (unsigned char *) rest.data;
		unsigned char converted[1024];
		int used = pg_do_encoding_conversion_buf(conversion, PG_UTF8, encoding, source, rest.length,
												 converted, sizeof(converted), true);

		CHECK_FOR_INTERRUPTS();
		if (used > 0)
			appendStringInfoString(&out, (char *) converted);
		else
		{
			append_escape(&out, utf8_to_unicode(source));
			used = pg_utf_mblen(source);
		}
		rest.data += used;
		rest.length -= used;
	}
	return out.data;
}
