/*
 * remap.c
 *		Maps a branch's tables again, after a migration or an update from version 1.0.
 *
 * Types and relations keep their identity, and so their history. First the schema sheds
 * what the tables have lost and takes up their names. Then it gains what they have gained.
 */
#include "postgres.h"

#include "access/relation.h"
#include "utils/lsyscache.h"

#include "store/view/contents.h"
#include "tables/mapping/origin.h"
#include "tables/mapping/renames.h"
#include "tables/mapping/tables.h"
#include "tables/refresh/follow.h"
#include "tables/refresh/refresh.h"
#include "tables/refresh/unbound_fields.h"
#include "write/define.h"

static bool
has_columns(Relation table, List *columns)
{
	return !list_member_int(column_numbers(table, columns), 0);
}

/* Moves to the tables that have taken its tables' names, whose columns are found by name. */
static void
follow_swaps(Mapping *mapping, Binding *binding, List *bindings)
{
	ListCell *cell;

	foreach_bound_table (input, binding)
	{
		BoundTable *table = unconstify(BoundTable *, bound_table(binding, input));
		Oid successor = bound_table_successor(table, bindings);

		if (!OidIsValid(successor))
			continue;
		table->predecessor = table->oid;
		table->oid = successor;
		foreach (cell, known_columns(binding, input))
			((BoundColumn *) lfirst(cell))->ref.number =
				Max(get_attnum(successor, ((BoundColumn *) lfirst(cell))->name), 0);
		if (input == SOURCE_TABLE && binding->origin != ORIGIN_FOREIGN_KEY)
			report_change(mapping,
						  psprintf("%s from the table that is now called %s",
								   string_to_server(binding->name), table_name(successor)));
	}
	bound_tables_lock(binding);
}

/* Leaves a field that the schema lacks to be added again, and frees key fields to be dropped. */
static void
loosen_fields(Commit *commit, Binding *binding, Relation table)
{
	Entity *entity = entity_copy(tables_require_entity(commit, binding));
	bool loses_key = false;
	ListCell *cell;

	foreach (cell, binding->field_columns)
	{
		BoundColumn *column = lfirst(cell);
		int field = bound_field(entity, binding, column);

		if (field < 0)
			binding->field_columns = foreach_delete_current(binding->field_columns, cell);
		else
		{
			column->field = entity->fields[field].name;
			loses_key |= entity->fields[field].is_key && column_attribute(table, column) == NULL;
		}
	}
	if (!loses_key)
		return;
	for (int i = 0; i < entity->field_count; i++)
		entity->fields[i].is_key = false;
	commit_stage_entity(commit, entity);
	commit_install_staged(commit);
}

/* Do a foreign key's columns now refer only to some other table than its relation leads to? */
static bool
refers_elsewhere(Relation table, const Binding *binding, const Binding *target)
{
	List *columns = column_numbers(table, binding->keys[1].columns);
	bool is_elsewhere = false;
	ListCell *cell;

	foreach (cell, target != NULL ? table_foreign_keys(table) : NIL)
	{
		const ForeignKey *key = lfirst(cell);

		if (!foreign_key_is_on(key, columns))
			continue;
		if (key->table == target->source.oid || key->table == target->source.predecessor)
			return false;
		is_elsewhere = true;
	}
	return is_elsewhere;
}

/* Returns false if the binding is of a foreign key that is no more, and is gone with it. */
static bool
shed_losses(Mapping *mapping, Binding *binding, List *bindings)
{
	Commit *commit = mapping->commit;
	const Entity *entity = tables_require_entity(commit, binding);
	Relation table = table_open_if_exists(binding->source.oid);
	bool is_kept;
	ListCell *cell;

	if (table == NULL || !binding->follows_columns)
		relation_close(bound_table_open(binding, SOURCE_TABLE), NoLock);
	assume(table != NULL);
	if (binding->origin == ORIGIN_UNKNOWN)
	{
		binding_guess_origin(binding, table, entity, bindings);
		foreach (cell, binding->origin == ORIGIN_TABLE ? binding->field_columns : NIL)
			((BoundColumn *) lfirst(cell))->ref.pinned_type = InvalidOid;
	}
	if (!binding->follows_columns && binding->origin == ORIGIN_TABLE)
		(void) follow_numbers(binding);

	is_kept = binding->origin != ORIGIN_FOREIGN_KEY ||
			  (has_columns(table, binding->keys[1].columns) &&
			   !refers_elsewhere(table, binding, find_binding(bindings, entity->target->name)));
	if (is_kept)
	{
		loosen_fields(commit, binding, table);
		(void) follow_fields(commit, binding, table);
	}
	else
	{
		define_remove(commit, binding->name);
		report_change(mapping, psprintf("no relation %s, whose foreign key is gone",
										string_to_server(binding->name)));
		foreach (cell, entity->labels)
			report_change(mapping, psprintf("one member fewer in the label %s",
											string_to_server(lfirst(cell))));
	}
	relation_close(table, NoLock);
	return is_kept;
}

