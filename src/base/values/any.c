/*
 * any.c
 *		The stored form of a value of type `any`: its kind in a byte, and then
 *
 *	null					nothing
 *	boolean					uint8, 0 or 1
 *	integer					int64
 *	float					its 64 bits, with one pattern for NaN
 *	decimal, string, bytes	uint32 length, bytes
 *	temporal				those that it has of: int64 months, int64 days, int64 seconds and
 *							int32 nanoseconds, int32 offset, a zone's name with its length
 *	list, map				uint32 count, items. A map's keys rise by their bytes.
 *
 * Numbers are big-endian, and nothing is aligned. Each value has one form, and no other is
 * valid, so values are the same exactly if their bytes are.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "base/values/any.h"

#define NAN_BITS UINT64CONST(0x7FF8000000000000)
#define MAX_DEPTH 100
#define MAX_ITEMS (1 << 24)

const AnyKindInfo any_kinds[LAST_ANY_KIND + 1] = {
	[ANY_FLOAT] = {"$float"},
	[ANY_BYTES] = {"$bytes"},
	[ANY_DATE] = {"$date", PART_DATE},
	[ANY_LOCAL_TIME] = {"$localtime", PART_CLOCK},
	[ANY_TIME] = {"$time", PART_CLOCK | PART_OFFSET},
	[ANY_LOCAL_DATETIME] = {"$localdatetime", PART_DATE | PART_CLOCK},
	[ANY_DATETIME] = {"$datetime", PART_DATE | PART_CLOCK | PART_OFFSET},
	[ANY_DURATION] = {"$duration", PART_DURATION},
};

/* ANY_NULL if it is no tag */
AnyKind
any_kind_of_tag(Text tag)
{
	for (AnyKind kind = ANY_NULL; kind <= LAST_ANY_KIND; kind++)
		if (any_kinds[kind].tag != NULL && text_equal(tag, text_of(any_kinds[kind].tag)))
			return kind;
	return ANY_NULL;
}

/* A list or a map whose items are null, for the caller to fill */
Any
any_with_items(AnyKind kind, int64 count)
{
	if (count > MAX_ITEMS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a value of type any cannot list more than %d items", MAX_ITEMS));
	return (Any){kind, .items = palloc0(count * sizeof(Any)), .count = (uint32) count};
}

/* For one that lies in so many others. What could be stored can so be read with any stack. */
void
any_check_depth(int depth)
{
	CHECK_FOR_INTERRUPTS();
	if (depth > MAX_DEPTH)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a value of type any cannot be nested more than %d deep", MAX_DEPTH));
}

static uint64
float_bits(double real)
{
	uint64 bits;

	memcpy(&bits, &real, sizeof(bits));
	return isnan(real) ? NAN_BITS : bits;
}

static void
put_text(StringInfo out, Text text)
{
	pq_sendint32(out, text.length);
	if (text.length > 0)
		appendBinaryStringInfoNT(out, text.data, (int) text.length);
}

static void
put_temporal(StringInfo out, int parts, const Temporal *value)
{
	if (parts & PART_DURATION)
		pq_sendint64(out, value->months);
	if (parts & (PART_DATE | PART_DURATION))
		pq_sendint64(out, value->days);
	if (parts & (PART_CLOCK | PART_DURATION))
	{
		pq_sendint64(out, value->seconds);
		pq_sendint32(out, value->nanoseconds);
	}
	if (parts & PART_OFFSET)
		pq_sendint32(out, value->offset);
	if (parts_have_zone(parts))
		put_text(out, value->zone);
}

static int
compare_keys(const void *a, const void *b)
{
	return text_compare(((const Any *) a)->text, ((const Any *) b)->text);
}

static void
put_any(StringInfo out, Any any, int depth)
{
	any_check_depth(depth);
	pq_sendbyte(out, any.kind);
	if (any.kind == ANY_BOOLEAN)
		pq_sendbyte(out, any.boolean);
	else if (any.kind == ANY_INTEGER || any.kind == ANY_FLOAT)
		pq_sendint64(out, any.kind == ANY_FLOAT ? float_bits(any.real) : any.integer);
	else if (any_kinds[any.kind].parts != 0)
		put_temporal(out, any_kinds[any.kind].parts, &any.temporal);
	else if (any_has_items(any.kind))
	{
		if (any.kind == ANY_MAP)
			qsort(any.items, any.count / 2, 2 * sizeof(Any), compare_keys);
		pq_sendint32(out, any.count);
		for (uint32 i = 0; i < any.count; i++)
			put_any(out, any.items[i], depth + 1);
	}
	else if (any.kind != ANY_NULL)
		put_text(out, any.text);
}

/* Sorts the members of each map, in place. What any_is_valid() would refuse is an error. */
Value
any_pack(Any any)
{
	StringInfoData out;
	Value value;

	initStringInfo(&out);
	put_any(&out, any, 0);
	value = value_of_bytes((Text){out.data, out.len});
	if (!any_is_valid(value))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("value is out of range for type any"));
	return value;
}

