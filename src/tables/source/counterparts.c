/*
 * counterparts.c
 *		Gives a binding the names that another view has for its type or relation, and its fields.
 *
 * A binding has the names of its branch's latest view. Entities and fields keep their ids
 * through a rename, but two branches may give one id to different things. So an id counts
 * only if it was given before the two views parted.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "store/catalog/resolve.h"
#include "tables/source/counterparts.h"

/* It lasts as long as the memory context. */
static const Schema *
open_schema(const ViewPair *views, int64 number)
{
	ViewRecord *record = view_record_read_into(
		AllocSetContextCreate(CurrentMemoryContext, "graphq view", ALLOCSET_SMALL_SIZES),
		views->graph, number);

	record->layer_count = 0;
	return view_open(views->budget, views->graph, record)->schema;
}

/* Only first parents count, since a merge gives new ids to what it takes from the other side. */
static const Schema *
fork_schema(ViewPair *views)
{
	int64 a = views->from;
	int64 b = views->to;
	MemoryContext scratch;

	if (views->knows_fork)
		return views->fork;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "graphq fork", ALLOCSET_SMALL_SIZES);
	while (a != b && a != NO_VIEW && b != NO_VIEW)
	{
		int64 *later = a > b ? &a : &b;

		CHECK_FOR_INTERRUPTS();
		*later = view_record_read_into(scratch, views->graph, *later)->parent;
	}
	MemoryContextDelete(scratch);
	views->knows_fork = true;
	views->fork = a == b && a != NO_VIEW ? open_schema(views, a) : NULL;
	return views->fork;
}

static const Entity *
entity_at_fork(ViewPair *views, uint32 id)
{
	return fork_schema(views) != NULL ? schema_by_id(views->fork, id) : NULL;
}

static const char *
translate_entity(ViewPair *views, const Entity *entity)
{
	const Entity *named = schema_exact(views->to_schema, entity->name);
	const Entity *numbered = schema_by_id(views->to_schema, entity->id);

	if (named == numbered)
		return entity->name;
	if (numbered != NULL && entity_at_fork(views, entity->id) != NULL)
		return numbered->name;
	if (named != NULL && schema_by_id(views->from_schema, named->id) != NULL &&
		entity_at_fork(views, named->id) != NULL)
		return NAME_IS_TAKEN;
	return entity->name;
}

static const Field *
field_by_id(const Entity *entity, uint16 id)
{
	for (int i = 0; entity != NULL && i < entity->field_count; i++)
		if (entity->fields[i].id == id)
			return &entity->fields[i];
	return NULL;
}

/* The two entities have one id. */
static const char *
translate_field(ViewPair *views, const Entity *from, const Entity *to, const Field *field)
{
	int position = entity_exact_field(to, field->name);
	const Field *named = position >= 0 ? &to->fields[position] : NULL;
	const Field *numbered = field_by_id(to, field->id);

	if (named == numbered)
		return field->name;
	if (numbered != NULL && field_by_id(entity_at_fork(views, from->id), field->id) != NULL)
		return numbered->name;
	if (named != NULL && field_by_id(from, named->id) != NULL &&
		field_by_id(entity_at_fork(views, from->id), named->id) != NULL)
		return NAME_IS_TAKEN;
	return field->name;
}

static bool
translate_fields(Binding *binding, ViewPair *views, const Entity *from, const Entity *to)
{
	bool has_changed = false;
	ListCell *cell;

	foreach (cell, binding->field_columns)
	{
		BoundColumn *column = lfirst(cell);
		int position = entity_match_field(from, column->field);
		const char *name;

		if (position < 0)
			continue;
		name = translate_field(views, from, to, &from->fields[position]);
		if (strcmp(name, from->fields[position].name) == 0)
			continue;
		column->field = name;
		has_changed = true;
	}
	return has_changed;
}

bool
binding_translate(Binding *binding, ViewPair *views)
{
	const Entity *from;
	const Entity *to;
	bool has_changed;

	if (views->from == views->to)
		return false;
	if (views->from_schema == NULL)
		views->from_schema = open_schema(views, views->from);
	if (views->to_schema == NULL)
		views->to_schema = open_schema(views, views->to);
	from = schema_exact(views->from_schema, binding->name);
	if (from == NULL)
		return false;
	binding->name = translate_entity(views, from);
	to = schema_exact(views->to_schema, binding->name);
	has_changed = to != NULL && to->id == from->id && translate_fields(binding, views, from, to);
	return has_changed || strcmp(binding->name, from->name) != 0;
}
