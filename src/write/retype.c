/*
 * retype.c
 *		Makes a stored value of one declared type into the same value of another.
 *
 * A value goes by way of its text. Where reading that may round it or cut it
 * short, as SQL's casts do, the result is compared with what was read.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/types/any_typed.h"
#include "write/retype.h"

#define DIGITS "0123456789"
#define SECOND_DIGITS 6

static Value convert(const DataType *from, const DataType *to, Value value);

static bool
is_free_text(const DataType *type)
{
	return type->base == FIELD_TEXT && (type->kind == DATA_PLAIN || type->kind == DATA_CITEXT);
}

bool
retype_keeps_stored(const DataType *from, const DataType *to)
{
	ListCell *cell;

	if (from->is_array != to->is_array || from->base != to->base)
		return false;
	if (to->kind != DATA_ENUM)
		return from->kind == to->kind || is_free_text(to) || to->base != FIELD_TEXT;
	foreach (cell, from->labels)
	{
		CHECK_FOR_INTERRUPTS();
		if (data_label_position(to, text_of(lfirst(cell))) < 0)
			return false;
	}
	return from->kind == DATA_ENUM;
}

static void
require_exact(bool is_exact, const DataType *to, Text text)
{
	if (!is_exact)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("type %s cannot hold \"%s\" exactly", for_message(type_to_string(to)),
					   text_for_message(text)));
}

static Datum
read_numeric(Text text)
{
	return value_to_datum(FIELD_NUMERIC, text_value(text));
}

/* 2.0 is the integer 2. */
static Text
whole_number(const DataType *to, Text number)
{
	Text trimmed = value_text(value_from_datum(
		FIELD_NUMERIC, DirectFunctionCall1(numeric_trim_scale, read_numeric(number))));

	require_exact(memchr(trimmed.data, '.', trimmed.length) == NULL, to, number);
	return trimmed;
}

static bool
has_whole_microseconds(const char *text)
{
	const char *point = strpbrk(text, ".,");
	size_t digits = point != NULL ? strspn(point + 1, DIGITS) : 0;

	return digits <= SECOND_DIGITS ||
		   strspn(point + 1 + SECOND_DIGITS, "0") == digits - SECOND_DIGITS;
}

/* Does a value that was read from a text say all that the text does? */
static bool
is_exact(const DataType *to, Text text, Value value)
{
	const char *string = pnstrdup(text.data, text.length);

	if (field_types[to->base].form == FORM_FLOAT)
		return DatumGetBool(DirectFunctionCall2(numeric_eq, read_numeric(text),
												read_numeric(data_to_text(to, value))));
	if (field_types[to->base].family == FAMILY_TIME)
		return has_whole_microseconds(string) &&
			   isotime_parse(FIELD_TIMESTAMPTZ, text) ==
				   isotime_parse(FIELD_TIMESTAMPTZ, data_to_text(to, value));

	/* A time's input passes over a date and a zone. */
	if (to->kind == DATA_TIME && strspn(string, DIGITS ":. ") < text.length)
		return false;
	return (to->kind != DATA_TIME && to->kind != DATA_INTERVAL) || has_whole_microseconds(string);
}

static Value
as_json(const DataType *from, const DataType *to, Value value)
{
	JsonbValue json;

	if (is_free_text(from) && !from->is_array)
		return data_parse(to, value_text(value));

	/* JSON has no place for an array's bounds. */
	if (from->is_array)
		require_exact(value.bytes[0] != '[', to, value_text(value));
	data_to_json(from, value, &json);
	return value_from_json(FIELD_JSONB, &json);
}

/* A JSON string without its quotes, or any other document whole */
static Text
unquoted(Value document)
{
	JsonbValue json;

	value_to_json(FIELD_JSONB, document, &json);
	return json.type == jbvString ? json_string_text(&json) : value_text(document);
}

