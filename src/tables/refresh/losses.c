/*
 * losses.c
 *		Warns of whatever makes a type or relation differ from its table.
 *
 * Each count is of the rows that this refresh read.
 */
#include "postgres.h"

#include "tables/refresh/losses.h"

void
warn_of_losses(const Reload *reload, const LoadLosses *losses)
{
	const Entity *entity = reload->entity;
	const char *table = table_name(reload->binding->source.oid);
	bool is_type = entity->kind == ENTITY_TYPE;
	bool has_lookup = reload->binding->keys[0].has_lookup || reload->binding->keys[1].has_lookup;

	if (losses->null_keys > 0)
		ereport(WARNING,
				errmsg_plural("\"%s\" leaves out %lld row of %s, which has %s",
							  "\"%s\" leaves out %lld rows of %s, which have %s", losses->null_keys,
							  for_message(entity->name), (long long) losses->null_keys, table,
							  is_type	   ? "a null in the key"
							  : has_lookup ? "an end that is null or refers to no row"
										   : "a null end"),
				errhint(is_type
							? "Give the rows keys, or bind a view that leaves them out."
							: "To keep such rows, add the table as a type with graph_add_table(). "
							  "To do without this warning, bind a view that leaves them out."));
	if (losses->repeats > 0)
		ereport(
			WARNING,
			errmsg_plural("\"%s\" merges %lld row of %s into another with the same %s",
						  "\"%s\" merges %lld rows of %s into others with the same %s",
						  losses->repeats, for_message(entity->name), (long long) losses->repeats,
						  table, is_type ? "key" : "ends"),
			reload->select.has_fields ? errdetail("The one whose fields sort first is kept.") : 0,
			errhint(
				is_type ? "Choose a key that is unique. graph_add_table() takes several columns."
				: reload->binding->origin == ORIGIN_BY_HAND
					? "Bind it to a multi relation, which keeps every row."
					: "Call graph_remap() to make it a multi relation, which keeps every row."));
	if (losses->rounded > 0)
		ereport(
			WARNING,
			errmsg_plural("\"%s\" rounds %lld value of %s to fit its field",
						  "\"%s\" rounds %lld values of %s to fit their fields", losses->rounded,
						  for_message(entity->name), (long long) losses->rounded, table),
			errhint("Give the field its column's type with graph_retype_field(), and refresh."));

	/* A type that was bound by hand may well be meant to have such nodes. */
	if (reload->work.orphans.count > 0 && reload->binding->origin == ORIGIN_TABLE)
		ereport(WARNING,
				errmsg_plural("\"%s\" has %zu node that an edge names, but that is no row of %s",
							  "\"%s\" has %zu nodes that edges name, but that are no rows of %s",
							  reload->work.orphans.count, for_message(entity->name),
							  reload->work.orphans.count, table),
				errhint("Add the rows, or mend the ones that refer to them."));
}

/* A key that is only spelled anew has not changed for SQL, and yet its node is another. */
void
warn_of_lost_edges(const Reload *reload, View *before)
{
	View *after = reload->group->commit->view;
	const Schema *schema = before->schema;

	if (!key_has_many_spellings(&reload->entity->key))
		return;
	for (const Entity *other = schema->entities; other < schema->entities + schema->count; other++)
	{
		uint64 lost = other->source == reload->entity || other->target == reload->entity
						  ? contents_count(contents_open(before, other)) -
								contents_count(contents_open(after, other))
						  : 0;

		if (lost > 0)
			ereport(WARNING,
					errmsg_plural(
						"\"%s\" loses the edges of %lld pair, whose node is gone from %s or "
						"has a key that is spelled anew",
						"\"%s\" loses the edges of %lld pairs, whose nodes are gone from %s or "
						"have keys that are spelled anew",
						lost, for_message(other->name), (long long) lost,
						table_name(reload->binding->source.oid)),
					errhint("graph_diff() lists them."));
	}
}
