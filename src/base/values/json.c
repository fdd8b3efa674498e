/*
 * json.c
 *		Small conveniences for reading and building jsonb.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/values/json.h"

JsonbValue
json_root(Jsonb *document)
{
	JsonbValue root;

	if (!JsonbExtractScalar(&document->root, &root))
		JsonbToJsonbValue(document, &root);
	return root;
}

bool
json_is_object(const JsonbValue *json)
{
	return json->type == jbvBinary && JsonContainerIsObject(json->val.binary.data);
}

bool
json_is_array(const JsonbValue *json)
{
	return json->type == jbvBinary && JsonContainerIsArray(json->val.binary.data);
}

/* NULL if there is none */
JsonbValue *
json_member(const JsonbValue *object, const char *name)
{
	Text converted = text_to_server(text_of(name));

	return getKeyJsonValueFromContainer(object->val.binary.data, converted.data,
										(int) converted.length, NULL);
}

JsonItems
json_items(const JsonbValue *container)
{
	JsonItems items = {JsonbIteratorInit(container->val.binary.data)};

	(void) JsonbIteratorNext(&items.iterator, &items.value, true);
	return items;
}

bool
json_next(JsonItems *items)
{
	JsonbIteratorToken token = JsonbIteratorNext(&items->iterator, &items->value, true);

	CHECK_FOR_INTERRUPTS();
	if (token == WJB_KEY)
	{
		items->key = items->value;
		token = JsonbIteratorNext(&items->iterator, &items->value, true);
	}
	return token == WJB_VALUE || token == WJB_ELEM;
}

Text
json_string_text(const JsonbValue *json)
{
	return text_from_server(json->val.string.val, json->val.string.len);
}

char *
json_string_copy(const JsonbValue *json)
{
	Text utf8 = json_string_text(json);

	return pnstrdup(utf8.data, utf8.length);
}

/* With no exponent and no trailing zeros */
const char *
json_number_text(const JsonbValue *json)
{
	return numeric_normalize(json->val.numeric);
}

JsonbValue
json_string(Text utf8)
{
	Text converted = text_to_server(utf8);

	return (JsonbValue){.type = jbvString,
						.val.string = {(int) converted.length, unconstify(char *, converted.data)}};
}

/* Adds a member to an open object. */
void
json_push(JsonbParseState **state, const char *name, JsonbValue value)
{
	JsonbValue key = json_string(text_of(name));

	pushJsonbValue(state, WJB_KEY, &key);
	pushJsonbValue(state, WJB_VALUE, &value);
}

void
json_push_string(JsonbParseState **state, const char *name, Text utf8)
{
	json_push(state, name, json_string(utf8));
}
