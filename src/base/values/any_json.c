/*
 * any_json.c
 *		Values of type `any` to and from JSON, with nothing lost, and as text.
 *
 * A value that JSON has no form for is an object with one member, whose name is the
 * tag of its kind and whose value is its text: {"$date": "2020-01-02"}.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/values/any.h"

static const char *const examples[LAST_ANY_KIND + 1] = {
	[ANY_FLOAT] = "NaN",
	[ANY_BYTES] = "\\\\x00ff",
	[ANY_DATE] = "2001-02-03",
	[ANY_LOCAL_TIME] = "04:05:06.123456789",
	[ANY_TIME] = "04:05:06+01:00",
	[ANY_LOCAL_DATETIME] = "2001-02-03T04:05:06",
	[ANY_DATETIME] = "2001-02-03T04:05:06+01:00[Europe/Paris]",
	[ANY_DURATION] = "P1Y2M3DT4H5M6.7S",
};

static bool
read_tagged(Text text, Any *any)
{
	char *bytes;

	if (any->kind == ANY_FLOAT)
	{
		any->real = value_parse(FIELD_DOUBLE, text).real;
		return true;
	}
	if (any->kind != ANY_BYTES)
		return temporal_read(any_kinds[any->kind].parts, text, &any->temporal);
	if (!text_has_prefix(text, "\\x"))
		return false;
	text = text_to_server(text_after(text, 2));
	bytes = palloc(text.length / 2 + 1);
	any->text = (Text){bytes, (uint32) hex_decode(text.data, text.length, bytes)};
	return true;
}

static Any
untag(AnyKind kind, Any content)
{
	Any any = {kind};

	if (content.kind != ANY_STRING || !read_tagged(content.text, &any))
		ereport(ERROR,
				errcode(content.kind == ANY_STRING && any_kinds[kind].parts != 0
							? ERRCODE_INVALID_DATETIME_FORMAT
							: ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("invalid value for \"%s\": %s", any_kinds[kind].tag,
					   text_for_message(any_to_text(content))),
				errhint("Write it as in {\"%s\": \"%s\"}.", any_kinds[kind].tag, examples[kind]));
	return any;
}

static Any
read_json(JsonbValue *json, int depth)
{
	bool is_map = json_is_object(json);
	AnyKind tagged;
	Any any;
	Any *next;

	if (json->type == jbvNull)
		return (Any){ANY_NULL};
	if (json->type == jbvBool)
		return (Any){ANY_BOOLEAN, .boolean = json->val.boolean};
	if (json->type == jbvNumeric)
		return any_of_number(value_text(value_from_json(FIELD_NUMERIC, json)));
	if (json->type == jbvString)
		return (Any){ANY_STRING, .text = json_string_text(json)};

	any_check_depth(depth);
	any = any_with_items(is_map ? ANY_MAP : ANY_LIST,
						 (int64) JsonContainerSize(json->val.binary.data) * (is_map ? 2 : 1));
	next = any.items;
	for (JsonItems item = json_items(json); json_next(&item);)
	{
		if (is_map)
			*next++ = read_json(&item.key, depth + 1);
		*next++ = read_json(&item.value, depth + 1);
	}
	tagged = is_map && any.count == 2 ? any_kind_of_tag(any.items[0].text) : ANY_NULL;
	return tagged != ANY_NULL ? untag(tagged, any.items[1]) : any;
}

/* The result may point into the JSON. */
Any
any_from_json(JsonbValue *json)
{
	return read_json(json, 0);
}

static bool
is_negative_zero(Any any)
{
	return any.kind == ANY_FLOAT && any.real == 0 && signbit(any.real);
}

static bool
needs_tag(Any any)
{
	return any.kind == ANY_FLOAT ? !isfinite(any.real) || is_negative_zero(any)
								 : any_kinds[any.kind].tag != NULL;
}

static bool
is_json_scalar(Any any)
{
	return !any_has_items(any.kind) && !needs_tag(any);
}

static JsonbValue
json_scalar(Any any)
{
	JsonbValue json = {jbvNull};

	if (any.kind == ANY_BOOLEAN)
		value_to_json(FIELD_BOOLEAN, integer_value(any.boolean), &json);
	else if (any.kind == ANY_STRING)
		json = json_string(any.text);
	else if (any.kind != ANY_NULL)
		value_to_json(FIELD_NUMERIC, text_value(any_number_text(any)), &json);
	return json;
}

static JsonbValue *
push_container(JsonbParseState **state, Any any)
{
	bool is_list = any.kind == ANY_LIST;

	pushJsonbValue(state, is_list ? WJB_BEGIN_ARRAY : WJB_BEGIN_OBJECT, NULL);
	if (needs_tag(any))
		json_push_string(state, any_kinds[any.kind].tag, any_to_text(any));
	for (uint32 i = 0; any_has_items(any.kind) && i < any.count; i++)
	{
		JsonbValue json;

		CHECK_FOR_INTERRUPTS();
		if (!is_json_scalar(any.items[i]))
		{
			(void) push_container(state, any.items[i]);
			continue;
		}
		json = json_scalar(any.items[i]);
		pushJsonbValue(state, is_list ? WJB_ELEM : i % 2 == 0 ? WJB_KEY : WJB_VALUE, &json);
	}
	return pushJsonbValue(state, is_list ? WJB_END_ARRAY : WJB_END_OBJECT, NULL);
}

/* The inverse of any_from_json(). The result may point into the value. */
JsonbValue
any_to_json(Any any)
{
	JsonbParseState *state = NULL;

	return is_json_scalar(any) ? json_scalar(any)
							   : json_root(JsonbValueToJsonb(push_container(&state, any)));
}

static Text
bytes_to_text(Text bytes)
{
	uint32 length = 2 + 2 * bytes.length;
	char *text = palloc(length);

	text[0] = '\\';
	text[1] = 'x';
	(void) hex_encode(bytes.data, bytes.length, text + 2);
	return (Text){text, length};
}

/* With no tag and no quotes, except within a list or a map, which is written as JSON */
Text
any_to_text(Any any)
{
	JsonbValue json;

	if (any.kind == ANY_STRING)
		return any.text;
	if (any.kind == ANY_BYTES)
		return bytes_to_text(any.text);
	if (any_is_number(any.kind))
		return is_negative_zero(any) ? text_of("-0.0") : any_number_text(any);
	if (any_kinds[any.kind].parts != 0)
		return temporal_to_text(any_kinds[any.kind].parts, &any.temporal);
	json = any_to_json(any);
	return value_text(value_from_datum(FIELD_JSONB, JsonbPGetDatum(JsonbValueToJsonb(&json))));
}
