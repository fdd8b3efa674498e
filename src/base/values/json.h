/*
 * json.h
 *		Small conveniences for reading and building jsonb.
 */
#ifndef GRAPHQ_JSON_H
#define GRAPHQ_JSON_H

#include "utils/jsonb.h"

#include "base/text/text.h"

/* Walks an array's elements, or an object's members. */
typedef struct JsonItems
{
	JsonbIterator *iterator;
	JsonbValue key; /* of a member */
	JsonbValue value;
} JsonItems;

extern JsonbValue json_root(Jsonb *document);
extern bool json_is_object(const JsonbValue *json);
extern bool json_is_array(const JsonbValue *json);
extern JsonbValue *json_member(const JsonbValue *object, const char *name);
extern JsonItems json_items(const JsonbValue *container);
extern bool json_next(JsonItems *items);

extern Text json_string_text(const JsonbValue *json);
extern char *json_string_copy(const JsonbValue *json);
extern const char *json_number_text(const JsonbValue *json);
extern JsonbValue json_string(Text utf8);
extern void json_push(JsonbParseState **state, const char *name, JsonbValue value);
extern void json_push_string(JsonbParseState **state, const char *name, Text utf8);

#endif
