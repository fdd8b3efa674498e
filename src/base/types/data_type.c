/*
 * data_type.c
 *		Declared types from SQL's types and back, and their names.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

#include "base/types/data_type.h"

const KindInfo data_kinds[LAST_DATA_KIND + 1] = {
	[DATA_PLAIN] = {"", InvalidOid, FIELD_TEXT},
	[DATA_TIME] = {"time", TIMEOID, FIELD_TEXT},
	[DATA_INTERVAL] = {"interval", INTERVALOID, FIELD_TEXT},
	[DATA_BYTEA] = {"bytea", BYTEAOID, FIELD_TEXT},
	[DATA_INET] = {"inet", INETOID, FIELD_TEXT},
	[DATA_MONEY] = {"money", MONEYOID, FIELD_NUMERIC},
	[DATA_CITEXT] = {"citext", InvalidOid, FIELD_TEXT},
	[DATA_ENUM] = {"enum", InvalidOid, FIELD_TEXT},
	[DATA_ANY] = {"any", InvalidOid, FIELD_ANY},
	[DATA_COLLATED] = {"text", InvalidOid, FIELD_TEXT},
	[DATA_PADDED] = {"character", InvalidOid, FIELD_TEXT},
	[DATA_OTHER] = {"type", InvalidOid, FIELD_TEXT},
};

static Form_pg_type
type_row(Oid type)
{
	HeapTuple tuple = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type));

	if (tuple == NULL)
		elog(ERROR, "cache lookup failed for type %u", type);
	return (Form_pg_type) GETSTRUCT(tuple);
}

static const char *
qualified_name(Oid schema, const char *name)
{
	return string_from_server(quote_qualified_identifier(get_namespace_name(schema), name));
}

static const char *
sql_type_name(Oid type)
{
	Form_pg_type row = type_row(type);

	return qualified_name(row->typnamespace, NameStr(row->typname));
}

static int
compare_labels(const ListCell *left, const ListCell *right)
{
	float4 a = ((Form_pg_enum) lfirst(left))->enumsortorder;
	float4 b = ((Form_pg_enum) lfirst(right))->enumsortorder;

	return (a > b) - (a < b);
}

static List *
enum_labels(Oid type)
{
	CatCList *rows = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
	List *labels = NIL;
	ListCell *cell;

	for (int i = 0; i < rows->n_members; i++)
		labels = lappend(labels, GETSTRUCT(&rows->members[i]->tuple));
	list_sort(labels, compare_labels);
	foreach (cell, labels)
		lfirst(cell) =
			pstrdup(string_from_server(NameStr(((Form_pg_enum) lfirst(cell))->enumlabel)));
	ReleaseSysCacheList(rows);
	return labels;
}

/* An extension's type has no fixed OID and may be in any schema. */
static bool
is_citext(Oid type)
{
	Form_pg_type row = type_row(type);

	return row->typtype == TYPTYPE_BASE && strcmp(NameStr(row->typname), "citext") == 0;
}

static bool
scalar_of_sql(Oid sql_type, DataType *type)
{
	*type = plain_type(field_type_of(sql_type));
	if (type->base != 0)
		return true;
	for (DataKind kind = DATA_TIME; kind <= LAST_FIELD_KIND; kind++)
		if (data_kinds[kind].oid == sql_type)
		{
			*type = type_of_kind(kind);
			return true;
		}
	if (type_is_enum(sql_type))
		*type = (DataType){DATA_ENUM, FIELD_TEXT, .name = sql_type_name(sql_type),
						   .labels = enum_labels(sql_type)};
	else if (is_citext(sql_type))
		*type = type_of_kind(DATA_CITEXT);
	return type->base != 0;
}

/* Not int2vector and its like, which are written in a way of their own */
static Oid
array_element(Oid sql_type)
{
	Oid element = get_element_type(sql_type);

	return OidIsValid(element) && get_array_type(element) == sql_type ? element : InvalidOid;
}

/* Returns false unless a field can be declared with this very type. */
bool
type_of_sql(Oid sql_type, DataType *type)
{
	Oid element = array_element(sql_type);
	bool is_known = scalar_of_sql(OidIsValid(element) ? element : sql_type, type);

	type->is_array = OidIsValid(element);
	return is_known;
}

/* The type of the field that a column becomes. What has no type here is kept as its text. */
DataType
type_of_column(Oid sql_type)
{
	Oid base = getBaseType(sql_type);
	Oid element = array_element(base);
	Oid scalar = OidIsValid(element) ? getBaseType(element) : base;
	DataType type;

	if (!scalar_of_sql(scalar, &type))
		type = plain_type(scalar == JSONOID ? FIELD_JSONB : FIELD_TEXT);
	type.is_array = OidIsValid(element);
	return type;
}

