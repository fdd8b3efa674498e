/*
 * binding.c
 *		Says which table fills a type or relation, or that none does any more.
 */
#include "postgres.h"

#include "access/relation.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/role.h"
#include "base/text/nearest.h"
#include "store/catalog/log.h"
#include "store/catalog/steward.h"
#include "tables/binding/binding.h"
#include "tables/binding/key_choice.h"
#include "tables/refresh/followable.h"
#include "tables/refresh/refresh.h"
#include "tables/source/lineage.h"
#include "tables/source/sources.h"
#include "tables/tracking/tracking.h"

List *
branch_bindings(const Commit *commit)
{
	return binding_record_list(commit->graph, commit->branch->name, SnapshotSelf);
}

Binding *
find_binding(List *bindings, const char *name)
{
	ListCell *cell;

	foreach (cell, bindings)
		if (strcmp(((Binding *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	return NULL;
}

void
table_check_source(Relation table)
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

AttrNumber
table_require_column(Relation table, const char *name)
{
	Nearest nearest = nearest_to(string_from_server(name));

	if (table_column(table, name) != NULL)
		return table_column(table, name)->attnum;
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
		if (!TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
			nearest_offer(&nearest, string_from_server(column_name(table, (AttrNumber) (i + 1))));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("table %s has no column \"%s\"", table_name(RelationGetRelid(table)), name),
			errhint_nearest(&nearest));
}

/* For each field, the column that filled it, or that of its name, or else that in any case */
static List *
match_field_columns(Relation table, const Entity *entity, const Binding *old)
{
	Form_pg_attribute *matches = palloc0(entity->field_count * sizeof(Form_pg_attribute));
	List *columns = NIL;
	ListCell *cell;

	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);
		const char *name = string_from_server(NameStr(column->attname));
		int field = entity_match_field(entity, name);

		if (field >= 0 && !column->attisdropped &&
			(matches[field] == NULL || entity_exact_field(entity, name) == field))
			matches[field] = column;
	}
	foreach (cell, old != NULL ? old->field_columns : NIL)
	{
		int field = entity_exact_field(entity, ((BoundColumn *) lfirst(cell))->field);

		if (field >= 0 && matches[field] == NULL)
			matches[field] = column_attribute(table, lfirst(cell));
		if (field >= 0 && matches[field] == NULL)
			ereport(WARNING,
					errmsg("no column of %s fills the field \"%s\" of \"%s\", which keeps its old "
						   "values",
						   table_name(RelationGetRelid(table)),
						   for_message(entity->fields[field].name), for_message(entity->name)),
					errhint("Drop it with graph_drop_field(), or give it its column's name with "
							"graph_rename_field() and bind again."));
	}
	for (int i = 0; i < entity->field_count; i++)
	{
		BoundColumn *column = matches[i] != NULL ? bound_column(table, matches[i]->attnum) : NULL;

		if (column == NULL)
			continue;
		column->field = entity->fields[i].name;
		column->ref.pinned_type = matches[i]->atttypid;
		columns = lappend(columns, column);
	}
	return columns;
}

/* A branch's bindings are all tracked, or none is. */
bool
bindings_are_tracked(const Commit *commit, List *bindings)
{
	RefreshRecord record;

	return commit->branch->is_live ||
		   (bindings != NIL && refresh_record_find(linitial(bindings), SnapshotSelf, &record));
}

void
binding_remove(const Binding *binding)
{
	RefreshRecord record;
	bool has_log = refresh_record_find(binding, SnapshotSelf, &record);

	steward_approve(binding, false);
	tracking_stop(binding);
	if (has_log)
		log_forget(list_make1(unconstify(Binding *, binding)));
	binding_record_delete(binding);
}

/* Also checks that the tables can fill the entity. */
void
binding_count_policies(Binding *binding, const Entity *entity)
{
	BoundSelect select = select_prepare(binding, entity);
	Sources sources = sources_lock(binding, &select);

	binding->policies = sources_count_policies(&sources);
}

/* `old` is the binding whose place it takes, or NULL. */
void
binding_install(Binding *binding, const Binding *old, bool is_tracked)
{
	/* Whoever refreshes may have more rights, so one binds only what one may read. */
	bound_tables_require_select(binding);
	if (old != NULL)
		binding_remove(old);
	binding_record_insert(binding);
	steward_approve(binding, true);

	/* Even an untracked one sheds the triggers that a partial restore may have left for its id. */
	(is_tracked ? tracking_start : tracking_stop)(binding);
}

static const Binding *
end_binding(List *bindings, const Entity *entity, int end)
{
	return entity->kind == ENTITY_RELATION ? find_binding(bindings, entity_end(entity, end)->name)
										   : NULL;
}

/* A relation that was bound before one of its types must now follow its foreign keys to that. */
static void
follow_type(const Commit *commit, const Binding *relation, const Binding *nodes, bool is_tracked)
{
	const Entity *entity = schema_exact(commit->view->schema, relation->name);
	Binding updated = *relation;
	bool differs = false;
	Relation table;

	if (entity == NULL || entity->kind != ENTITY_RELATION || relation->key_count != 2 ||
		(table = table_open_if_exists(relation->source.oid)) == NULL)
		return;
	for (int end = 0; end < 2; end++)
	{
		List *columns = column_numbers(table, updated.keys[end].columns);

		if (strcmp(entity_end(entity, end)->name, nodes->name) != 0 || list_member_int(columns, 0))
			continue;
		updated.keys[end] = key_to_type(table, columns, entity_end(entity, end), nodes);

		/* A SQL view may hide where the type's keys come from. Then what was known stands. */
		if (!updated.keys[end].has_lookup &&
			!column_leads_to(
				column_origins(relation->source.oid, (AttrNumber) linitial_int(columns)),
				binding_key_origins(nodes)))
			updated.keys[end] = relation->keys[end];
		differs |= !keys_are_same(&updated.keys[end], &relation->keys[end]);

		/* A new lookup reads the type's table, under the policies that its binder has. */
		if (updated.keys[end].has_lookup && !relation->keys[end].has_lookup &&
			updated.policies != POLICIES_UNKNOWN)
			updated.policies += nodes->policies;
	}
	relation_close(table, NoLock);
	if (differs)
		binding_install(&updated, relation, is_tracked);
}

static int
key_width(const Entity *entity, int end)
{
	return Max(entity_end(entity, end)->key.count, 1);
}

/* A type that knows its key's columns takes those of their names, if the table has them. */
static List *
default_key_columns(Relation table, const Entity *entity, const Binding *binding, List *bindings)
{
	List *end_keys[2] = {binding_key_origins(end_binding(bindings, entity, 0)),
						 binding_key_origins(end_binding(bindings, entity, 1))};
	List *names = NIL;

	for (int i = 0; i < entity->key.count; i++)
		if (table_column(table, string_to_server(entity->key.columns[i].name)) != NULL)
			names =
				lappend(names, unconstify(char *, string_to_server(entity->key.columns[i].name)));
	if (key_width(entity, 0) + key_width(entity, 1) > 2 ||
		(names != NIL && list_length(names) == entity->key.count))
		return names;
	return choose_key_columns(table, entity, bound_column_names(binding->field_columns), end_keys);
}

static void
bind_keys(Binding *binding, Relation table, const Entity *entity, List *names, List *bindings)
{
	int needed = key_width(entity, 0) + (binding->key_count == 2 ? key_width(entity, 1) : 0);
	int next = 0;

	if (list_length(names) != needed)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s \"%s\" needs %s", entity_kind_name(entity->kind),
					   for_message(entity->name),
					   needed == 1	 ? "one key column"
					   : needed == 2 ? "two key columns"
									 : psprintf("%d key columns", needed)),
				needed == 1 && names != NIL
					? errhint("graph_add_table() makes a type with a key of several columns.")
					: 0);
	for (int end = 0; end < binding->key_count; end++)
	{
		List *columns = NIL;

		while (list_length(columns) < key_width(entity, end))
			columns = lappend_int(columns, table_require_column(table, list_nth(names, next++)));
		binding->keys[end] = key_to_type(table, columns, entity_end(entity, end),
										 end_binding(bindings, entity, end));
	}
}

