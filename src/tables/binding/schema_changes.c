/*
 * schema_changes.c
 *		Keeps a branch's bindings in step as its types, relations and fields are altered.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "tables/binding/binding.h"

/* NULL if it has none. A write to a view or a tag moves no branch. */
static Binding *
binding_of(const Commit *commit, const char *name)
{
	return commit->branch != NULL ? find_binding(branch_bindings(commit), name) : NULL;
}

/* Version 1.0 did not record the fields, but matched them to the columns in any case. */
static BoundColumn *
column_filling(const Commit *commit, Binding *binding, const char *field)
{
	const Entity *before =
		binding != NULL ? schema_exact(commit->base->schema, binding->name) : NULL;
	ListCell *cell;

	foreach (cell, before != NULL ? binding->field_columns : NIL)
	{
		BoundColumn *column = lfirst(cell);
		int position = entity_match_field(before, column->field);

		if (position >= 0)
			column->field = before->fields[position].name;
	}
	return binding != NULL ? column_of_field(binding, field) : NULL;
}

void
bindings_rename(const Commit *commit, const char *name, const char *new_name)
{
	Binding *binding = binding_of(commit, name);

	if (strcmp(name, new_name) != 0 && binding_of(commit, new_name) != NULL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("a table is still bound to the name \"%s\"", for_message(new_name)),
				errhint("Call graph_unbind()."));
	if (binding == NULL)
		return;
	binding->name = new_name;
	binding_record_update(binding);
}

void
bindings_rename_field(const Commit *commit, const char *name, const char *field,
					  const char *new_name)
{
	Binding *binding = binding_of(commit, name);
	BoundColumn *column = column_filling(commit, binding, field);

	if (column == NULL)
		return;
	column->field = new_name;
	binding_record_update(binding);
}

void
bindings_drop_field(const Commit *commit, const char *name, const char *field)
{
	Binding *binding = binding_of(commit, name);
	BoundColumn *column = column_filling(commit, binding, field);

	if (column == NULL)
		return;
	binding->field_columns = list_delete_ptr(binding->field_columns, column);
	binding->skipped_columns = lappend(binding->skipped_columns, column);
	binding_record_update(binding);
}

/* The field keeps its new type for as long as the column keeps its own. */
void
bindings_retype_field(const Commit *commit, const char *name, const char *field)
{
	Binding *binding = binding_of(commit, name);
	BoundColumn *column = column_filling(commit, binding, field);

	if (column == NULL)
		return;
	column->ref.pinned_type = get_atttype(binding->source.oid, column->ref.number);
	binding_record_update(binding);
}
