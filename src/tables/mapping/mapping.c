/*
 * mapping.c
 *		The steps by which a table becomes a type or a relation, and its foreign keys relations.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"

#include "tables/mapping/mapping.h"
#include "tables/refresh/refresh.h"
#include "write/define.h"

Mapping *
mapping_begin(Commit *commit)
{
	Mapping *mapping = palloc(sizeof(Mapping));

	*mapping = (Mapping){commit, NIL, nodemap_create(commit->budget, PG_UINT32_MAX),
						 textmap_new(commit->budget)};
	initStringInfo(&mapping->made);
	initStringInfo(&mapping->left_out);
	return mapping;
}

Table *
mapping_open(Mapping *mapping, Oid oid)
{
	Table *table = palloc0(sizeof(Table));

	CHECK_FOR_INTERRUPTS();
	table->relation = table_open_existing(oid);
	table->name = string_from_server(pstrdup(RelationGetRelationName(table->relation)));
	table->key = table_key(table->relation);
	mapping->tables = lappend(mapping->tables, table);
	return table;
}

/* Lets foreign keys lead to the table that was last opened, unless it fills an earlier type. */
void
mapping_offer_target(Mapping *mapping, Table *table)
{
	uint32 *place = nodemap_slot(&mapping->types_by_oid, RelationGetRelid(table->relation));

	Assert(llast(mapping->tables) == table);
	if (*place == 0)
		*place = list_length(mapping->tables);
}

/* The table of a binding that the branch has. Its entity and binding are copies. */
Table *
mapping_open_bound(Mapping *mapping, Binding *binding)
{
	Table *table = mapping_open(mapping, binding->source.oid);

	table->entity = entity_copy(tables_require_entity(mapping->commit, binding));
	table->binding = memcpy(palloc(sizeof(Binding)), binding, sizeof(Binding));
	table->binding->field_columns = list_copy(binding->field_columns);
	table->skipped = column_numbers(table->relation, binding->skipped_columns);
	table->is_type = binding->key_count == 1;
	if (table->is_type)
		table->key = column_numbers(table->relation, binding->keys[0].columns);
	if (table->is_type && !list_member_int(table->key, 0))
		mapping_offer_target(mapping, table);
	return table;
}

void
mapping_keep(Mapping *mapping, Entity *entity, Binding *binding, const Binding *old)
{
	Mapped *mapped = palloc(sizeof(Mapped));

	*mapped = (Mapped){entity, binding, old};
	mapping->mapped = lappend(mapping->mapped, mapped);
	*textmap_slot(mapping->names, text_of(entity->name)) = 1;
}

/* A name that is in use gets a number. */
const char *
mapping_free_name(const Mapping *mapping, const char *name)
{
	const char *unique = name;

	for (int number = 2; textmap_get(mapping->names, text_of(unique)) != 0 ||
						 schema_exact(mapping->commit->view->schema, unique) != NULL;
		 number++)
		unique = psprintf("%s_%d", name, number);
	return unique;
}

void
find_links(const Mapping *mapping, Table *table)
{
	ListCell *cell;

	foreach (cell, table_foreign_keys(table->relation))
	{
		const ForeignKey *key = lfirst(cell);
		uint32 place = nodemap_get(&mapping->types_by_oid, key->table);
		Link *link;

		if (place == 0 || key->partitions < key->all_partitions ||
			list_length(list_difference_int(key->columns, table->skipped)) <
				list_length(key->columns))
			continue;
		link = palloc(sizeof(Link));
		*link = (Link){key, list_nth(mapping->tables, (int) place - 1)};
		table->links = lappend(table->links, link);
	}
}

BoundKey
link_key(const Table *table, const Link *link)
{
	return key_along(table->relation, link->key->columns, link->target->relation,
					 link->key->referenced, link->target->key);
}

/* Takes the columns' names in UTF-8. */
const char *
link_name(const char *type, List *column_names)
{
	StringInfo name = makeStringInfo();
	const char *last = "";
	ListCell *cell;

	appendStringInfoString(name, type);
	foreach (cell, column_names)
	{
		last = lfirst(cell);
		appendStringInfo(name, "_%s", last);
	}
	if (strlen(last) > 3 && equal_ignoring_ascii_case(last + strlen(last) - 3, "_id"))
		name->data[name->len - 3] = '\0';
	return name->data;
}

