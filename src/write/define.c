/*
 * define.c
 *		Changes to a schema: new types, relations, fields and definitions, and removals.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/analyze.h"
#include "store/schema/labels.h"
#include "write/define.h"
#include "write/dependents.h"
#include "write/label.h"

void
entity_name_check(const char *name, const char *what)
{
	if (name[0] == '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the name of a %s must not be empty", what));
	if (strlen(name) > MAX_NAME_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("%s name is longer than the limit of %d bytes", what, MAX_NAME_BYTES));
}

/* It has no id until it is in a schema. */
Entity *
entity_create(EntityKind kind, const char *name)
{
	Entity *entity = palloc0(sizeof(Entity));

	entity_name_check(name, entity_kind_name(kind));
	entity->kind = kind;
	entity->name = name;
	entity->body = "";
	entity->fields = palloc(0);
	return entity;
}

Entity *
entity_copy(const Entity *entity)
{
	Entity *copy = palloc(sizeof(Entity));

	*copy = *entity;
	copy->fields = palloc(entity->field_count * sizeof(Field));
	memcpy(copy->fields, entity->fields, entity->field_count * sizeof(Field));
	return copy;
}

bool
entity_has_key_column(const Entity *entity, const char *name)
{
	int match = key_match_column(&entity->key, name);

	return match >= 0 && strcmp(entity->key.columns[match].name, name) == 0;
}

void
require_free_field_name(const Entity *entity, const char *name)
{
	entity_name_check(name, "field");
	if (equal_ignoring_ascii_case(name, KEY_FIELD) || entity_has_key_column(entity, name))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("field name \"%s\" is in use for the key", name));
	if (entity_exact_field(entity, name) >= 0)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("%s \"%s\" already has a field \"%s\"", entity_kind_name(entity->kind),
					   for_message(entity->name), for_message(name)));
}

/* The layers may still hold a column of any id that was given out before. */
uint16
entity_new_field_id(Entity *entity)
{
	if (entity->next_field_id >= EDGE_ID_FIELD)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("fields cannot be added to a %s, or retyped, more than %d times",
					   entity_kind_name(entity->kind), EDGE_ID_FIELD));
	return (uint16) entity->next_field_id++;
}

/* Gives the field its id. */
void
entity_add_field(Entity *entity, Field field)
{
	require_free_field_name(entity, field.name);
	if (entity->field_count >= MAX_FIELDS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a %s cannot have more than %d fields", entity_kind_name(entity->kind),
					   MAX_FIELDS));
	entity->fields = repalloc(entity->fields, (entity->field_count + 1) * sizeof(Field));
	field.id = entity_new_field_id(entity);
	entity->fields[entity->field_count++] = field;
}

/* The name may be NULL. */
static List *
schema_entities_but(const Schema *schema, const char *name)
{
	List *entities = NIL;

	for (int i = 0; i < schema->count; i++)
		if (name == NULL || strcmp(schema->entities[i].name, name) != 0)
			entities = lappend(entities, &schema->entities[i]);
	return entities;
}

/* Adds an entity, with more fields, or puts it in the place of the one with its name. */
static const Entity *
put_entity(Commit *commit, Entity *entity, List *fields)
{
	ListCell *cell;

	foreach (cell, fields)
		entity_add_field(entity, *(Field *) lfirst(cell));
	commit_set_schema(commit,
					  lappend(schema_entities_but(commit->view->schema, entity->name), entity));
	return schema_exact(commit->view->schema, entity->name);
}

void
require_free_name(const Schema *schema, EntityKind kind, const char *name)
{
	const Entity *existing = schema_exact(schema, name);

	entity_name_check(name, entity_kind_name(kind));
	if (existing != NULL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("%s \"%s\" already exists", entity_kind_name(existing->kind),
					   for_message(name)));
	require_label_unused(schema, name);
}

static Entity *
new_entity(const Commit *commit, EntityKind kind, const char *name)
{
	require_free_name(commit->view->schema, kind, name);
	return entity_create(kind, name);
}

const Entity *
define_type(Commit *commit, const char *name, List *fields)
{
	return put_entity(commit, new_entity(commit, ENTITY_TYPE, name), fields);
}