/* A domain's constraints have no say in what equals what, so they are left behind. */
DataType
type_of_key_column(Oid sql_type, Oid collation)
{
	Oid base = getBaseType(sql_type);
	Oid element = array_element(base);
	DataType type;

	if (OidIsValid(element) && OidIsValid(get_array_type(getBaseType(element))))
		base = get_array_type(getBaseType(element));
	if (base == TEXTOID || base == VARCHAROID || base == NAMEOID)
		type = type_of_kind(DATA_COLLATED);
	else if (base == BPCHAROID)
		type = type_of_kind(DATA_PADDED);
	else if (base == JSONBOID || !scalar_of_sql(base, &type))
		type = (DataType){DATA_OTHER, FIELD_TEXT, .name = sql_type_name(base)};

	if (OidIsValid(collation) && collation != DEFAULT_COLLATION_OID)
	{
		Form_pg_collation row = (Form_pg_collation) GETSTRUCT(
			SearchSysCacheCopy1(COLLOID, ObjectIdGetDatum(collation)));

		type.collation = qualified_name(row->collnamespace, NameStr(row->collname));
	}
	return type;
}

/* Asks for no right to the schema, as reading a column of the type would not. */
static Oid
split_name(const char *qualified, char **name)
{
	List *parts;

	if (!SplitIdentifierString(pstrdup(string_to_server(qualified)), '.', &parts) ||
		list_length(parts) != 2)
		return InvalidOid;
	*name = lsecond(parts);
	return get_namespace_oid(linitial(parts), true);
}

/* Does reading a value of it run nothing but C code? A domain's check is anyone's. */
static bool
is_safe_to_read(Oid type)
{
	Form_pg_type row = type_row(type);
	bool is_safe =
		row->typisdefined && row->typtype != TYPTYPE_PSEUDO && row->typtype != TYPTYPE_DOMAIN;

	check_stack_depth();
	if (row->typtype == TYPTYPE_RANGE)
		return is_safe_to_read(get_range_subtype(type));
	if (row->typtype == TYPTYPE_MULTIRANGE)
		return is_safe_to_read(get_multirange_range(type));
	if (row->typtype == TYPTYPE_COMPOSITE)
	{
		TupleDesc columns = lookup_rowtype_tupdesc_copy(type, -1);

		for (int i = 0; i < columns->natts; i++)
			is_safe &= TupleDescAttr(columns, i)->attisdropped ||
					   is_safe_to_read(TupleDescAttr(columns, i)->atttypid);
	}
	return is_safe && (!OidIsValid(row->typelem) || is_safe_to_read(row->typelem));
}

/* The SQL type that has a DATA_OTHER's name now. With InvalidOid, its values are just text. */
Oid
type_find_sql(const DataType *type)
{
	char *name = NULL;
	Oid schema = split_name(type->name, &name);
	Oid found = OidIsValid(schema)
					? GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
									  ObjectIdGetDatum(schema))
					: InvalidOid;

	return OidIsValid(found) && is_safe_to_read(found) ? found : InvalidOid;
}

/* One that is gone leaves the order of bytes. */
Oid
type_find_collation(const DataType *type)
{
	const int32 encodings[] = {GetDatabaseEncoding(), -1};
	char *name = NULL;
	Oid schema;

	if (type->collation == NULL)
		return DEFAULT_COLLATION_OID;
	schema = split_name(type->collation, &name);
	for (int i = 0; OidIsValid(schema) && i < lengthof(encodings); i++)
	{
		Oid found = GetSysCacheOid3(COLLNAMEENCNSP, Anum_pg_collation_oid, CStringGetDatum(name),
									Int32GetDatum(encodings[i]), ObjectIdGetDatum(schema));

		if (OidIsValid(found))
			return found;
	}
	return C_COLLATION_OID;
}

static bool
are_same_name(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

bool
types_are_equal(const DataType *a, const DataType *b)
{
	if (a->kind != b->kind || a->base != b->base || a->is_array != b->is_array ||
		!are_same_name(a->name, b->name) || !are_same_name(a->collation, b->collation) ||
		list_length(a->labels) != list_length(b->labels))
		return false;
	for (int i = 0; i < list_length(a->labels); i++)
		if (strcmp(list_nth(a->labels, i), list_nth(b->labels, i)) != 0)
			return false;
	return true;
}

static void
append_quoted(StringInfo out, const char *before, const char *string)
{
	appendStringInfo(out, "%s'", before);
	for (const char *at = string; *at != '\0'; at++)
		appendBinaryStringInfo(out, *at == '\'' ? "''" : at, *at == '\'' ? 2 : 1);
	appendStringInfoChar(out, '\'');
}

/* As a list of fields has it: integer[], or enum 'public.size' ('small', 'large') */
char *
type_to_string(const DataType *type)
{
	StringInfo out = makeStringInfo();
	ListCell *cell;

	appendStringInfoString(out, type->kind == DATA_PLAIN ? field_types[type->base].name
														 : data_kinds[type->kind].name);
	if (type->name != NULL)
		append_quoted(out, " ", type->name);
	appendStringInfoString(out, type->kind == DATA_ENUM ? " (" : "");
	foreach (cell, type->labels)
		append_quoted(out, foreach_current_index(cell) > 0 ? ", " : "", lfirst(cell));
	appendStringInfoString(out, type->kind == DATA_ENUM ? ")" : "");
	appendStringInfoString(out, type->is_array ? "[]" : "");
	if (type->collation != NULL)
		append_quoted(out, " collate ", type->collation);
	return out->data;
}
