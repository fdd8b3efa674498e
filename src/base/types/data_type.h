/*
 * data_type.h
 *		The declared type of a field or of a key's column, and its values.
 *
 * A layer stores only the plain types of value.h. A value of any other type is stored
 * as one of those, most often as its text, and its declared type says how it is read,
 * ordered and shown. A declared type holds names and never OIDs, so it outlasts the SQL
 * type that it came from.
 */
#ifndef GRAPHQ_DATA_TYPE_H
#define GRAPHQ_DATA_TYPE_H

#include "catalog/pg_type_d.h"
#include "nodes/pg_list.h"

#include "base/values/value.h"

/* These numbers are stored. */
typedef enum DataKind
{
	DATA_PLAIN,
	DATA_TIME,
	DATA_INTERVAL,
	DATA_BYTEA,
	DATA_INET,
	DATA_MONEY,
	DATA_CITEXT,
	DATA_ENUM,
	DATA_ANY,

	/* Only a key has these. */
	DATA_COLLATED, /* text that is ordered by a collation */
	DATA_PADDED,   /* the same, where closing spaces do not count */
	DATA_OTHER,	   /* whatever its SQL type's own functions make of it */
} DataKind;

#define LAST_FIELD_KIND DATA_ANY
#define LAST_DATA_KIND DATA_OTHER

typedef struct DataType
{
	DataKind kind;
	FieldType base; /* what one value, or one element, is stored as */
	bool is_array;

	/* Qualified and quoted, or NULL */
	const char *name;	   /* of an enum or another SQL type */
	const char *collation; /* of a key, unless it is the database's */

	List *labels; /* of an enum, in order */
} DataType;

typedef struct KindInfo
{
	const char *name;
	Oid oid; /* InvalidOid unless one built-in type has its values */
	FieldType base;
} KindInfo;

extern const KindInfo data_kinds[LAST_DATA_KIND + 1];

static inline DataType
plain_type(FieldType type)
{
	return (DataType){DATA_PLAIN, type};
}

static inline DataType
type_of_kind(DataKind kind)
{
	return (DataType){kind, data_kinds[kind].base};
}

static inline DataType
element_type(const DataType *array)
{
	DataType element = *array;

	element.is_array = false;
	return element;
}

static inline bool
type_is_plain(const DataType *type)
{
	return type->kind == DATA_PLAIN && !type->is_array;
}

static inline bool
type_is_integer(Oid sql_type)
{
	return sql_type == INT2OID || sql_type == INT4OID || sql_type == INT8OID;
}

static inline bool
type_is_stored_integer(const DataType *type)
{
	return type_is_plain(type) && type_is_integer(field_types[type->base].oid);
}

static inline FieldType
type_storage(const DataType *type)
{
	return type->is_array ? FIELD_TEXT : type->base;
}

/* data_type.c */
extern bool type_of_sql(Oid sql_type, DataType *type);
extern DataType type_of_column(Oid sql_type);
extern DataType type_of_key_column(Oid sql_type, Oid collation);
extern Oid type_find_sql(const DataType *type);
extern Oid type_find_collation(const DataType *type);
extern bool types_are_equal(const DataType *a, const DataType *b);
extern char *type_to_string(const DataType *type);

/* data.c. The values are not null, and all of these may leak. */
extern Value data_parse(const DataType *type, Text text);
extern Text data_to_text(const DataType *type, Value value);
extern Value data_from_json(const DataType *type, JsonbValue *json);
extern void data_to_json(const DataType *type, Value value, JsonbValue *json);
extern int data_label_position(const DataType *type, Text label);

/* data_order.c */
extern bool type_orders_as_stored(const DataType *type);
extern int data_compare(const DataType *type, Value a, Value b);
extern bool type_has_many_spellings(const DataType *type);
extern bool type_can_fold(const DataType *type);
extern Text data_fold(const DataType *type, Value value);

#endif