const Entity *
define_relation(Commit *commit, const char *name, const char *source, const char *target,
				List *fields)
{
	Entity *relation = new_entity(commit, ENTITY_RELATION, name);

	relation->source = schema_require_kind(commit->view->schema, source, ENTITY_TYPE);
	relation->target = schema_require_kind(commit->view->schema, target, ENTITY_TYPE);
	return put_entity(commit, relation, fields);
}

const Entity *
define_fields(Commit *commit, const char *name, List *fields)
{
	return put_entity(commit, entity_copy(schema_require_stored(commit->view->schema, name)),
					  fields);
}

/* Adds the names in a query that has been analyzed, which are the schema's own strings. */
List *
add_query_names(List *names, const GraphQuery *query)
{
	ListCell *cell;

	check_stack_depth();
	if (query->name != NULL)
		names = list_append_unique_ptr(names, unconstify(char *, query->name));
	foreach (cell, query->children)
		names = add_query_names(names, lfirst(cell));
	return names;
}

/* The names of the entities and labels that one uses directly */
List *
entity_dependencies(const Entity *entity)
{
	if (entity->kind != ENTITY_RELATION)
		return entity->uses;
	return list_make2(unconstify(char *, entity->source->name),
					  unconstify(char *, entity->target->name));
}

/* The same as a list of Entity, with its members in the place of each label */
List *
entities_used_by(const Schema *schema, const Entity *entity)
{
	List *used = NIL;
	ListCell *cell;

	foreach (cell, entity_dependencies(entity))
	{
		const Entity *named = schema_exact(schema, lfirst(cell));
		const Label *label = schema_exact_label(schema, lfirst(cell));

		if (named != NULL)
			used = lappend(used, unconstify(Entity *, named));
		else if (label != NULL)
			used = list_concat(used, label->members);
	}
	return used;
}

/* Adds a definition or a named step, or replaces the one with its name, and then returns true. */
bool
define_body(Commit *commit, EntityKind kind, const char *name, const char *body, List *uses)
{
	const Entity *existing = schema_exact(commit->view->schema, name);
	bool replaces = existing != NULL && existing->kind == kind;
	Entity *entity = replaces ? entity_copy(existing) : new_entity(commit, kind, name);

	entity->body = body;
	entity->uses = uses;
	(void) put_entity(commit, entity, NIL);
	return replaces;
}

/*
 * The body is stored with its names spelled exactly, so that a later name that
 * differs only in case cannot change what it means. Says whether it replaced one.
 */
bool
define_query(Commit *commit, const char *name, GraphQuery *query)
{
	const Entity *existing = schema_exact(commit->view->schema, name);

	/* A name that is taken is the first thing to hear of. */
	if (existing == NULL || existing->kind == ENTITY_DEFINITION)
		analyze_new_definition(commit->view, name, query);
	if (!define_body(commit, ENTITY_DEFINITION, name, query_to_string(query),
					 add_query_names(NIL, query)))
		return false;
	analyze_all_definitions(commit->view);
	return true;
}

/* The rows stay in the layers, unseen, until those are compacted or collected. */
static void
remove_entity(Commit *commit, const Entity *removed)
{
	List *others = schema_entities_but(commit->view->schema, removed->name);
	ListCell *cell;
	ListCell *used;

	foreach (cell, others)
	{
		const Entity *other = lfirst(cell);

		foreach (used, entity_dependencies(other))
			if (strcmp(lfirst(used), removed->name) == 0)
				ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
						errmsg("cannot remove %s \"%s\" because %s \"%s\" uses it",
							   entity_kind_name(removed->kind), for_message(removed->name),
							   entity_kind_name(other->kind), for_message(other->name)));
	}
	commit_set_schema(commit, others);
	if (removed->labels != NIL)
		require_sound_definitions(commit->view,
								  psprintf("remove %s \"%s\"", entity_kind_name(removed->kind),
										   for_message(removed->name)));
}

void
define_remove(Commit *commit, const char *name)
{
	Meaning meaning = schema_require_meaning(commit->view->schema, name);

	if (meaning.entity != NULL)
		remove_entity(commit, meaning.entity);
	else
		label_remove(commit, meaning.label->name);
}
