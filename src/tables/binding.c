/*
 * binding.c
 *		Says which table fills a type or relation, or that none does any more.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/nearest.h"
#include "tables/select.h"
#include "tables/tables.h"

static Binding *
find_binding(const Commit *commit, const char *name)
{
	ListCell *cell;

	foreach (cell, binding_record_list(commit->graph, commit->branch->name, SnapshotSelf))
		if (strcmp(((Binding *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	return NULL;
}

static void
check_source(Relation table)
{
	char kind = table->rd_rel->relkind;

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_VIEW &&
		kind != RELKIND_MATVIEW && kind != RELKIND_FOREIGN_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("%s is not a table or a view", table_name(RelationGetRelid(table))));
	if (table->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("binding the temporary table \"%s\" is not supported",
					   RelationGetRelationName(table)),
				errhint("Load it with graph_insert() or graph_replace()."));
}

/* The primary key, or a link table's two foreign keys, or else the first columns */
static List *
choose_key_columns(Relation table, int count)
{
	List *numbers = NIL;
	List *names = NIL;
	ListCell *cell;

	foreach (cell, count == 2 ? table_foreign_keys(table) : NIL)
		numbers = list_append_unique_int(numbers, ((ForeignKey *) lfirst(cell))->column);
	if (list_length(numbers) != count)
		numbers = table_primary_key(table);
	if (list_length(numbers) != count)
	{
		numbers = NIL;
		for (int i = 0; i < RelationGetNumberOfAttributes(table) && list_length(numbers) < count;
			 i++)
			if (!TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
				numbers = lappend_int(numbers, i + 1);
	}
	foreach (cell, numbers)
		names =
			lappend(names, unconstify(char *, column_name(table, (AttrNumber) lfirst_int(cell))));
	return names;
}

static void
require_column(Relation table, const char *name)
{
	Nearest nearest = nearest_to(string_from_server(name));

	if (table_column(table, name) != NULL)
		return;
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
		if (!TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
			nearest_offer(&nearest, string_from_server(column_name(table, (AttrNumber) (i + 1))));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("table %s has no column \"%s\"", table_name(RelationGetRelid(table)), name),
			errhint_nearest(&nearest));
}

/* A column may refer to the table of its end's type by some other column than the key. */
static void
find_lookup(const Commit *commit, Relation table, const Entity *end, BoundKey *key)
{
	const Binding *nodes = find_binding(commit, end->name);
	Form_pg_attribute column = table_column(table, key->column);
	ListCell *cell;

	foreach (cell, nodes != NULL ? table_foreign_keys(table) : NIL)
	{
		const ForeignKey *foreign = lfirst(cell);

		if (foreign->column != column->attnum || foreign->table != nodes->source.oid)
			continue;
		key->lookup_column = get_attname(foreign->table, foreign->referenced, false);
		key->lookup_key = nodes->keys[0].column;
		key->has_lookup = strcmp(key->lookup_column, key->lookup_key) != 0;
		key->lookup = key->has_lookup ? nodes->source : (BoundTable){InvalidOid};
		return;
	}
}

/* Whoever refreshes may have more rights, so one binds only what one may read. */
static void
require_select(const Binding *binding, int role)
{
	Relation table = bound_table_open(binding, role);
	Oid oid = RelationGetRelid(table);
	ListCell *cell;

	foreach (cell, bound_columns(binding, role))
		if (pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
			pg_attribute_aclcheck(oid, table_column(table, lfirst(cell))->attnum, GetUserId(),
								  ACL_SELECT) != ACLCHECK_OK)
			aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(table->rd_rel->relkind),
						   RelationGetRelationName(table));
	relation_close(table, NoLock);
}

/* For each field, the column of its name, or else the one that has it ignoring case */
static List *
match_field_columns(Relation table, const Entity *entity)
{
	const char **columns = palloc0(entity->field_count * sizeof(char *));
	List *names = NIL;

	for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
	{
		const char *name = column_name(table, (AttrNumber) number);
		int field = entity_match_field(entity, string_from_server(name));

		if (field >= 0 && table_column(table, name) != NULL &&
			(columns[field] == NULL ||
			 entity_exact_field(entity, string_from_server(name)) == field))
			columns[field] = name;
	}
	for (int i = 0; i < entity->field_count; i++)
		if (columns[i] != NULL)
			names = lappend(names, unconstify(char *, columns[i]));
	return names;
}

static bool
is_branch_tracked(const Commit *commit)
{
	RefreshRecord record;
	ListCell *cell;

	foreach (cell, binding_record_list(commit->graph, commit->branch->name, SnapshotSelf))
		if (refresh_record_find(lfirst(cell), SnapshotSelf, &record))
			return true;
	return false;
}

static void
remove_binding(const Binding *binding)
{
	tracking_stop(binding);
	binding_record_delete(binding);
}

/* Takes the place of the binding that the name has, and is tracked if the branch is. */
void
tables_bind(Commit *commit, const char *name, Oid source, List *key_columns)
{
	const Entity *entity = schema_require_stored(commit->view->schema, name);
	Relation table = table_open_existing(source);
	const Binding *old = find_binding(commit, entity->name);
	bool is_tracked = is_branch_tracked(commit);
	Binding binding = {commit->graph->id,
					   0,
					   commit->branch->name,
					   entity->name,
					   {source, table_name(source)},
					   entity->kind == ENTITY_TYPE ? 1 : 2};

	check_source(table);
	if (key_columns == NIL)
		key_columns = choose_key_columns(table, binding.key_count);
	if (list_length(key_columns) != binding.key_count)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s \"%s\" needs %s", entity_kind_name(entity->kind),
					   for_message(entity->name),
					   binding.key_count == 1 ? "one key column" : "two key columns"));
	for (int i = 0; i < binding.key_count; i++)
	{
		binding.keys[i].column = list_nth(key_columns, i);
		require_column(table, binding.keys[i].column);
		if (entity->kind == ENTITY_RELATION)
			find_lookup(commit, table, i == 0 ? entity->source : entity->target, &binding.keys[i]);
	}
	binding.field_columns = match_field_columns(table, entity);
	relation_close(table, NoLock);

	foreach_bound_table (role, &binding)
		require_select(&binding, role);
	(void) select_prepare(&binding, entity);
	if (old != NULL)
		remove_binding(old);
	binding_record_insert(&binding);
	if (is_tracked)
		tracking_start(&binding);
}

/* The branch's bindings, of which there is at least one */
List *
tables_require_bindings(const Commit *commit)
{
	List *bindings = binding_record_list(commit->graph, commit->branch->name, SnapshotSelf);

	if (bindings == NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("no table is bound to \"%s@%s\"", for_message(commit->graph->name),
					   for_message(commit->branch->name)),
				errhint("Bindings belong to a branch. Make one with graph_bind()."));
	return bindings;
}

/* The name need not be in the schema any more. */
void
tables_unbind(Commit *commit, const char *name)
{
	const Binding *binding = find_binding(commit, name);

	if (binding == NULL)
		binding = find_binding(commit, schema_require(commit->view->schema, name)->name);
	if (binding == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("no table is bound to \"%s\"", for_message(name)));
	remove_binding(binding);
}

/* As a branch is dropped, or for NULL, the whole graph */
void
tables_unbind_all(const Graph *graph, const char *branch)
{
	ListCell *cell;

	foreach (cell, binding_record_list(graph, branch, SnapshotSelf))
		remove_binding(lfirst(cell));
}