/* Once it has failed, what it gives is zero. */
typedef struct Reader
{
	Text rest;
	bool has_failed;
} Reader;

static Text
take_bytes(Reader *reader, uint32 length)
{
	Text taken = {reader->rest.data, length};

	reader->has_failed |= length > reader->rest.length;
	if (reader->has_failed)
		taken.length = 0;
	reader->rest = text_after(reader->rest, taken.length);
	return taken;
}

static uint64
take_number(Reader *reader, uint32 size)
{
	Text bytes = take_bytes(reader, size);
	uint64 number = 0;

	for (uint32 i = 0; i < bytes.length; i++)
		number = number << BITS_PER_BYTE | (uint8) bytes.data[i];
	return number;
}

static Text
take_text(Reader *reader)
{
	return take_bytes(reader, (uint32) take_number(reader, sizeof(uint32)));
}

static Temporal
take_temporal(Reader *reader, int parts)
{
	Temporal value = {0};

	if (parts & PART_DURATION)
		value.months = (int64) take_number(reader, sizeof(int64));
	if (parts & (PART_DATE | PART_DURATION))
		value.days = (int64) take_number(reader, sizeof(int64));
	if (parts & (PART_CLOCK | PART_DURATION))
	{
		value.seconds = (int64) take_number(reader, sizeof(int64));
		value.nanoseconds = (int32) take_number(reader, sizeof(int32));
	}
	if (parts & PART_OFFSET)
		value.offset = (int32) take_number(reader, sizeof(int32));
	if (parts_have_zone(parts))
		value.zone = take_text(reader);
	return value;
}

/* All of a value but its items */
static Any
take_head(Reader *reader)
{
	uint64 number = take_number(reader, 1);
	Any any = {number <= LAST_ANY_KIND ? (AnyKind) number : ANY_NULL};

	CHECK_FOR_INTERRUPTS();
	reader->has_failed |= number > LAST_ANY_KIND;
	if (any.kind == ANY_BOOLEAN)
	{
		number = take_number(reader, 1);
		any.boolean = number != 0;
		reader->has_failed |= number > 1;
	}
	else if (any.kind == ANY_INTEGER)
		any.integer = (int64) take_number(reader, sizeof(int64));
	else if (any.kind == ANY_FLOAT)
	{
		number = take_number(reader, sizeof(double));
		memcpy(&any.real, &number, sizeof(double));
		reader->has_failed |= number != float_bits(any.real);
	}
	else if (any_kinds[any.kind].parts != 0)
		any.temporal = take_temporal(reader, any_kinds[any.kind].parts);
	else if (any_has_items(any.kind))
		any.count = (uint32) take_number(reader, sizeof(uint32));
	else if (any.kind != ANY_NULL)
		any.text = take_text(reader);
	return any;
}

static Any
take_any(Reader *reader)
{
	Any any = take_head(reader);

	if (!any_has_items(any.kind))
		return any;
	any = any_with_items(any.kind, any.count);
	for (uint32 i = 0; i < any.count; i++)
		any.items[i] = take_any(reader);
	return any;
}

/* The value is valid and not null. The result points into it. */
Any
any_unpack(Value value)
{
	return take_any(&(Reader){value_text(value)});
}

static bool take_valid(Reader *reader, int depth, Any *any);

static bool
take_valid_items(Reader *reader, int depth, const Any *parent)
{
	bool is_map = parent->kind == ANY_MAP;
	Text key = {""};

	if (parent->count > MAX_ITEMS || (is_map && parent->count % 2 != 0))
		return false;
	for (uint32 i = 0; i < parent->count; i++)
	{
		Any item;

		if (!take_valid(reader, depth + 1, &item))
			return false;
		if (!is_map || i % 2 != 0)
			continue;
		if (item.kind != ANY_STRING || (i > 0 && text_compare(key, item.text) >= 0))
			return false;
		key = item.text;
	}

	/* In JSON such a map would pass for another kind. */
	return parent->count != 2 || any_kind_of_tag(key) == ANY_NULL;
}

static bool
take_valid(Reader *reader, int depth, Any *any)
{
	*any = take_head(reader);
	if (reader->has_failed || depth > MAX_DEPTH)
		return false;
	if (any_has_items(any->kind))
		return take_valid_items(reader, depth, any);
	if (any_kinds[any->kind].parts != 0)
		return temporal_is_valid(any_kinds[any->kind].parts, &any->temporal);
	if (any->kind == ANY_DECIMAL)
		return any_decimal_is_valid(any->text);
	return any->kind != ANY_STRING || text_is_valid(any->text);
}

bool
any_is_valid(Value value)
{
	Reader reader = {value_text(value)};
	Any any;

	return take_valid(&reader, 0, &any) && reader.rest.length == 0;
}
