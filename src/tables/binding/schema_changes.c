/*
 * schema_changes.c
 *		Keeps a branch's bindings in step as its types, relations and fields are altered.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/attempt.h"
#include "store/catalog/steward.h"
#include "tables/binding/binding.h"
#include "tables/source/counterparts.h"

static void
store_binding(const Binding *binding)
{
	steward_require_member(binding->graph, binding->branch);
	binding_record_update(binding);
}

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
	store_binding(binding);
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
	store_binding(binding);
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
	store_binding(binding);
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
	store_binding(binding);
}

/* A merge cannot tell a field that was renamed from one that was dropped. */
static void
follow_merged_field(const Commit *commit, const Binding *binding, const BoundColumn *column)
{
	const Entity *before = schema_exact(commit->base->schema, binding->name);
	const Entity *after = schema_exact(commit->view->schema, binding->name);
	int old = before != NULL && after != NULL ? entity_match_field(before, column->field) : -1;
	int new = old >= 0 ? entity_exact_field(after, before->fields[old].name) : -1;

	if (old < 0)
		return;
	if (new >= 0)
	{
		if (!types_are_equal(&before->fields[old].declared, &after->fields[new].declared))
			bindings_retype_field(commit, binding->name, before->fields[old].name);
		return;
	}
	bindings_drop_field(commit, binding->name, before->fields[old].name);
	ereport(WARNING,
			errmsg("the merge drops the field \"%s\" of \"%s\", so column \"%s\" now fills nothing",
				   for_message(column->field), for_message(binding->name), column->name),
			errhint("If the field was renamed, roll back, and rename it on this branch first."));
}

static bool
has_taken_name(const Binding *binding)
{
	return strcmp(binding->name, NAME_IS_TAKEN) == 0 ||
		   column_of_field(binding, NAME_IS_TAKEN) != NULL;
}

/* To a merge, what the other side renamed is gone, and something new has come. */
static void
follow_merged_renames(const Commit *commit)
{
	ViewPair views = {commit->budget, commit->graph, commit->base->number, commit->merged_from};
	const Schema *merged = commit->view->schema;
	ListCell *cell;

	foreach (cell, branch_bindings(commit))
	{
		Binding *binding = lfirst(cell);

		if (schema_exact(merged, binding->name) == NULL && binding_translate(binding, &views) &&
			!has_taken_name(binding) && schema_exact(merged, binding->name) != NULL &&
			binding_of(commit, binding->name) == NULL)
			store_binding(binding);
	}
}

void
bindings_follow_merge(const Commit *commit)
{
	ListCell *cell;
	ListCell *column;

	if (commit->branch == NULL || commit->view->schema == commit->base->schema)
		return;
	foreach (cell, branch_bindings(commit))
		foreach (column, ((const Binding *) lfirst(cell))->field_columns)
			follow_merged_field(commit, lfirst(cell), lfirst(column));
	follow_merged_renames(commit);
}

typedef struct Reset
{
	List *bindings;
	ViewPair views;
} Reset;

static void
follow_reset_renames(void *argument)
{
	Reset *reset = argument;
	ListCell *cell;

	foreach (cell, reset->bindings)
	{
		Binding *binding = lfirst(cell);
		const char *name = binding->name;

		if (!binding_translate(binding, &reset->views))
			continue;
		if (has_taken_name(binding))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
					errmsg("cannot reset to a view in which the name of \"%s\", or of one of its "
						   "bound fields, belongs to another",
						   for_message(name)),
					errdetail("Table %s would fill the wrong one.", binding->source.name),
					errhint("Rename it first, or call graph_unbind()."));
		store_binding(binding);
	}
}

/* A reset is the way out of a damaged view, so damage must not stop it. */
void
bindings_follow_reset(const Graph *graph, const RefRecord *before, int64 view)
{
	Reset reset = {binding_record_list(graph, before->name, SnapshotSelf),
				   {commit_budget(), graph, before->view, view}};
	ErrorData *error = reset.bindings != NIL ? attempt(follow_reset_renames, &reset) : NULL;

	if (error != NULL && error->sqlerrcode != ERRCODE_DATA_CORRUPTED)
		ReThrowError(error);
}