static Binding *
new_binding(Mapping *mapping, const Table *table, Entity *entity, BindingOrigin origin)
{
	Binding *binding = palloc(sizeof(Binding));
	Oid source = RelationGetRelid(table->relation);

	table_check_source(table->relation);
	*binding = (Binding){.graph = mapping->commit->graph->id,
						 .branch = mapping->commit->branch->name,
						 .name = entity->name,
						 .source = {source, table_name(source)},
						 .key_count = entity->kind == ENTITY_TYPE ? 1 : 2,
						 .origin = origin,
						 .follows_columns = true};
	if (origin == ORIGIN_TABLE)
		binding->skipped_columns = bound_columns_of(table->relation, table->skipped);
	mapping_keep(mapping, entity, binding, NULL);
	return binding;
}

void
map_type(Mapping *mapping, Table *table)
{
	table->entity = entity_create(ENTITY_TYPE, mapping_free_name(mapping, table->name));
	table->binding = new_binding(mapping, table, table->entity, ORIGIN_TABLE);
	table->binding->keys[0].columns = bound_columns_of(table->relation, table->key);
	table->entity->key = columns_key_type(table->relation, table->binding->keys[0].columns);
}

/* Its fields and what tells its edges apart are still to be mapped. */
void
map_relation(Mapping *mapping, Table *table, const Link *source, const Link *target)
{
	table->entity = entity_create(ENTITY_RELATION, mapping_free_name(mapping, table->name));
	table->entity->source = source->target->entity;
	table->entity->target = target->target->entity;
	table->binding = new_binding(mapping, table, table->entity, ORIGIN_TABLE);
	table->binding->keys[0] = link_key(table, source);
	table->binding->keys[1] = link_key(table, target);
}

void
map_field(Table *table, int number)
{
	BoundColumn *column = bound_column(table->relation, (AttrNumber) number);
	const char *name = string_from_server(column->name);
	Entity *entity = table->entity;

	column->field = name;
	for (int suffix = 2;
		 equal_ignoring_ascii_case(column->field, KEY_FIELD) ||
		 entity_exact_field(entity, column->field) >= 0 ||
		 entity_has_key_column(entity, column->field) ||
		 (suffix > 2 && table_column(table->relation, string_to_server(column->field)) != NULL);
		 suffix++)
		column->field = psprintf("%s_%d", name, suffix);
	entity_add_field(entity,
					 field_of(column->field,
							  type_of_column(column_attribute(table->relation, column)->atttypid)));
	table->binding->field_columns = lappend(table->binding->field_columns, column);
}

/* A null in one column of a foreign key makes no edge, and would take the others with it. */
static bool
edge_holds_columns(const Table *table, const Link *link)
{
	ListCell *cell;

	foreach (cell, list_length(link->key->columns) > 1 ? link->key->columns : NIL)
		if (column_is_nullable(table->relation, lfirst_int(cell)))
			return false;
	return true;
}

/* Each column that is not skipped, and that no key, field or edge holds yet */
void
map_fields(Table *table)
{
	List *columns = list_difference_int(unbound_column_numbers(table->relation, table->binding),
										table->skipped);
	ListCell *cell;

	foreach (cell, table->is_type ? table->links : NIL)
		if (edge_holds_columns(table, lfirst(cell)))
			columns = list_difference_int(columns, ((Link *) lfirst(cell))->key->columns);
	foreach (cell, columns)
		map_field(table, lfirst_int(cell));
}

