/*
 * key.c
 *		The text that a SQL value stands for as a key.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/values/key.h"
#include "base/values/value.h"

static bool
is_key_type(Oid type)
{
	return type == TEXTOID || type == VARCHAROID || type == BPCHAROID || type == INT2OID ||
		   type == INT4OID || type == INT8OID || type == NUMERICOID || type == UUIDOID ||
		   type == UNKNOWNOID;
}

bool
key_type_is_supported(Oid type)
{
	return is_key_type(type) || is_key_type(getBaseType(type));
}

KeyReader
key_reader(Oid type)
{
	if (!key_type_is_supported(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a key cannot be of type %s", format_type_be(type)),
				errhint("Cast it to text, or use varchar, an integer type, numeric or uuid."));
	return (KeyReader){is_key_type(type) ? type : getBaseType(type)};
}

/* The key may point into the datum or the reader. */
Text
key_from_datum(KeyReader *reader, Datum datum)
{
	switch (reader->type)
	{
		case INT2OID:
			return (Text){reader->digits, pg_ltoa(DatumGetInt16(datum), reader->digits)};
		case INT4OID:
			return (Text){reader->digits, pg_ltoa(DatumGetInt32(datum), reader->digits)};
		case INT8OID:
			return (Text){reader->digits, pg_lltoa(DatumGetInt64(datum), reader->digits)};
		case NUMERICOID:
			return text_of(numeric_normalize(DatumGetNumeric(datum)));
		case UUIDOID:
			return text_of(DatumGetCString(DirectFunctionCall1(uuid_out, datum)));
		case BPCHAROID:
			return text_from_datum(DirectFunctionCall1(rtrim1, datum));
		case UNKNOWNOID:
			return text_from_server(DatumGetCString(datum), strlen(DatumGetCString(datum)));
		default:
			return text_from_datum(datum);
	}
}

/* The same as text in the database's encoding, which no value can fail to become */
Datum
key_as_datum(KeyReader *reader, Datum datum)
{
	if (reader->type == BPCHAROID)
		return DirectFunctionCall1(rtrim1, datum);
	if (reader->type == TEXTOID || reader->type == VARCHAROID)
		return PointerGetDatum(DatumGetTextPP(datum));
	return text_to_datum(key_from_datum(reader, datum));
}

/* Returns false for what is neither a string nor a number. */
bool
key_from_json(const JsonbValue *json, Text *key)
{
	if (json->type != jbvString && json->type != jbvNumeric)
		return false;
	*key = json->type == jbvString ? json_string_text(json) : text_of(json_number_text(json));
	return true;
}
