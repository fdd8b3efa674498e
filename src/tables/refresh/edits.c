/*
 * edits.c
 *		Whether two views differ in what a binding fills, whatever else was written to them.
 */
#include "postgres.h"

#include "store/view/diff.h"
#include "tables/refresh/edits.h"
#include "tables/refresh/follow.h"

typedef struct Comparison
{
	const Binding *binding;
	Contents *before;
	Contents *after;
} Comparison;

static EntityPair
bound_pair(const Binding *binding, const Schema *before, const Schema *after)
{
	return (EntityPair){schema_exact(before, binding->name), schema_exact(after, binding->name)};
}

/* Where the earlier entity has a field of the later one, with the same type. -1 if it has not. */
static int
earlier_field(EntityPair pair, int field)
{
	int earlier = field >= 0 ? entity_exact_field(pair.before, pair.after->fields[field].name) : -1;

	return earlier >= 0 && types_are_equal(&pair.before->fields[earlier].declared,
										   &pair.after->fields[field].declared)
			   ? earlier
			   : -1;
}

bool
bound_shapes_differ(const Binding *binding, const Schema *before, const Schema *after)
{
	EntityPair pair = bound_pair(binding, before, after);
	ListCell *cell;

	if (entities_are_alike(pair.before, pair.after))
		return false;
	if (pair.before == NULL || pair.before->kind != pair.after->kind || pair.before->is_multi ||
		pair.after->is_multi || !entities_have_same_ends(pair.before, pair.after) ||
		!key_types_are_equal(&pair.before->key, &pair.after->key))
		return true;
	foreach (cell, binding->field_columns)
		if (earlier_field(pair, bound_field(pair.after, binding, lfirst(cell))) < 0)
			return true;
	return false;
}

/* Parallel edges have no order to match them by, so any change to them counts. */
static bool
keeps_bound_fields(RowId before, RowId after, void *argument)
{
	const Comparison *comparison = argument;
	EntityPair pair = {comparison->before->entity, comparison->after->entity};
	ListCell *cell;

	if (before == NO_ROW)
		return false;
	if (pair.after->is_multi)
		return !entities_are_alike(pair.before, pair.after);
	foreach (cell, comparison->binding->field_columns)
	{
		int field = bound_field(pair.after, comparison->binding, lfirst(cell));
		int earlier = earlier_field(pair, field);

		if (earlier >= 0 && !value_identical(pair.after->fields[field].type,
											 contents_value(comparison->before, before, earlier),
											 contents_value(comparison->after, after, field)))
			return false;
	}
	return true;
}

bool
bound_rows_differ(const Binding *binding, View *before, View *after)
{
	EntityPair pair = bound_pair(binding, before->schema, after->schema);
	Comparison comparison = {binding, contents_open(before, pair.before),
							 contents_open(after, pair.after)};

	return contents_count(comparison.before) != contents_count(comparison.after) ||
		   !diff_added_or_changed(comparison.before, comparison.after, keeps_bound_fields,
								  &comparison);
}