/* No refresh follows a bind, so the readers would be the first to find out. */
static void
require_steward_can_follow(const Commit *commit, Binding *binding)
{
	Caller caller = role_assume(steward_require(commit->graph, commit->branch->name, NIL, NULL));

	bindings_require_followable(list_make1(binding));
	bound_tables_require_select(binding);
	role_leave(caller);
}

void
tables_bind(Commit *commit, const char *name, Oid source, List *key_columns)
{
	const Entity *entity = schema_require_stored(commit->view->schema, name);
	Relation table = table_open_existing(source);
	List *bindings = branch_bindings(commit);
	const Binding *old = find_binding(bindings, entity->name);
	bool is_tracked = bindings_are_tracked(commit, bindings);
	Binding binding = {.graph = commit->graph->id,
					   .branch = commit->branch->name,
					   .name = entity->name,
					   .source = {source, table_name(source)},
					   .key_count = entity->kind == ENTITY_TYPE ? 1 : 2,
					   .origin = ORIGIN_BY_HAND,
					   .follows_columns = true};
	ListCell *cell;

	table_check_source(table);
	binding.field_columns = match_field_columns(table, entity, old);
	if (key_columns == NIL)
		key_columns = default_key_columns(table, entity, &binding, bindings);
	bind_keys(&binding, table, entity, key_columns, bindings);

	/* Binding it again by the same columns does not make a table's own type one made by hand. */
	if (old != NULL && old->origin != ORIGIN_UNKNOWN &&
		columns_are_same(old->keys[0].columns, binding.keys[0].columns) &&
		columns_are_same(old->keys[1].columns, binding.keys[1].columns) &&
		table_can_be_tracked(table))
		binding.origin = old->origin;
	binding.skipped_columns = bound_columns_of(table, unbound_column_numbers(table, &binding));
	relation_close(table, NoLock);

	binding_count_policies(&binding, entity);
	if (commit->branch->is_live)
		require_steward_can_follow(commit, &binding);
	binding_install(&binding, old, is_tracked);
	foreach (cell, entity->kind == ENTITY_TYPE ? bindings : NIL)
		follow_type(commit, lfirst(cell), &binding, is_tracked);
	bindings_warn_of_exposure(commit->graph, list_make1(&binding));
}

