/*
 * handiwork.c
 *		What was written by hand at bound rows, and so goes when a catch-up deletes them.
 */
#include "postgres.h"

#include "store/view/diff.h"
#include "tables/live/handiwork.h"

typedef struct Arrivals
{
	Contents *present;
	Contents *stored;
} Arrivals;

static int
count_ends_at(const Entity *relation, const Entity *type)
{
	return relation->kind == ENTITY_RELATION
			   ? (relation->source == type) + (relation->target == type)
			   : 0;
}

bool
handiwork_is_possible(const Reload *reload)
{
	const Schema *schema = reload->group->commit->view->schema;
	int unbound_ends = 0;
	ListCell *cell;

	if (reload->entity->field_count > list_length(reload->binding->field_columns))
		return true;
	if (reload->entity->kind != ENTITY_TYPE)
		return false;
	for (int i = 0; i < schema->count; i++)
		unbound_ends += count_ends_at(&schema->entities[i], reload->entity);
	foreach (cell, reload->group->reloads)
		unbound_ends -= count_ends_at(((const Reload *) lfirst(cell))->entity, reload->entity);
	return unbound_ends > 0;
}

static bool
is_no_return(RowId before, RowId after, void *argument)
{
	const Arrivals *arrivals = argument;

	return before != NO_ROW ||
		   contents_find(arrivals->stored, contents_key(arrivals->present, after)) == NO_ROW;
}

/* An edge can bring a node back too, so this goes by the result and not by the log. */
bool
handiwork_is_missed(const ReloadGroup *group, View *stored)
{
	ListCell *cell;

	foreach (cell, group->reloads)
	{
		const Reload *reload = lfirst(cell);
		Arrivals arrivals;

		if (reload->entity->is_multi || !handiwork_is_possible(reload))
			continue;
		arrivals = (Arrivals){contents_open(group->commit->view, reload->entity),
							  contents_open(stored, reload->entity)};
		if (!diff_added_or_changed(contents_open(group->commit->base, reload->entity),
								   arrivals.present, is_no_return, &arrivals))
			return true;
	}
	return false;
}
