/*
 * apply.c
 *		Changes to single nodes and edges, with their fields as JSON.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/types/key.h"
#include "write/apply.h"

#define CHANGE_HINT                                                                                \
	"A change looks like {\"insert\": \"person\", \"key\": \"ann\", \"fields\": {}} or "           \
	"{\"delete\": \"knows\", \"source\": \"ann\", \"target\": \"bo\"}."

static void
describe_field(void *name)
{
	errcontext("field \"%s\"", for_message(name));
}

/* Of the node or edge that the batch was just given */
static void
set_fields(Batch *batch, const Entity *entity, JsonbValue *fields)
{
	if (fields == NULL || fields->type == jbvNull)
		return;
	if (!json_is_object(fields))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("fields must be a JSON object"));
	for (JsonItems member = json_items(fields); json_next(&member);)
	{
		char *name = json_string_copy(&member.key);
		int field = schema_require_field(batch->commit->view->schema, entity, name);
		ErrorContextCallback context = {error_context_stack, describe_field, name};

		error_context_stack = &context;
		batch_set_field(batch, field,
						data_from_json(&entity->fields[field].declared, &member.value));
		error_context_stack = context.previous;
	}
}

/* The fields may be NULL. A JSON null sets a field to null. */
void
apply_put(Batch *batch, const Entity *entity, RowKey key, JsonbValue *fields)
{
	batch_put(batch, entity, key);
	set_fields(batch, entity, fields);
}

/* With fields, it is the one edge that has those key fields. */
static void
apply_delete(Batch *batch, const Entity *entity, RowKey key, JsonbValue *fields)
{
	if (fields == NULL)
		batch_delete(batch, entity, key);
	else if (batch_delete_edge(batch, entity, key))
		set_fields(batch, entity, fields);
}

static Text
read_key(const JsonbValue *change, const char *member)
{
	JsonbValue *json = json_member(change, member);
	Text key;

	if (json == NULL || json->type == jbvNull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("change has no \"%s\"", member), errhint(CHANGE_HINT));
	if (!key_from_json(json, &key))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" must be a string or a number", member));
	return key;
}

/* A misspelled member must not be passed over in silence. */
static void
check_members(const JsonbValue *change, const Entity *entity, bool inserts)
{
	for (JsonItems member = json_items(change); json_next(&member);)
	{
		const char *name = json_string_copy(&member.key);
		bool names_row = entity->kind == ENTITY_TYPE
							 ? strcmp(name, "key") == 0
							 : strcmp(name, "source") == 0 || strcmp(name, "target") == 0;

		if (!names_row && strcmp(name, inserts ? "insert" : "delete") != 0 &&
			!((inserts || relation_has_key_fields(entity)) && strcmp(name, "fields") == 0))
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("unexpected \"%s\" in a change to %s \"%s\"", for_message(name),
						   entity_kind_name(entity->kind), for_message(entity->name)),
					errhint(CHANGE_HINT));
	}
}

static void
apply_change(Batch *batch, const JsonbValue *change)
{
	JsonbValue *insert = json_is_object(change) ? json_member(change, "insert") : NULL;
	JsonbValue *name =
		insert == NULL && json_is_object(change) ? json_member(change, "delete") : insert;
	const Entity *entity;
	RowKey key = {0};

	if (name == NULL || name->type != jbvString)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a change must name a type or relation under \"insert\" or \"delete\""),
				errhint(CHANGE_HINT));
	entity = schema_require_stored(batch->commit->base->schema, json_string_copy(name));
	check_members(change, entity, insert != NULL);
	key.source = read_key(change, entity->kind == ENTITY_TYPE ? "key" : "source");
	if (entity->kind == ENTITY_RELATION)
		key.target = read_key(change, "target");
	(insert != NULL ? apply_put : apply_delete)(batch, entity, key, json_member(change, "fields"));
}

static void
describe_change(void *number)
{
	errcontext("change %d", *(int *) number);
}

void
apply_changes(Commit *commit, Jsonb *changes)
{
	MemoryContext per_change =
		AllocSetContextCreate(CurrentMemoryContext, "graphq change", ALLOCSET_DEFAULT_SIZES);
	JsonbValue root = json_root(changes);
	Batch *batch = batch_begin(commit);
	int number = 0;
	ErrorContextCallback context = {error_context_stack, describe_change, &number};

	if (!json_is_array(&root))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("changes must be a JSON array"), errhint(CHANGE_HINT));
	error_context_stack = &context;
	for (JsonItems change = json_items(&root); json_next(&change);)
	{
		MemoryContext outer = MemoryContextSwitchTo(per_change);

		number++;
		apply_change(batch, &change.value);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(per_change);
	}
	error_context_stack = context.previous;
	batch_finish(batch);
}