static Value
as_array(const DataType *from, const DataType *to, Value value)
{
	DataType old = from->is_array ? element_type(from) : plain_type(FIELD_TEXT);
	DataType new = element_type(to);
	Text literal = data_to_text(from, value);
	bool unquotes = false;
	Elements elements;
	JsonbValue json;

	if (type_storage(from) == FIELD_JSONB)
	{
		value_to_json(FIELD_JSONB, value, &json);
		if (json_is_array(&json))
		{
			literal = value_text(data_from_json(&(DataType){DATA_PLAIN, FIELD_JSONB, true}, &json));
			old = plain_type(FIELD_JSONB);
			unquotes = is_free_text(to);
		}
	}
	elements = elements_of_literal(literal);
	for (int i = 0; i < elements.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (elements.nulls[i])
			continue;
		value = value_parse(old.base, text_from_datum(elements.items[i]));
		elements.items[i] = text_to_datum(
			unquotes ? unquoted(value) : data_to_text(&new, convert(&old, &new, value)));
	}
	return elements_to_value(&elements);
}

static Value
list_as_array(Any list, const DataType *to)
{
	DataType element = element_type(to);
	Elements elements = any_to_elements(list, to->base == FIELD_JSONB ? 1 : MAXDIM);

	for (int i = 0; i < elements.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!elements.nulls[i])
			elements.items[i] = text_to_datum(data_to_text(
				&element, retype_any(*(const Any *) DatumGetPointer(elements.items[i]), &element)));
	}
	return elements_to_value(&elements);
}

Value
retype_any(Any any, const DataType *to)
{
	DataType own = plain_type(FIELD_NUMERIC);
	JsonbValue json;
	Value value;

	if (to->is_array && any_has_items(any.kind))
		return list_as_array(any, to);
	if (!to->is_array && is_free_text(to))
		return data_parse(to, any_to_text(any));
	if (type_storage(to) == FIELD_JSONB)
	{
		json = any_to_json(any);
		return value_from_datum(FIELD_JSONB, JsonbPGetDatum(JsonbValueToJsonb(&json)));
	}

	/* With all its digits, so that a numeric comes back as it was */
	if (any.kind == ANY_FLOAT && field_types[to->base].form != FORM_FLOAT)
		value = text_value(any_number_text(any));
	else
		value = any_to_typed(any, &own);
	return convert(&own, to, value);
}

static bool
has_zone(Any any)
{
	for (uint32 i = 0; any.kind == ANY_LIST && i < any.count; i++)
		if (has_zone(any.items[i]))
			return true;
	return any.kind == ANY_DATETIME && (any.temporal.offset != 0 || any.temporal.zone.length > 0);
}

static Value
from_any(const DataType *to, Any any)
{
	if (field_types[to->base].family == FAMILY_TIME && has_zone(any))
		require_exact(false, to, any_to_text(any));
	return retype_any(any, to);
}

static Value
as_any(const DataType *from, const DataType *to, Value value)
{
	Any any = any_from_typed(from, value);
	Value packed = any_pack(any);

	/* A document may spell a tagged value in a way that is not kept. */
	if (from->base == FIELD_JSONB)
		require_exact(value_identical(type_storage(from), retype_any(any, from), value), to,
					  value_text(value));
	return packed;
}

static Value
convert(const DataType *from, const DataType *to, Value value)
{
	FieldType stored = type_storage(from);
	const TypeInfo *target = &field_types[to->base];
	Text text;

	if (value.isnull || (from->kind != DATA_ENUM && retype_keeps_stored(from, to)))
		return value;
	if (from->kind == DATA_ANY)
		return from_any(to, any_unpack(value));
	if (to->kind == DATA_ANY)
		return as_any(from, to, value);
	if (to->is_array)
		return as_array(from, to, value);
	if (to->base == FIELD_JSONB)
		return as_json(from, to, value);

	/* A JSON string is read without its quotes, except by text, which keeps a whole document. */
	text = stored == FIELD_JSONB && !is_free_text(to) ? unquoted(value) : data_to_text(from, value);
	if (target->family == FAMILY_NUMBER && target->form == FORM_INTEGER &&
		(field_types[stored].family == FAMILY_NUMBER || stored == FIELD_JSONB))
		text = whole_number(to, text);
	value = data_parse(to, text);
	require_exact(is_exact(to, text, value), to, text);
	return value;
}

/* Input functions refuse a value holding nothing, so no subtransaction is needed to go on. */
ErrorData *
retype_value(const DataType *from, const DataType *to, Value *value)
{
	MemoryContext context = CurrentMemoryContext;
	ErrorData *volatile misfit = NULL;

	PG_TRY();
	{
		*value = convert(from, to, *value);
	}
	PG_CATCH();
	{
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		misfit = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	return misfit;
}
