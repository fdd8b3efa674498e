/*
 * spelling.c
 *		Any SQL value as text and back, in one way whatever the connection's settings.
 *
 * That way is PostgreSQL's default, in the time zone UTC. The settings' variables are
 * swapped directly: SET would cost more than the conversion, and a parallel worker may
 * not use it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/array.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "base/types/spelling.h"

typedef struct Formats
{
	int date_style;
	int date_order;
	int interval_style;
	int float_digits;
	int bytea_output;
	bool array_nulls;
	pg_tz *zone;
} Formats;

/* Returns those that were in force. */
static Formats
use_formats(Formats formats)
{
	Formats old = {DateStyle,	 DateOrder,	  IntervalStyle,   extra_float_digits,
				   bytea_output, Array_nulls, session_timezone};

	DateStyle = formats.date_style;
	DateOrder = formats.date_order;
	IntervalStyle = formats.interval_style;
	extra_float_digits = formats.float_digits;
	bytea_output = formats.bytea_output;
	Array_nulls = formats.array_nulls;
	session_timezone = formats.zone;
	return old;
}

/* An output function takes only the first argument. */
static Datum
call_with_fixed_formats(Oid function, Datum argument, Oid parameter)
{
	static pg_tz *utc;
	Formats own;
	Datum result;

	if (utc == NULL)
		utc = pg_tzset("GMT");
	own = use_formats(
		(Formats){USE_ISO_DATES, DATEORDER_MDY, INTSTYLE_POSTGRES, 1, BYTEA_OUTPUT_HEX, true, utc});
	PG_TRY();
	{
		result =
			OidFunctionCall3(function, argument, ObjectIdGetDatum(parameter), Int32GetDatum(-1));
	}
	PG_FINALLY();
	{
		(void) use_formats(own);
	}
	PG_END_TRY();
	return result;
}

char *
spell_for_server(Oid type, Datum datum)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type, &output, &is_varlena);
	return DatumGetCString(call_with_fixed_formats(output, datum, InvalidOid));
}

Text
spell(Oid type, Datum datum)
{
	return text_of(string_from_server(spell_for_server(type, datum)));
}

Datum
read_spelling(Oid type, Text text)
{
	Text converted = text_to_server(text);
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	return call_with_fixed_formats(
		input, CStringGetDatum(pnstrdup(converted.data, converted.length)), parameter);
}
