/*
 * data.c
 *		Values of any declared type from and to strings and JSON.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/types/data_type.h"
#include "base/types/elements.h"
#include "base/types/spelling.h"

/* -1 if the enum has no such label */
int
data_label_position(const DataType *type, Text label)
{
	for (int i = 0; i < list_length(type->labels); i++)
		if (text_equal(text_of(list_nth(type->labels, i)), label))
			return i;
	return -1;
}

static Value
parse_array(const DataType *type, Text literal)
{
	DataType element = element_type(type);
	Elements elements = elements_of_literal(literal);

	for (int i = 0; i < elements.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!elements.nulls[i])
			elements.items[i] = text_to_datum(
				data_to_text(&element, data_parse(&element, text_from_datum(elements.items[i]))));
	}
	return elements_to_value(&elements);
}

static Value
respell(Oid sql_type, Text text)
{
	return value_parse(
		FIELD_TEXT, OidIsValid(sql_type) ? spell(sql_type, read_spelling(sql_type, text)) : text);
}

/* Reads a string as a value of the type. For `any`, it is a string. */
Value
data_parse(const DataType *type, Text text)
{
	if (type->is_array)
		return parse_array(type, text);
	switch (type->kind)
	{
		case DATA_TIME:
		case DATA_INTERVAL:
		case DATA_BYTEA:
		case DATA_INET:
			return respell(data_kinds[type->kind].oid, text);
		case DATA_OTHER:
			return respell(type_find_sql(type), text);
		case DATA_ENUM:
			if (data_label_position(type, text) < 0)
				ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("invalid input value for enum %s: \"%s\"",
							   for_message(type->name != NULL ? type->name : "field"),
							   text_for_message(text)));
			break;
		case DATA_PADDED:
			while (text.length > 0 && text.data[text.length - 1] == ' ')
				text.length--;
			break;
		case DATA_PLAIN:
		case DATA_ANY:
		case DATA_MONEY:
		case DATA_CITEXT:
		case DATA_COLLATED:
			break;
	}
	return value_parse(type->base, text);
}

/* The inverse of data_parse(), but for an `any` that is no string */
Text
data_to_text(const DataType *type, Value value)
{
	FieldType stored = type_storage(type);

	/* A key is spelled without this sign, so that it has one spelling. */
	if (field_types[stored].form == FORM_FLOAT && value.real == 0 && signbit(value.real))
		return text_of("-0");
	return value_to_text(stored, value);
}

/* The items of nested JSON arrays, which must be as regular as SQL's */
static void
flatten(const DataType *element, JsonbValue *json, int level, Elements *shape, List **items)
{
	bool is_array = json_is_array(json) && (level == 0 || element->base != FIELD_JSONB);
	int length = is_array ? (int) JsonContainerSize(json->val.binary.data) : 0;
	Value value;

	CHECK_FOR_INTERRUPTS();
	if (is_array && *items == NIL && level == shape->depth && level < MAXDIM)
	{
		shape->starts[level] = 1;
		shape->lengths[shape->depth++] = length;
	}
	if (is_array != (level < shape->depth) || (is_array && length != shape->lengths[level]))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the arrays in an array must be of one size, and at most %d deep", MAXDIM));
	if (is_array)
	{
		for (JsonItems item = json_items(json); json_next(&item);)
			flatten(element, &item.value, level + 1, shape, items);
		return;
	}
	value = data_from_json(element, json);
	*items = lappend(
		*items, value.isnull ? NULL : DatumGetPointer(text_to_datum(data_to_text(element, value))));
}

static Value
array_from_json(const DataType *type, JsonbValue *json)
{
	DataType element = element_type(type);
	Elements elements = {0};
	List *items = NIL;

	flatten(&element, json, 0, &elements, &items);
	elements.items = palloc(list_length(items) * sizeof(Datum));
	elements.nulls = palloc(list_length(items));
	for (; elements.count < list_length(items); elements.count++)
	{
		elements.items[elements.count] = PointerGetDatum(list_nth(items, elements.count));
		elements.nulls[elements.count] = list_nth(items, elements.count) == NULL;
	}
	return elements_to_value(&elements);
}

/* The inverse of data_to_json(). JSON's null gives a null, and a string is read as the type. */
Value
data_from_json(const DataType *type, JsonbValue *json)
{
	if (json->type == jbvNull)
		return NULL_VALUE;
	if (type->is_array && json_is_array(json))
		return array_from_json(type, json);
	if (type_is_plain(type) || type_storage(type) != FIELD_TEXT)
		return value_from_json(type->base, json);
	if (json->type != jbvString)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a JSON %s is not a value of type %s", JsonbTypeName(json),
					   for_message(type_to_string(type))));
	return data_parse(type, json_string_text(json));
}

static JsonbValue *
push_level(JsonbParseState **state, const DataType *element, const Elements *elements, int level,
		   int *next)
{
	pushJsonbValue(state, WJB_BEGIN_ARRAY, NULL);
	for (int i = 0; level < elements->depth && i < elements->lengths[level]; i++)
	{
		JsonbValue json = {jbvNull};

		CHECK_FOR_INTERRUPTS();
		if (level + 1 < elements->depth)
		{
			(void) push_level(state, element, elements, level + 1, next);
			continue;
		}
		if (!elements->nulls[*next])
			value_to_json(element->base,
						  value_parse(element->base, text_from_datum(elements->items[*next])),
						  &json);
		++*next;
		pushJsonbValue(state, WJB_ELEM, &json);
	}
	return pushJsonbValue(state, WJB_END_ARRAY, NULL);
}

/* The result may point into the value. As in to_jsonb(), an array's bounds are not shown. */
void
data_to_json(const DataType *type, Value value, JsonbValue *json)
{
	JsonbParseState *state = NULL;
	Elements elements;

	if (!type->is_array)
	{
		value_to_json(type->base, value, json);
		return;
	}
	elements = elements_of_literal(value_text(value));
	*json = json_root(JsonbValueToJsonb(push_level(&state, type, &elements, 0, &(int){0})));
}
