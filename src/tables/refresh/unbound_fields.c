/*
 * unbound_fields.c
 *		Warns when a reload takes away values that no column fills, and so none can give back.
 *
 * They go with their node or edge, and that can go though its table's row has only changed:
 * a key was spelled anew, or an edge that has no key is no longer known by its fields.
 * A reload never writes such a value, so it is enough to count their holders before and after.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/view/bundle.h"
#include "tables/refresh/follow.h"
#include "tables/refresh/unbound_fields.h"

static List *
list_unbound_fields(const Entity *entity, const Binding *binding)
{
	Bitmapset *bound = NULL;
	List *unbound = NIL;
	ListCell *cell;

	foreach (cell, binding->field_columns)
	{
		int field = bound_field(entity, binding, lfirst(cell));

		if (field >= 0)
			bound = bms_add_member(bound, field);
	}
	for (int field = 0; field < entity->field_count; field++)
		if (!bms_is_member(field, bound))
			unbound = lappend_int(unbound, field);
	return unbound;
}

static uint64
count_holders(Contents *contents, RowId row, const List *fields)
{
	uint64 holders = 0;

	CHECK_FOR_INTERRUPTS();
	if (!contents->entity->is_multi)
	{
		for (int i = 0; holders == 0 && i < list_length(fields); i++)
			holders = !contents_value(contents, row, list_nth_int(fields, i)).isnull;
		return holders;
	}
	for (EdgeCursor edge = edges_of(contents, row); edge_next(&edge);)
	{
		bool has_value = false;

		for (int i = 0; !has_value && i < list_length(fields); i++)
			has_value = !edge_value(&edge, list_nth_int(fields, i)).isnull;
		holders += has_value;
	}
	return holders;
}

static void
note_row(UnboundValues *values, Contents *contents, RowId row)
{
	uint64 holders = count_holders(contents, row, values->fields);

	if (holders > 0)
		vector_push(contents->view->budget, values->rows, row);
	values->holders += holders;
}

UnboundValues
unbound_values_find(View *view, const Binding *binding, const Rows *among)
{
	const Entity *entity = schema_exact(view->schema, binding->name);
	UnboundValues values = {list_unbound_fields(entity, binding)};
	Contents *contents;

	if (values.fields == NIL)
		return values;
	contents = contents_open(view, entity);
	for (size_t i = 0; among != NULL && i < among->count; i++)
		note_row(&values, contents, among->items[i]);
	if (among == NULL)
		for (ContentsScan scan = contents_scan(contents); contents_next(&scan);)
			note_row(&values, contents, scan.row);
	return values;
}

/* The rows are from before the commit, so their nodes have kept their numbers. */
void
warn_of_lost_values(const Reload *reload, UnboundValues *before)
{
	const Commit *commit = reload->group->commit;
	const Entity *entity = reload->entity;
	const char *noun = entity->kind == ENTITY_TYPE ? "node" : "edge";
	uint64 lost = before->holders;
	Contents *contents;

	if (lost == 0)
		return;
	contents = contents_open(commit->view, entity);
	for (size_t i = 0; i < before->rows.count; i++)
		if (contents_has(contents, before->rows.items[i]))
			lost -= count_holders(contents, before->rows.items[i], before->fields);
	vector_free(commit->budget, before->rows);
	if (lost > 0)
		ereport(
			WARNING,
			errmsg_plural("\"%s\" loses %lld %s with values in fields that no column of %s fills",
						  "\"%s\" loses %lld %ss with values in fields that no column of %s fills",
						  lost, for_message(entity->name), (long long) lost, noun,
						  table_name(reload->binding->source.oid)),
			entity->is_multi && !relation_has_key_fields(entity)
				? errdetail("Their rows are gone, or have changed. With no key, a changed row "
							"among several of one pair is a new edge.")
				: errdetail("Their rows are gone, or have keys that are changed or spelled anew."),
			errhint("The values are still in \"%s\". Compare it with graph_diff(), and write "
					"again those that you need.",
					for_message(view_ref(commit->graph, commit->base->number))));
}
