/*
 * field_change.c
 *		Removes or retypes one field, whatever depends on it.
 */
#include "postgres.h"

#include "write/define.h"
#include "write/field_change.h"
#include "write/retype.h"

/* Its values stay in the layers, unseen, until those are compacted or collected. */
void
field_remove(Commit *commit, const Entity *entity, int field)
{
	Entity *changed = entity_copy(entity);

	changed->field_count--;
	memmove(&changed->fields[field], &changed->fields[field + 1],
			(changed->field_count - field) * sizeof(Field));
	commit_stage_entity(commit, changed);
	commit_install_staged(commit);
}

typedef struct Retyping
{
	const Entity *entity;
	const Field *field;
	const DataType *type;
	Carrying carrying;
} Retyping;

static Value
carry_value(Value value, RowKey key, void *argument)
{
	const Retyping *retyping = argument;
	ErrorData *misfit = retype_value(&retyping->field->declared, retyping->type, &value);

	if (misfit != NULL && retyping->carrying == CARRY_ALL)
		ereport(ERROR, errcode(misfit->sqlerrcode),
				errmsg("cannot retype field \"%s\" of %s: %s", for_message(retyping->field->name),
					   row_for_message(retyping->entity, key), misfit->message),
				errhint("Change that value or set it to null, and try again."));
	return misfit != NULL ? NULL_VALUE : value;
}

static bool
keeps_column(const Field *field, const DataType *type, Carrying carrying)
{
	bool stays_enum = field->declared.kind == DATA_ENUM && type->kind == DATA_ENUM &&
					  field->declared.is_array == type->is_array;

	if (stays_enum && carrying == CARRY_NONE)
		return true;

	/* Two keys may be equal in the new type, as in citext, and only a rewrite would see that. */
	return (stays_enum || !field->is_key) && retype_keeps_stored(&field->declared, type);
}

void
field_retype(Commit *commit, const Entity *entity, int field, DataType type, Carrying carrying)
{
	Retyping retyping = {entity, &entity->fields[field], &type, carrying};
	bool is_in_place = keeps_column(retyping.field, &type, carrying);
	Entity *changed = entity_copy(entity);

	changed->fields[field].declared = type;
	changed->fields[field].type = type_storage(&type);
	if (!is_in_place)
		changed->fields[field].id = entity_new_field_id(changed);
	commit_stage_entity(commit, changed);
	commit_install_staged(commit);
	if (!is_in_place && carrying != CARRY_NONE)
		rewrite_field(commit, entity, schema_by_id(commit->view->schema, entity->id), field,
					  carry_value, &retyping);
}
