/*
 * value_convert.c
 *		Field values from and to datums, strings and JSON.
 *
 * No conversion depends on the connection's settings.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/json.h"
#include "utils/uuid.h"

#include "base/text/lex.h"
#include "base/values/any.h"

#define MAX_VALUE_BYTES (256 * 1024 * 1024)

Value
value_of_bytes(Text bytes)
{
	if (bytes.length > MAX_VALUE_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("value of %u bytes is longer than the limit of %d", bytes.length,
					   MAX_VALUE_BYTES));
	return text_value(bytes);
}

/* The value may point into the datum. */
Value
value_from_datum(FieldType type, Datum datum)
{
	const char *printed;

	switch (type)
	{
		case FIELD_TEXT:
			return value_of_bytes(text_from_datum(datum));
		case FIELD_BOOLEAN:
			return integer_value(DatumGetBool(datum));
		case FIELD_SMALLINT:
			return integer_value(DatumGetInt16(datum));
		case FIELD_INTEGER:
		case FIELD_DATE:
			return integer_value(DatumGetInt32(datum));
		case FIELD_BIGINT:
		case FIELD_TIMESTAMP:
		case FIELD_TIMESTAMPTZ:
			return integer_value(DatumGetInt64(datum));
		case FIELD_REAL:
			return (Value){.real = DatumGetFloat4(datum)};
		case FIELD_DOUBLE:
			return (Value){.real = DatumGetFloat8(datum)};
		case FIELD_NUMERIC:
			return text_value(text_of(DatumGetCString(DirectFunctionCall1(numeric_out, datum))));
		case FIELD_UUID:
			return text_value((Text){DatumGetPointer(datum), UUID_LEN});
		case FIELD_ANY:
		case FIELD_PACKED:
			pg_unreachable();
		case FIELD_JSONB:
			break;
	}
	printed = DatumGetCString(DirectFunctionCall1(jsonb_out, datum));
	return value_of_bytes(text_from_server(printed, strlen(printed)));
}