/* A remap must not bring back a foreign key that was unbound. */
static void
skip_foreign_key(List *bindings, const Binding *relation)
{
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *type = lfirst(cell);

		if (type->key_count != 1 || type->source.oid != relation->source.oid)
			continue;
		type->skipped_columns = lappend(type->skipped_columns, llast(relation->keys[1].columns));
		binding_record_update(type);
	}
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
	if (binding->origin == ORIGIN_FOREIGN_KEY)
		skip_foreign_key(bindings, binding);
	binding_remove(binding);
}

/* As a branch is dropped, or for NULL, the whole graph */
void
tables_unbind_all(const Graph *graph, const char *branch)
{
	List *bindings = binding_record_list(graph, branch, SnapshotSelf);
	ListCell *cell;

	if (branch != NULL)
	{
		steward_require_may_dismiss(graph, branch);
		steward_dismiss(graph->id, branch);
	}
	foreach (cell, branch == NULL ? ref_record_list(graph, SnapshotSelf) : NIL)
		steward_dismiss(graph->id, ((const RefRecord *) lfirst(cell))->name);
	foreach (cell, bindings)
	{
		const Binding *binding = lfirst(cell);

		/* A warrant must never outlast a binding that it lists, even if the branch's row has. */
		steward_dismiss(graph->id, binding->branch);
		tracking_stop(binding);
		binding_record_delete(binding);
	}
	log_forget(bindings);
}

/* Asking again mends triggers that were dropped or disabled, and leaves sound ones alone. */
void
tables_track(Commit *commit, bool enabled)
{
	List *begun_anew = NIL;
	RefreshRecord record;
	ListCell *cell;

	if (!enabled && commit->branch->is_live)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot stop tracking the live branch \"%s@%s\"",
					   for_message(commit->graph->name), for_message(commit->branch->name)),
				errhint("Call graph_live() with false first."));
	foreach (cell, tables_require_bindings(commit))
	{
		Binding *binding = lfirst(cell);

		if (enabled && refresh_record_find(binding, SnapshotSelf, &record) &&
			tracking_is_sound(binding))
			continue;
		(enabled ? tracking_start : tracking_stop)(binding);
		begun_anew = lappend(begun_anew, binding);
	}
	log_forget(begun_anew);
}