/* Where pairs can repeat, the rest of the table's key tells them apart, if it is all fields. */
void
map_edge_identity(Table *table)
{
	const Binding *binding = table->binding;
	Entity *relation = table->entity;
	List *ends = column_numbers(
		table->relation, list_concat_copy(binding->keys[0].columns, binding->keys[1].columns));
	List *filling = column_numbers(table->relation, binding->field_columns);
	List *key = list_difference_int(table->key, ends);

	relation->is_multi |=
		!table_is_unique_on(table->relation, ends) &&
		!(table->key != NIL && key == NIL && !table_can_be_tracked(table->relation));
	if (list_difference_int(key, filling) != NIL ||
		(table_can_be_tracked(table->relation) && table->relation->rd_rel->relhassubclass &&
		 !table_is_unique_on(table->relation, table->key)))
		key = NIL;
	for (int i = 0; i < relation->field_count; i++)
		relation->fields[i].is_key = false;
	for (int i = 0; relation->is_multi && i < list_length(filling); i++)
		if (list_member_int(key, list_nth_int(filling, i)))
			relation
				->fields[entity_require_field(
					relation, ((BoundColumn *) list_nth(binding->field_columns, i))->field)]
				.is_key = true;
}

/* In UTF-8, and in the foreign key's order */
List *
link_column_names(const Table *table, const Link *link)
{
	List *names = NIL;
	ListCell *cell;

	foreach (cell, link->key->columns)
	{
		const char *name = column_name(table->relation, (AttrNumber) lfirst_int(cell));

		names = lappend(names, unconstify(char *, string_from_server(name)));
	}
	return names;
}

/* One of a type's foreign keys */
void
map_link(Mapping *mapping, const Table *table, const Link *link)
{
	List *names = link_column_names(table, link);
	Entity *relation;
	Binding *binding;

	relation = entity_create(ENTITY_RELATION,
							 mapping_free_name(mapping, link_name(table->entity->name, names)));
	relation->source = table->entity;
	relation->target = link->target->entity;
	relation->columns = names;
	binding = new_binding(mapping, table, relation, ORIGIN_FOREIGN_KEY);
	binding->keys[0].columns = bound_columns_of(table->relation, table->key);
	binding->keys[1] = link_key(table, link);
}

/* Would the triggers of the one log what the other needs? */
static bool
reads_the_same(const Binding *a, const Binding *b)
{
	return a->source.oid == b->source.oid && a->origin == b->origin &&
		   columns_are_same(a->field_columns, b->field_columns) &&
		   keys_are_same(&a->keys[0], &b->keys[0]) && keys_are_same(&a->keys[1], &b->keys[1]);
}

/* Returns whether the graph may now show more of the table. */
static bool
store_binding(const Mapping *mapping, const Mapped *mapped)
{
	Binding *binding = mapped->binding;

	if (mapped->old != NULL && reads_the_same(binding, mapped->old))
	{
		binding_record_update(binding);
		return false;
	}
	binding_count_policies(binding, tables_require_entity(mapping->commit, binding));

	/* A role that sees fewer rows must not slip past the refresh's check by a remap. */
	if (mapped->old != NULL && mapped->old->policies == 0)
		binding->policies = 0;
	binding_install(binding, mapped->old, mapping->is_tracked);
	return true;
}

/* Stores the schema and the bindings, says what became of the tables, and loads them. */
char *
mapping_finish(Mapping *mapping, const char *verb, const char *message)
{
	Commit *commit = mapping->commit;
	List *widened = NIL;
	ListCell *cell;

	foreach (cell, mapping->tables)
		relation_close(((Table *) lfirst(cell))->relation, NoLock);
	foreach (cell, mapping->mapped)
	{
		Entity *entity = ((Mapped *) lfirst(cell))->entity;

		if (entities_are_alike(schema_exact(commit->view->schema, entity->name), entity))
			continue;
		commit_stage_entity(commit, entity);
		report_entity(mapping, entity);
	}
	commit_install_staged(commit);
	foreach (cell, mapping->mapped)
		if (store_binding(mapping, lfirst(cell)))
			widened = lappend(widened, ((Mapped *) lfirst(cell))->binding);

	if (mapping->made.len + mapping->left_out.len > 0)
		ereport(NOTICE, errmsg("graph \"%s\" %s:%s%s%s", for_message(commit->graph->name), verb,
							   mapping->made.len > 0 ? mapping->made.data : " nothing new",
							   mapping->left_out.len > 0 ? "\nand leaves out:" : "",
							   mapping->left_out.data));
	bindings_warn_of_exposure(commit->graph, widened);
	return tables_refresh(commit, message);
}
