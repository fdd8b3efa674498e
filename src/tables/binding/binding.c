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

#include "base/text/nearest.h"
#include "tables/binding/binding.h"
#include "tables/binding/key_choice.h"
#include "tables/refresh/refresh.h"
#include "tables/source/lineage.h"
#include "tables/source/sources.h"
#include "tables/tracking/tracking.h"

static List *
branch_bindings(const Commit *commit)
{
	return binding_record_list(commit->graph, commit->branch->name, SnapshotSelf);
}

static Binding *
find_binding(List *bindings, const char *name)
{
	ListCell *cell;

	foreach (cell, bindings)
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

/* Whoever refreshes may have more rights, so one binds only what one may read. */
static void
require_select(const Binding *binding, int input)
{
	Relation table = bound_table_open(binding, input);
	Oid oid = RelationGetRelid(table);
	ListCell *cell;

	foreach (cell, bound_columns(binding, input))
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

/* A branch's bindings are all tracked, or none is. */
static bool
is_tracked(List *bindings)
{
	RefreshRecord record;

	return bindings != NIL && refresh_record_find(linitial(bindings), SnapshotSelf, &record);
}

static void
remove_binding(const Binding *binding)
{
	tracking_stop(binding);
	binding_record_delete(binding);
}

/* The origins of the key at one end of a relation. NIL for a type, and for an end that is not
 * bound. */
static List *
end_key_origins(List *bindings, const Entity *entity, int end)
{
	if (entity->kind != ENTITY_RELATION)
		return NIL;
	return binding_key_origins(
		find_binding(bindings, (end == 0 ? entity->source : entity->target)->name));
}

static List *
origins_of(Relation table, const char *column)
{
	return column_origins(RelationGetRelid(table), table_column(table, column)->attnum);
}

static void
find_lookup(Relation table, List *key_origins, BoundKey *key)
{
	column_find_lookup(origins_of(table, key->column), key_origins, key);
}

/* Takes the place of the binding that the name has, and is tracked if the branch is. */
static void
install_binding(List *bindings, Binding *binding)
{
	const Binding *old = find_binding(bindings, binding->name);
	bool was_tracked = is_tracked(bindings);

	foreach_bound_table (input, binding)
		require_select(binding, input);
	if (old != NULL)
		remove_binding(old);
	binding_record_insert(binding);

	/* Even an untracked one sheds the triggers that a partial restore may have left for its id. */
	(was_tracked ? tracking_start : tracking_stop)(binding);
}

static bool
are_same_lookup(const BoundKey *a, const BoundKey *b)
{
	return a->has_lookup == b->has_lookup &&
		   (!a->has_lookup ||
			(a->lookup.oid == b->lookup.oid && strcmp(a->lookup_column, b->lookup_column) == 0 &&
			 strcmp(a->lookup_key, b->lookup_key) == 0));
}

/* A relation that was bound before one of its types must now follow its foreign keys to that. */
static void
follow_type(const Commit *commit, const Binding *relation, const Binding *nodes)
{
	const Entity *entity = schema_exact(commit->view->schema, relation->name);
	List *key_origins = binding_key_origins(nodes);
	Binding updated = *relation;
	bool differs = false;
	Relation table;

	if (entity == NULL || entity->kind != ENTITY_RELATION || relation->key_count != 2 ||
		(table = table_open_if_exists(relation->source.oid)) == NULL)
		return;
	for (int end = 0; end < 2; end++)
	{
		if (strcmp((end == 0 ? entity->source : entity->target)->name, nodes->name) != 0 ||
			table_column(table, updated.keys[end].column) == NULL)
			continue;
		find_lookup(table, key_origins, &updated.keys[end]);

		/* A SQL view may hide where the type's keys come from. Then what was known stands. */
		if (!updated.keys[end].has_lookup &&
			!column_leads_to(origins_of(table, updated.keys[end].column), key_origins))
			updated.keys[end] = relation->keys[end];
		differs |= !are_same_lookup(&updated.keys[end], &relation->keys[end]);

		/* A new lookup reads the type's table, under the policies that its binder has. */
		if (updated.keys[end].has_lookup && !relation->keys[end].has_lookup &&
			updated.policies != POLICIES_UNKNOWN)
			updated.policies += nodes->policies;
	}
	relation_close(table, NoLock);
	if (differs)
		install_binding(branch_bindings(commit), &updated);
}

void
tables_bind(Commit *commit, const char *name, Oid source, List *key_columns)
{
	const Entity *entity = schema_require_stored(commit->view->schema, name);
	Relation table = table_open_existing(source);
	List *bindings = branch_bindings(commit);
	List *end_keys[2] = {end_key_origins(bindings, entity, 0),
						 end_key_origins(bindings, entity, 1)};
	Binding binding = {.graph = commit->graph->id,
					   .branch = commit->branch->name,
					   .name = entity->name,
					   .source = {source, table_name(source)},
					   .key_count = entity->kind == ENTITY_TYPE ? 1 : 2};
	BoundSelect select;
	Sources sources;
	ListCell *cell;

	check_source(table);
	binding.field_columns = match_field_columns(table, entity);
	if (key_columns == NIL)
		key_columns = choose_key_columns(table, entity, binding.field_columns, end_keys);
	if (list_length(key_columns) != binding.key_count)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s \"%s\" needs %s", entity_kind_name(entity->kind),
					   for_message(entity->name),
					   binding.key_count == 1 ? "one key column" : "two key columns"));
	for (int i = 0; i < binding.key_count; i++)
	{
		binding.keys[i].column = list_nth(key_columns, i);
		require_column(table, binding.keys[i].column);
		find_lookup(table, end_keys[i], &binding.keys[i]);
	}
	relation_close(table, NoLock);

	select = select_prepare(&binding, entity);
	sources = sources_lock(&binding, &select);
	binding.policies = sources_count_policies(&sources);
	install_binding(bindings, &binding);
	foreach (cell, entity->kind == ENTITY_TYPE ? bindings : NIL)
		follow_type(commit, lfirst(cell), &binding);
}

/* The name need not be in the schema any more. */
void
tables_unbind(Commit *commit, const char *name)
{
	List *bindings = branch_bindings(commit);
	const Binding *binding = find_binding(bindings, name);

	if (binding == NULL)
		binding = find_binding(bindings, schema_require(commit->view->schema, name)->name);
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

/* Asking again mends triggers that were dropped or disabled, and leaves sound ones alone. */
void
tables_track(Commit *commit, bool enabled)
{
	RefreshRecord record;
	ListCell *cell;

	foreach (cell, tables_require_bindings(commit))
	{
		const Binding *binding = lfirst(cell);

		if (!enabled)
			tracking_stop(binding);
		else if (!refresh_record_find(binding, SnapshotSelf, &record) ||
				 !tracking_is_sound(binding))
			tracking_start(binding);
	}
}