/* Nodes that get other keys are other nodes, and edges that no table fills would go with them. */
static void
require_no_edges_by_hand(const Mapping *mapping, const Entity *type, List *bindings)
{
	View *view = mapping->commit->view;
	const Schema *schema = view->schema;

	for (const Entity *other = schema->entities; other < schema->entities + schema->count; other++)
		if (other->kind == ENTITY_RELATION &&
			(other->source->id == type->id || other->target->id == type->id) &&
			find_binding(bindings, other->name) == NULL &&
			contents_count(contents_open(view, other)) > 0)
			ereport(
				ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot give type \"%s\" another key, because relation \"%s\" would lose "
					   "its edges",
					   for_message(type->name), for_message(other->name)),
				errhint("Save them with graph_edges() and delete them, and insert them again "
						"with the new keys."));
}

/* A new key may be what another row's old one was, and the values would pass to that row. */
static void
require_no_values_by_hand(const Mapping *mapping, const Entity *type, List *bindings)
{
	ListCell *cell;

	foreach (cell, bindings)
	{
		const Entity *entity = tables_require_entity(mapping->commit, lfirst(cell));

		if ((entity_end(entity, 0)->id == type->id || entity_end(entity, 1)->id == type->id) &&
			unbound_values_find(mapping->commit->view, lfirst(cell), NULL).holders > 0)
			ereport(
				ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot give type \"%s\" another key, because \"%s\" has values in fields "
					   "that no column fills",
					   for_message(type->name), for_message(entity->name)),
				errhint("Save them and drop those fields, and add them again with the new keys."));
	}
}

/* Has a column of the key gone, or has the table's key grown past it? */
static bool
has_lost_key(const Table *table)
{
	List *key = table_key(table->relation);

	return list_member_int(table->key, 0) || (list_length(key) > list_length(table->key) &&
											  list_difference_int(table->key, key) == NIL &&
											  !table_is_unique_on(table->relation, table->key) &&
											  equal(key, list_difference_int(key, table->skipped)));
}

/* The key's columns keep the names that they have in the graph. */
static void
remap_key(const Mapping *mapping, Table *table, List *bindings)
{
	Entity *type = table->entity;
	bool is_lost = has_lost_key(table);
	KeyType key;

	if (is_lost && table_key(table->relation) == NIL)
		return;
	if (is_lost)
	{
		table->has_new_key = true;
		table->key = table_key(table->relation);
		table->binding->keys[0].columns = bound_columns_of(table->relation, table->key);
	}
	key = columns_key_type(table->relation, table->binding->keys[0].columns);
	if (is_lost || (type->key.count > 0 && !key_keeps_its_spelling(&type->key, &key)))
	{
		require_no_edges_by_hand(mapping, type, bindings);
		require_no_values_by_hand(mapping, type, bindings);
	}
	for (int i = 0; i < key.count; i++)
	{
		if (!is_lost && type->key.count == key.count)
			key.columns[i].name = type->key.columns[i].name;
		while (entity_exact_field(type, key.columns[i].name) >= 0)
			key.columns[i].name = psprintf("%s_key", key.columns[i].name);
	}
	type->key = key;
}

static const Link *
find_link(const Table *table, List *columns, const Entity *target)
{
	ListCell *cell;

	foreach (cell, table->links)
	{
		const Link *link = lfirst(cell);

		if (link->target->entity->id == target->id && foreign_key_is_on(link->key, columns))
			return link;
	}
	return NULL;
}

/* Returns the link that the end follows, if it still has one. */
static const Link *
remap_end(const Mapping *mapping, Table *table, int end)
{
	const Entity *type = entity_end(table->entity, end);
	const Link *link =
		find_link(table, column_numbers(table->relation, table->binding->keys[end].columns), type);
	ListCell *cell;

	if (link != NULL)
		table->binding->keys[end] = link_key(table, link);
	foreach (cell, link == NULL ? mapping->tables : NIL)
		if (((Table *) lfirst(cell))->has_new_key &&
			((Table *) lfirst(cell))->entity->id == type->id)
			ereport(
				ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot give type \"%s\" another key, because relation \"%s\" goes by the "
					   "old one",
					   for_message(type->name), for_message(table->entity->name)),
				errhint("Give its table a foreign key on the same columns, or call "
						"graph_unbind() and graph_remove()."));
	return link;
}

