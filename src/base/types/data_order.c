/*
 * data_order.c
 *		The order and the equality of values of any declared type, which are SQL's.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/types/data_type.h"
#include "base/types/elements.h"
#include "base/types/spelling.h"

/* If so, the stored indexes serve. Times and hexadecimal digits sort as their text does. */
bool
type_orders_as_stored(const DataType *type)
{
	return !type->is_array && (type->kind == DATA_PLAIN || type->kind == DATA_TIME ||
							   type->kind == DATA_BYTEA || type->kind == DATA_MONEY);
}

/* As citext does it */
static Text
lower_case(Text text)
{
	Text converted;
	bool may_change = false;

	for (uint32 i = 0; i < text.length; i++)
		may_change |= IS_HIGHBIT_SET(text.data[i]) || (text.data[i] >= 'A' && text.data[i] <= 'Z');
	if (!may_change)
		return text;
	converted = text_to_server(text);
	return text_of(
		string_from_server(str_tolower(converted.data, converted.length, DEFAULT_COLLATION_OID)));
}

/* The SQL type whose functions order the values, or InvalidOid */
static Oid
ordering_type(const DataType *type)
{
	if (type->kind == DATA_OTHER)
		return type_find_sql(type);
	return type->kind == DATA_COLLATED || type->kind == DATA_PADDED ? TEXTOID
																	: data_kinds[type->kind].oid;
}

static int
compare_in_sql(const DataType *type, Text a, Text b)
{
	Oid sql_type = ordering_type(type);
	TypeCacheEntry *entry =
		OidIsValid(sql_type) ? lookup_type_cache(sql_type, TYPECACHE_CMP_PROC_FINFO) : NULL;

	if (entry == NULL || !OidIsValid(entry->cmp_proc))
		return text_compare(a, b);
	return DatumGetInt32(FunctionCall2Coll(&entry->cmp_proc_finfo, type_find_collation(type),
										   read_spelling(sql_type, a), read_spelling(sql_type, b)));
}

/* By the elements, with nulls last, and then by the shape */
static int
compare_arrays(const DataType *type, Text left, Text right)
{
	DataType element = element_type(type);
	Elements a = elements_of_literal(left);
	Elements b = elements_of_literal(right);
	int order = 0;

	for (int i = 0; order == 0 && i < Min(a.count, b.count); i++)
	{
		CHECK_FOR_INTERRUPTS();
		order = a.nulls[i] || b.nulls[i]
					? a.nulls[i] - b.nulls[i]
					: data_compare(&element, value_parse(element.base, text_from_datum(a.items[i])),
								   value_parse(element.base, text_from_datum(b.items[i])));
	}
	if (order == 0)
		order = a.count != b.count ? a.count - b.count : a.depth - b.depth;
	for (int i = 0; order == 0 && i < a.depth; i++)
		order = a.lengths[i] - b.lengths[i];
	for (int i = 0; order == 0 && i < a.depth; i++)
		order = (a.starts[i] > b.starts[i]) - (a.starts[i] < b.starts[i]);
	return order;
}

int
data_compare(const DataType *type, Value a, Value b)
{
	if (type->is_array)
		return compare_arrays(type, value_text(a), value_text(b));
	if (type_orders_as_stored(type) || type->kind == DATA_ANY)
		return value_compare_across(type->base, a, type->base, b);
	if (type->kind == DATA_ENUM)
		return data_label_position(type, value_text(a)) - data_label_position(type, value_text(b));
	if (type->kind == DATA_CITEXT)
		return text_compare(lower_case(value_text(a)), lower_case(value_text(b)));
	return compare_in_sql(type, value_text(a), value_text(b));
}

/* Of a key's column: can values that are equal be spelled differently? */
bool
type_has_many_spellings(const DataType *type)
{
	return type->kind == DATA_CITEXT || type->kind == DATA_INTERVAL || type->kind == DATA_OTHER ||
		   (type->collation != NULL && !get_collation_isdeterministic(type_find_collation(type)));
}

static TypeCacheEntry *
hashing_of(Oid sql_type)
{
	TypeCacheEntry *entry = OidIsValid(sql_type)
								? lookup_type_cache(sql_type, TYPECACHE_HASH_EXTENDED_PROC_FINFO)
								: NULL;

	return entry != NULL && OidIsValid(entry->hash_extended_proc) ? entry : NULL;
}

/* A SQL type with no hash function has to be taken at its spelling. */
bool
type_can_fold(const DataType *type)
{
	return type_has_many_spellings(type) &&
		   (type->kind == DATA_CITEXT || hashing_of(ordering_type(type)) != NULL);
}

/* For a type that can: bytes that equal values share. Unequal ones may share them too. */
Text
data_fold(const DataType *type, Value value)
{
	Oid sql_type = ordering_type(type);
	TypeCacheEntry *entry = hashing_of(sql_type);

	if (entry == NULL)
		return type->kind == DATA_CITEXT ? lower_case(value_text(value)) : value_text(value);
	return text_of(psprintf(UINT64_FORMAT,
							DatumGetUInt64(FunctionCall2Coll(
								&entry->hash_extended_proc_finfo, type_find_collation(type),
								read_spelling(sql_type, value_text(value)), UInt64GetDatum(0)))));
}
