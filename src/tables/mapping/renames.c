/*
 * renames.c
 *		Gives types, relations and fields the new names of their tables and columns.
 *
 * Only a name that came from a table or a column goes with it. One that the user chose stays.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "tables/mapping/origin.h"
#include "tables/mapping/renames.h"
#include "write/alter.h"
#include "write/define.h"

typedef struct Rename
{
	Binding *binding;
	bool is_of_field;
	const char **name; /* where the present name is kept */
	const char *wanted;
} Rename;

static List *
add_rename(List *renames, Rename rename, const char *old_default)
{
	if (strcmp(*rename.name, old_default) != 0 || strcmp(rename.wanted, old_default) == 0)
		return renames;
	return lappend(renames, memcpy(palloc(sizeof(Rename)), &rename, sizeof(Rename)));
}

static bool
is_free(const Commit *commit, const Rename *rename, const char *name)
{
	const Entity *entity = schema_exact(commit->view->schema, rename->binding->name);

	if (!rename->is_of_field)
		return schema_exact(commit->view->schema, name) == NULL;
	return entity_exact_field(entity, name) < 0 && !entity_has_key_column(entity, name) &&
		   !equal_ignoring_ascii_case(name, KEY_FIELD);
}

static void
move(Commit *commit, const Rename *rename, const char *name)
{
	if (rename->is_of_field)
		alter_rename_field(commit, rename->binding->name, *rename->name, name);
	else
		alter_rename(commit, *rename->name, name);
	*rename->name = name;
}

/* Two may have swapped names, so all make way first. Where a name is taken, the old one stays. */
static void
rename_all(Mapping *mapping, List *renames)
{
	Commit *commit = mapping->commit;
	List *old_names = NIL;
	ListCell *cell;

	foreach (cell, renames)
	{
		const Rename *rename = lfirst(cell);
		const char *spare = *rename->name;

		old_names = lappend(old_names, unconstify(char *, spare));
		if (is_free(commit, rename, rename->wanted))
			spare = rename->wanted;
		while (!is_free(commit, rename, spare))
			spare = psprintf("%s_old", spare);
		move(commit, rename, spare);
	}
	foreach (cell, renames)
	{
		const Rename *rename = lfirst(cell);
		const char *old = list_nth(old_names, foreach_current_index(cell));

		if (is_free(commit, rename, rename->wanted))
			move(commit, rename, rename->wanted);
		else if (strcmp(*rename->name, rename->wanted) != 0 && is_free(commit, rename, old))
			move(commit, rename, old);
		report_change(
			mapping,
			psprintf("%s%s%s for %s%s",
					 rename->is_of_field ? string_to_server(rename->binding->name) : "",
					 rename->is_of_field ? "." : "", string_to_server(*rename->name),
					 string_to_server(old),
					 strcmp(*rename->name, rename->wanted) != 0
						 ? psprintf(", since %s is taken", string_to_server(rename->wanted))
						 : ""));
	}
}

static List *
add_column_rename(List *renames, Binding *binding, const BoundColumn *column, const char **name)
{
	if (column->name[0] == '\0')
		return renames;
	return add_rename(renames, (Rename){binding, true, name, string_from_server(column->name)},
					  string_from_server(column->bound_name));
}

static void
rename_fields(Mapping *mapping, Binding *binding)
{
	const KeyType *key = &schema_exact(mapping->commit->view->schema, binding->name)->key;
	const char **key_names = palloc(key->count * sizeof(char *));
	List *renames = NIL;
	ListCell *cell;

	for (int i = 0; i < Min(key->count, list_length(binding->keys[0].columns)); i++)
	{
		key_names[i] = key->columns[i].name;
		renames = add_column_rename(renames, binding, list_nth(binding->keys[0].columns, i),
									&key_names[i]);
	}
	foreach (cell, binding->field_columns)
		renames = add_column_rename(renames, binding, lfirst(cell),
									&((BoundColumn *) lfirst(cell))->field);
	rename_all(mapping, renames);
}

/* The name that a foreign key's relation would get, by its columns' old names or their new ones */
static const char *
default_link_name(const char *type, const Entity *relation, const Binding *binding, bool is_new)
{
	List *names = NIL;
	ListCell *name;
	ListCell *cell;

	/* The relation has them in the foreign key's order, and the binding in that of the key. */
	foreach (name, relation->columns != NIL ? relation->columns : list_make1(NULL))
		foreach (cell, binding->keys[1].columns)
		{
			const BoundColumn *column = lfirst(cell);
			const char *old = string_from_server(column->bound_name);

			if (lfirst(name) == NULL || strcmp(lfirst(name), old) == 0)
				names = lappend(
					names, unconstify(char *, is_new ? string_from_server(column->name) : old));
		}
	return names != NIL ? link_name(type, names) : "";
}

static void
note_present_names(Binding *binding)
{
	ListCell *cell;

	foreach_bound_table (input, binding)
	{
		BoundTable *table = unconstify(BoundTable *, bound_table(binding, input));

		if (get_rel_name(table->oid) == NULL)
			continue;
		table->name = table_name(table->oid);
		table->later_names = NIL;
	}
	foreach_bound_table (input, binding)
		foreach (cell, known_columns(binding, input))
			if (((BoundColumn *) lfirst(cell))->name[0] != '\0')
				((BoundColumn *) lfirst(cell))->bound_name = ((BoundColumn *) lfirst(cell))->name;
}

void
take_up_names(Mapping *mapping, List *bindings)
{
	const Schema *before = mapping->commit->view->schema;
	List *renames = NIL;
	List *entities = NIL;
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);

		entities = lappend(entities, unconstify(Entity *, schema_exact(before, binding->name)));
		rename_fields(mapping, binding);
		if (binding->origin == ORIGIN_TABLE && binding_is_named_after_table(binding) &&
			strcmp(bound_table_name(&binding->source),
				   string_from_server(get_rel_name(binding->source.oid))) != 0)
			renames = add_rename(renames,
								 (Rename){binding, false, &binding->name,
										  string_from_server(get_rel_name(binding->source.oid))},
								 binding->name);
	}
	rename_all(mapping, renames);

	renames = NIL;
	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);
		const Entity *old = list_nth(entities, foreach_current_index(cell));

		if (binding->origin == ORIGIN_FOREIGN_KEY)
			renames = add_rename(
				renames,
				(Rename){binding, false, &binding->name,
						 default_link_name(
							 schema_by_id(mapping->commit->view->schema, old->source->id)->name,
							 old, binding, true)},
				default_link_name(old->source->name, old, binding, false));
		note_present_names(binding);
	}
	rename_all(mapping, renames);
}