static Datum
call_input(PGFunction input, Text utf8)
{
	Text converted = text_to_server(utf8);

	return DirectFunctionCall3(input, CStringGetDatum(pnstrdup(converted.data, converted.length)),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

Datum
value_to_datum(FieldType type, Value value)
{
	switch (type)
	{
		case FIELD_TEXT:
			return text_to_datum(value_text(value));
		case FIELD_BOOLEAN:
			return BoolGetDatum(value.integer != 0);
		case FIELD_SMALLINT:
			return Int16GetDatum((int16) value.integer);
		case FIELD_INTEGER:
		case FIELD_DATE:
			return Int32GetDatum((int32) value.integer);
		case FIELD_BIGINT:
		case FIELD_TIMESTAMP:
		case FIELD_TIMESTAMPTZ:
			return Int64GetDatum(value.integer);
		case FIELD_REAL:
			return Float4GetDatum((float) value.real);
		case FIELD_DOUBLE:
			return Float8GetDatum(value.real);
		case FIELD_NUMERIC:
			return call_input(numeric_in, value_text(value));
		case FIELD_UUID:
			return PointerGetDatum(memcpy(palloc(UUID_LEN), value.bytes, UUID_LEN));
		case FIELD_ANY:
		case FIELD_PACKED:
			pg_unreachable();
		case FIELD_JSONB:
			break;
	}
	return call_input(jsonb_in, value_text(value));
}

/* Reads a string as a value of the type. For `any`, it is a string. */
Value
value_parse(FieldType type, Text text)
{
	static const PGFunction inputs[LAST_PLAIN_TYPE + 1] = {
		[FIELD_BOOLEAN] = boolin,	  [FIELD_SMALLINT] = int2in, [FIELD_INTEGER] = int4in,
		[FIELD_BIGINT] = int8in,	  [FIELD_REAL] = float4in,	 [FIELD_DOUBLE] = float8in,
		[FIELD_NUMERIC] = numeric_in, [FIELD_UUID] = uuid_in,	 [FIELD_JSONB] = jsonb_in,
	};

	if (type == FIELD_TEXT)
		return value_of_bytes(text);
	if (type == FIELD_ANY)
		return any_pack((Any){ANY_STRING, .text = text});
	if (field_types[type].family == FAMILY_TIME)
		return integer_value(isotime_parse(type, text));
	return value_from_datum(type, call_input(inputs[type], text));
}

/* The inverse of value_to_json(). A string is also read as the type, as in a query. */
Value
value_from_json(FieldType type, JsonbValue *json)
{
	if (json->type == jbvNull)
		return NULL_VALUE;
	if (type == FIELD_ANY)
		return any_pack(any_from_json(json));
	if (type == FIELD_JSONB)
		return value_from_datum(type, JsonbPGetDatum(JsonbValueToJsonb(json)));
	if (json->type == jbvString)
		return value_parse(type, json_string_text(json));
	if (json->type == jbvBool && type == FIELD_BOOLEAN)
		return integer_value(json->val.boolean);
	if (json->type == jbvNumeric && type == FIELD_NUMERIC)
		return value_from_datum(type, NumericGetDatum(json->val.numeric));
	if (json->type == jbvNumeric && field_types[type].family == FAMILY_NUMBER)
		return value_parse(type, text_of(json_number_text(json)));
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("a JSON %s is not a value of type %s", JsonbTypeName(json), field_types[type].name));
}

/* JSON has no NaN and no infinities, so those become strings, as in to_jsonb(). */
static JsonbValue
json_number(Text digits)
{
	if (!lex_is_digit(digits.data[digits.length - 1]) && digits.data[digits.length - 1] != '.')
		return json_string(digits);
	return (JsonbValue){.type = jbvNumeric,
						.val.numeric = DatumGetNumeric(call_input(numeric_in, digits))};
}

/* The result may point into the value. */
void
value_to_json(FieldType type, Value value, JsonbValue *json)
{
	const int utc = 0;

	switch (type)
	{
		case FIELD_TEXT:
			*json = json_string(value_text(value));
			break;
		case FIELD_BOOLEAN:
			*json = (JsonbValue){.type = jbvBool, .val.boolean = value.integer != 0};
			break;
		case FIELD_SMALLINT:
		case FIELD_INTEGER:
		case FIELD_BIGINT:
			*json =
				(JsonbValue){.type = jbvNumeric, .val.numeric = int64_to_numeric(value.integer)};
			break;
		case FIELD_REAL:
			*json = json_number(text_of(float_to_shortest_decimal((float) value.real)));
			break;
		case FIELD_DOUBLE:
			*json = json_number(text_of(double_to_shortest_decimal(value.real)));
			break;
		case FIELD_NUMERIC:
			*json = json_number(value_text(value));
			break;
		case FIELD_DATE:
		case FIELD_TIMESTAMP:
		case FIELD_TIMESTAMPTZ:
			*json = json_string(text_of(JsonEncodeDateTime(NULL, value_to_datum(type, value),
														   field_types[type].oid, &utc)));
			break;
		case FIELD_UUID:
			*json = json_string(text_of(
				DatumGetCString(DirectFunctionCall1(uuid_out, value_to_datum(type, value)))));
			break;
		case FIELD_ANY:
			*json = any_to_json(any_unpack(value));
			break;
		case FIELD_PACKED:
			pg_unreachable();
		case FIELD_JSONB:
			*json = json_root(DatumGetJsonbP(value_to_datum(type, value)));
			break;
	}
}

/* The inverse of value_parse(), but for an `any` that is no string */
Text
value_to_text(FieldType type, Value value)
{
	JsonbValue json;

	if (type == FIELD_ANY)
		return any_to_text(any_unpack(value));
	if (field_types[type].form == FORM_BYTES && type != FIELD_UUID)
		return value_text(value);
	value_to_json(type, value, &json);
	if (json.type == jbvBool)
		return text_of(json.val.boolean ? "true" : "false");
	return json.type == jbvString ? json_string_text(&json) : text_of(json_number_text(&json));
}
