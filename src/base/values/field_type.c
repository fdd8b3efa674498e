/*
 * field_type.c
 *		The types that a field can have.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/values/value.h"

const TypeInfo field_types[LAST_COLUMN_TYPE + 1] = {
	[FIELD_TEXT] = {"text", TEXTOID, FAMILY_TEXT, FORM_BYTES},
	[FIELD_BOOLEAN] = {"boolean", BOOLOID, FAMILY_BOOLEAN, FORM_INTEGER},
	[FIELD_SMALLINT] = {"smallint", INT2OID, FAMILY_NUMBER, FORM_INTEGER},
	[FIELD_INTEGER] = {"integer", INT4OID, FAMILY_NUMBER, FORM_INTEGER},
	[FIELD_BIGINT] = {"bigint", INT8OID, FAMILY_NUMBER, FORM_INTEGER},
	[FIELD_REAL] = {"real", FLOAT4OID, FAMILY_NUMBER, FORM_FLOAT},
	[FIELD_DOUBLE] = {"double precision", FLOAT8OID, FAMILY_NUMBER, FORM_FLOAT},
	[FIELD_NUMERIC] = {"numeric", NUMERICOID, FAMILY_NUMBER, FORM_BYTES},
	[FIELD_DATE] = {"date", DATEOID, FAMILY_TIME, FORM_INTEGER},
	[FIELD_TIMESTAMP] = {"timestamp", TIMESTAMPOID, FAMILY_TIME, FORM_INTEGER},
	[FIELD_TIMESTAMPTZ] = {"timestamptz", TIMESTAMPTZOID, FAMILY_TIME, FORM_INTEGER},
	[FIELD_UUID] = {"uuid", UUIDOID, FAMILY_UUID, FORM_BYTES},
	[FIELD_JSONB] = {"jsonb", JSONBOID, FAMILY_JSONB, FORM_BYTES},
	[FIELD_ANY] = {"any", InvalidOid, FAMILY_ANY, FORM_BYTES},
	[FIELD_PACKED] = {"packed edges", InvalidOid, FAMILY_TEXT, FORM_BYTES},
};

/* The field type that is this SQL type, or 0 */
FieldType
field_type_of(Oid type)
{
	for (int i = 1; i <= LAST_PLAIN_TYPE; i++)
		if (field_types[i].oid == type)
			return (FieldType) i;
	return 0;
}
