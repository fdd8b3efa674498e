/*
 * value.h
 *		The values of fields: their types, their order, and their SQL and JSON forms.
 */
#ifndef GRAPHQ_VALUE_H
#define GRAPHQ_VALUE_H

#include "base/values/json.h"

/* These numbers are stored. */
typedef enum FieldType
{
	FIELD_TEXT = 1,
	FIELD_BOOLEAN,
	FIELD_SMALLINT,
	FIELD_INTEGER,
	FIELD_BIGINT,
	FIELD_REAL,
	FIELD_DOUBLE,
	FIELD_NUMERIC,
	FIELD_DATE,
	FIELD_TIMESTAMP,
	FIELD_TIMESTAMPTZ,
	FIELD_UUID,
	FIELD_JSONB,

	/* No SQL type has its values. See any.h. */
	FIELD_ANY,

	/* No field has this, but a hidden column does. See packed.h. */
	FIELD_PACKED,
} FieldType;

#define LAST_PLAIN_TYPE FIELD_JSONB
#define LAST_FIELD_TYPE FIELD_ANY
#define LAST_COLUMN_TYPE FIELD_PACKED

/* Types of one family can be compared with each other. */
typedef enum TypeFamily
{
	FAMILY_TEXT,
	FAMILY_BOOLEAN,
	FAMILY_NUMBER,
	FAMILY_TIME,
	FAMILY_UUID,
	FAMILY_JSONB,
	FAMILY_ANY,
} TypeFamily;

typedef enum ValueForm
{
	FORM_INTEGER, /* booleans, dates and times too, counted as PostgreSQL does */
	FORM_FLOAT,
	FORM_BYTES, /* numeric and jsonb as their UTF-8 text, uuid as its 16 bytes */
} ValueForm;

typedef struct TypeInfo
{
	const char *name;
	Oid oid;
	TypeFamily family;
	ValueForm form;
} TypeInfo;

extern const TypeInfo field_types[LAST_COLUMN_TYPE + 1];

/* A value does not know its type, nor own its bytes. */
typedef struct Value
{
	union
	{
		int64 integer;
		double real;
		const char *bytes;
	};
	uint32 length;
	bool isnull;
} Value;

#define NULL_VALUE ((Value){.isnull = true})

static inline Value
integer_value(int64 integer)
{
	return (Value){.integer = integer};
}

static inline Value
text_value(Text text)
{
	return (Value){.bytes = text.data, .length = text.length};
}

static inline Text
value_text(Value value)
{
	return (Text){value.bytes, value.length};
}

/* field_type.c */
extern FieldType field_type_of(Oid type);

/* value.c */
extern bool value_is_valid(FieldType type, Value value);
extern bool value_identical(FieldType type, Value a, Value b);
extern int value_compare(FieldType type, Value a, Value b);
extern double value_as_double(FieldType type, Value value);
extern int value_compare_across(FieldType a_type, Value a, FieldType b_type, Value b);

/* value_convert.c */
extern Value value_of_bytes(Text bytes);
extern Value value_from_datum(FieldType type, Datum datum);
extern Datum value_to_datum(FieldType type, Value value);
extern Value value_parse(FieldType type, Text text);
extern Text value_to_text(FieldType type, Value value);
extern Value value_from_json(FieldType type, JsonbValue *json);
extern void value_to_json(FieldType type, Value value, JsonbValue *json);

/* isotime.c */
extern int64 isotime_parse(FieldType type, Text text);

#endif
