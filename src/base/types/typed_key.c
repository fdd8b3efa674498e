/*
 * typed_key.c
 *		Reads, compares and orders keys as their columns' SQL types do.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/attempt.h"
#include "base/text/lex.h"
#include "base/types/key.h"
#include "base/types/spelling.h"
#include "base/values/cast.h"

/* An integer with fewer digits than this fits the type, whatever they are. */
static const uint32 integer_digits[LAST_FIELD_TYPE + 1] = {
	[FIELD_SMALLINT] = 5, [FIELD_INTEGER] = 10, [FIELD_BIGINT] = 19, [FIELD_NUMERIC] = 100};

/* The usual keys are seen to be in their one spelling without being read. */
static bool
is_surely_canonical(const DataType *type, Text text)
{
	if (type->kind == DATA_COLLATED || type->kind == DATA_CITEXT)
		return true;
	if (type->kind != DATA_PLAIN || text.length == 0 || text.length >= integer_digits[type->base])
		return false;
	for (uint32 i = 0; i < text.length; i++)
		if (!lex_is_digit(text.data[i]))
			return false;
	return text.data[0] != '0' || text.length == 1;
}

static Text
respell_part(const DataType *type, Text text)
{
	KeyReader *reader;
	Value value;

	if (is_surely_canonical(type, text))
		return text;
	value = data_parse(type, text);
	if (type->base == FIELD_TEXT)
		return value_text(value);
	reader = palloc(sizeof(KeyReader));
	*reader = key_reader_of_any(field_types[type->base].oid);
	return key_from_datum(reader, value_to_datum(type->base, value));
}

static Text *
require_parts(const KeyType *type, Text key)
{
	Text *parts = key_split(key, type->count);

	if (parts == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("key \"%s\" is not a row of %d values", text_for_message(key), type->count),
				errhint("Write a key of several columns as in (1,42), with no null in it."));
	return parts;
}

/* A key in its one spelling. What the type cannot read is an error. */
Text
key_require(const KeyType *type, Text given)
{
	Text *parts;

	if (type->count <= 1)
		return type->count == 0 ? given : respell_part(&type->columns[0].type, given);
	parts = require_parts(type, given);
	for (int i = 0; i < type->count; i++)
		parts[i] = respell_part(&type->columns[i].type, parts[i]);
	return key_join(parts, type->count);
}

typedef struct Reading
{
	const KeyType *type;
	Text key;
} Reading;

static void
respell_key(void *argument)
{
	Reading *reading = argument;

	reading->key = key_require(reading->type, reading->key);
}

/* The same, but returns false for what the type cannot read, and leaves that as it is. */
bool
key_read(const KeyType *type, Text given, Text *key)
{
	Reading reading = {type, given};
	bool is_read = type->count == 0 ||
				   (type->count == 1 && is_surely_canonical(&type->columns[0].type, given)) ||
				   attempt_to_read(respell_key, &reading);

	*key = reading.key;
	return is_read;
}

static Datum
cast_datum(Oid from, Oid to, Datum datum)
{
	return cast_apply(cast_prepare(from, to, -1), datum, &(bool){false});
}

/*
 * Takes a value with its own spelling, and respells it where that would be misread: a
 * time as one of another type, or a float as an integer. Returns false if no key equals it.
 */
bool
key_convert(const KeyType *type, Oid sql_type, Datum datum, Text *key)
{
	FieldType to =
		type->count == 1 && type_is_plain(&type->columns[0].type) ? type->columns[0].type.base : 0;
	FieldType from =
		to != 0 && sql_type != TEXTOID ? field_type_of(key_reader_of_any(sql_type).type) : 0;
	Datum converted;

	if (from == 0 || from == to || field_types[from].family != field_types[to].family)
		return true;
	if (field_types[from].form == FORM_FLOAT && field_types[to].form == FORM_INTEGER)
		*key = key_require(&(KeyType){1, &(KeyColumn){"", plain_type(FIELD_NUMERIC)}}, *key);
	if (field_types[from].family != FAMILY_TIME)
		return true;
	converted = cast_datum(field_types[from].oid, field_types[to].oid, datum);
	*key = spell(field_types[to].oid, converted);
	return value_identical(
		from, value_from_datum(from, datum),
		value_from_datum(from, cast_datum(field_types[to].oid, field_types[from].oid, converted)));
}

/* The spelling of one column of a stored key */
Text
key_part(const KeyType *type, Text key, int column)
{
	return type->count > 1 ? require_parts(type, key)[column] : key;
}

int
key_compare(const KeyType *type, Text a, Text b)
{
	int order = type->count == 0 ? text_compare(a, b) : 0;

	for (int i = 0; order == 0 && i < type->count; i++)
	{
		const DataType *column = &type->columns[i].type;

		order = data_compare(column, value_parse(column->base, key_part(type, a, i)),
							 value_parse(column->base, key_part(type, b, i)));
	}
	return order;
}

/* Can equal keys differ in their text, as those of citext do? A node keeps its own. */
bool
key_has_many_spellings(const KeyType *type)
{
	for (int i = 0; i < type->count; i++)
		if (type_has_many_spellings(&type->columns[i].type))
			return true;
	return false;
}

bool
key_can_fold(const KeyType *type)
{
	for (int i = 0; i < type->count; i++)
		if (type_can_fold(&type->columns[i].type))
			return true;
	return false;
}

/* Text that equal keys share, and unequal ones all but never do */
Text
key_fold(const KeyType *type, Text key)
{
	Text *parts = palloc(type->count * sizeof(Text));

	for (int i = 0; i < type->count; i++)
	{
		parts[i] = key_part(type, key, i);
		if (type_has_many_spellings(&type->columns[i].type))
			parts[i] = data_fold(&type->columns[i].type, text_value(parts[i]));
	}
	return type->count == 1 ? parts[0] : key_join(parts, type->count);
}

bool
key_types_are_equal(const KeyType *a, const KeyType *b)
{
	if (a->count != b->count)
		return false;
	for (int i = 0; i < a->count; i++)
		if (strcmp(a->columns[i].name, b->columns[i].name) != 0 ||
			!types_are_equal(&a->columns[i].type, &b->columns[i].type))
			return false;
	return true;
}

/* The position of the column of this name, or else of the first that has it in any case, or -1 */
int
key_match_column(const KeyType *type, const char *name)
{
	int match = -1;

	for (int i = type->count - 1; i >= 0; i--)
		if (strcmp(name, type->columns[i].name) == 0)
			return i;
		else if (equal_ignoring_ascii_case(name, type->columns[i].name))
			match = i;
	return match;
}