/* Returns the constraint that it follows, or InvalidOid. */
static Oid
remap_relation(const Mapping *mapping, Table *table)
{
	const Link *link;
	ListCell *cell;

	if (table->binding->origin != ORIGIN_FOREIGN_KEY)
		(void) remap_end(mapping, table, 0);
	link = remap_end(mapping, table, 1);
	if (table->binding->origin != ORIGIN_FOREIGN_KEY)
	{
		map_fields(table);
		if (table->binding->origin == ORIGIN_TABLE)
			map_edge_identity(table);
		return link != NULL ? link->key->constraint : InvalidOid;
	}

	foreach (cell, mapping->tables)
	{
		const Table *type = lfirst(cell);

		if (type->entity->id == table->entity->source->id &&
			type->binding->source.oid == table->binding->source.oid)
			table->binding->keys[0] = type->binding->keys[0];
	}
	if (link == NULL)
		return InvalidOid;
	table->entity->columns = link_column_names(table, link);
	return link->key->constraint;
}

/* A column that a relation still reads, though its foreign key is gone, needs no field. */
static void
remap_type(Mapping *mapping, Table *table, List *followed)
{
	List *skipped = table->skipped;
	ListCell *cell;

	foreach (cell, mapping->tables)
	{
		const Binding *other = ((Table *) lfirst(cell))->binding;

		if (other->source.oid == table->binding->source.oid &&
			other->origin == ORIGIN_FOREIGN_KEY && list_length(other->keys[1].columns) == 1)
			table->skipped = list_concat_copy(
				table->skipped, column_numbers(table->relation, other->keys[1].columns));
	}
	map_fields(table);
	table->skipped = skipped;
	foreach (cell, table->links)
		if (!list_member_oid(followed, ((Link *) lfirst(cell))->key->constraint))
			map_link(mapping, table, lfirst(cell));
}

static void
take_up_gains(Mapping *mapping, List *bindings, List *stored)
{
	List *followed = NIL;
	ListCell *cell;

	foreach (cell, bindings)
	{
		Table *table = mapping_open_bound(mapping, lfirst(cell));

		if (table->is_type && table->binding->origin == ORIGIN_TABLE)
			remap_key(mapping, table, bindings);
		if (table->is_type && !list_member_int(table->key, 0))
			mapping_offer_target(mapping, table);
		mapping_keep(mapping, table->entity, table->binding,
					 list_nth(stored, foreach_current_index(cell)));
	}
	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		find_links(mapping, table);
		if (!table->is_type)
			followed = lappend_oid(followed, remap_relation(mapping, table));
	}
	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		if (table->is_type && !list_member_int(table->key, 0))
			remap_type(mapping, table, followed);
		if (table->is_type && table->binding->origin == ORIGIN_TABLE)
			report_foreign_keys(mapping, table);
		if (table->binding->origin == ORIGIN_TABLE)
			report_unfilled_fields(mapping, table);
	}
}

static int
compare_types_first(const ListCell *left, const ListCell *right)
{
	const Binding *a = lfirst(left);
	const Binding *b = lfirst(right);

	return a->key_count != b->key_count ? a->key_count - b->key_count
										: (a->id > b->id) - (a->id < b->id);
}

char *
tables_remap(Commit *commit, const char *message)
{
	Mapping *mapping = mapping_begin(commit);
	List *bindings = tables_require_bindings(commit);
	List *stored = tables_require_bindings(commit);
	ListCell *cell;

	mapping->is_tracked = bindings_are_tracked(commit, bindings);
	list_sort(bindings, compare_types_first);
	list_sort(stored, compare_types_first);
	foreach (cell, bindings)
	{
		int position = foreach_current_index(cell);

		follow_swaps(mapping, lfirst(cell), bindings);
		if (shed_losses(mapping, lfirst(cell), bindings))
			continue;
		binding_remove(list_nth(stored, position));
		stored = list_delete_nth_cell(stored, position);
		bindings = foreach_delete_current(bindings, cell);
	}
	take_up_names(mapping, bindings);
	take_up_gains(mapping, bindings, stored);
	return mapping_finish(mapping, "now has", message);
}
