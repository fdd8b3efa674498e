/*
 * export.c
 *		A whole graph as JSON, with all that it takes to make it again.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "frontends/json/json.h"
#include "store/view/edge_cursor.h"
#include "write/define.h"

/* Is it _id, _type or their like, perhaps with more underscores? Such a field gets one more. */
bool
looks_reserved(const char *name)
{
	static const char *const words[] = {"id", "type", "label", "in", "out", "in_type", "out_type"};

	for (int i = 0; name[0] == '_' && i < lengthof(words); i++)
		if (strcmp(name + strspn(name, "_"), words[i]) == 0)
			return true;
	return false;
}

static void
open_member(JsonbParseState **state, const char *name)
{
	JsonbValue key = json_string(text_of(name));

	pushJsonbValue(state, WJB_KEY, &key);
	pushJsonbValue(state, WJB_BEGIN_ARRAY, NULL);
}

/* After all that it uses, so that an import can take them in order */
static void
push_entity(JsonbParseState **state, const Schema *schema, const Entity *entity, bool *is_pushed)
{
	ListCell *cell;

	check_stack_depth();
	if (is_pushed[entity - schema->entities])
		return;
	is_pushed[entity - schema->entities] = true;
	foreach (cell, entities_used_by(schema, entity))
		push_entity(state, schema, lfirst(cell), is_pushed);
	pushJsonbValue(state, WJB_BEGIN_OBJECT, NULL);
	json_push_string(state, "name", text_of(entity->name));
	(void) entity_push_description(entity, state);
}

static void
push_fields(JsonbParseState **state, const EdgeCursor *row)
{
	const Entity *entity = row->contents->entity;

	for (int i = 0; i < entity->field_count; i++)
	{
		const Field *field = &entity->fields[i];
		Value value = edge_value(row, i);
		JsonbValue json;

		if (value.isnull)
			continue;
		data_to_json(&field->declared, value, &json);

		/* jsonb has no negative zero. */
		if (field_types[field->type].form == FORM_FLOAT && value.real == 0 && signbit(value.real))
			json = json_string(text_of("-0"));

		/* Nor has it an array's bounds, and its own arrays and nulls would pass for SQL's. */
		if (field->declared.is_array &&
			(value.bytes[0] == '[' || field->declared.base == FIELD_JSONB ||
			 field_types[field->declared.base].form == FORM_FLOAT))
			json = json_string(value_text(value));
		json_push(state, looks_reserved(field->name) ? psprintf("_%s", field->name) : field->name,
				  json);
	}
}

static void
push_row(JsonbParseState **state, const EdgeCursor *row)
{
	const Entity *entity = row->contents->entity;
	RowKey key = contents_key(row->contents, row->row);

	pushJsonbValue(state, WJB_BEGIN_OBJECT, NULL);
	json_push_string(state, entity->kind == ENTITY_TYPE ? "_type" : "_label",
					 text_of(entity->name));
	json_push_string(state, entity->kind == ENTITY_TYPE ? "_id" : "_out", key.source);
	if (entity->kind == ENTITY_RELATION)
	{
		json_push_string(state, "_in", key.target);
		json_push_string(state, "_out_type", text_of(entity->source->name));
		json_push_string(state, "_in_type", text_of(entity->target->name));
	}
	push_fields(state, row);
	pushJsonbValue(state, WJB_END_OBJECT, NULL);
}

static void
push_rows(JsonbParseState **state, View *view, const Entity *entity)
{
	Contents *contents = contents_open(view, entity);
	uint64 count = 0;

	for (ContentsScan scan = contents_scan(contents); contents_next(&scan);)
		for (EdgeCursor row = edges_of(contents, scan.row); edge_next(&row);)
		{
			if (count++ % 64 == 0)
				budget_require_context(view->budget);
			push_row(state, &row);
		}
}

Datum
json_export(View *view)
{
	const Schema *schema = view->schema;
	bool *is_pushed = palloc0(schema->count);
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	open_member(&state, "schema");
	for (int i = 0; i < schema->count; i++)
		push_entity(&state, schema, &schema->entities[i], is_pushed);
	pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	for (EntityKind kind = ENTITY_TYPE; kind <= ENTITY_RELATION; kind++)
	{
		open_member(&state, kind == ENTITY_TYPE ? "V" : "E");
		for (int i = 0; i < schema->count; i++)
			if (schema->entities[i].kind == kind)
				push_rows(&state, view, &schema->entities[i]);
		pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	}
	return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)));
}
