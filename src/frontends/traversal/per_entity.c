/*
 * per_entity.c
 *		What steps keep for each type or relation that they meet: its rows, a filter, marks.
 */
#include "postgres.h"

#include "frontends/traversal/steps.h"

/* The slot of an entity in a list of PerEntity, which is added if need be */
void **
per_entity(List **list, const Entity *entity)
{
	PerEntity *entry;
	ListCell *cell;

	foreach (cell, *list)
		if (((PerEntity *) lfirst(cell))->entity == entity)
			return &((PerEntity *) lfirst(cell))->item;
	entry = palloc(sizeof(PerEntity));
	*entry = (PerEntity){entity, NULL};
	*list = lappend(*list, entry);
	return &entry->item;
}

Contents *
traversal_type(Traversal *traversal, const Entity *type)
{
	void **contents = per_entity(&traversal->types, type);

	if (*contents == NULL)
		*contents = contents_open(traversal->runtime->view, type);
	return *contents;
}

NodeMarks *
seen_marks(Seen *seen, const Contents *type)
{
	void **marks = per_entity(&seen->marks, type->entity);

	if (*marks == NULL)
	{
		*marks = palloc(sizeof(NodeMarks));
		*(NodeMarks *) *marks = marks_create(type->view->budget, type->source->universe);
	}
	return *marks;
}

void
seen_clear(Seen *seen)
{
	ListCell *cell;

	foreach (cell, seen->marks)
		nodemap_clear(&((NodeMarks *) ((PerEntity *) lfirst(cell))->item)->words);
}

/* The test of an object or a condition on one type or relation. One member may be skipped. */
Filter *
step_filter(const Step *step, const Argument *test, Contents *contents, const char *skipped)
{
	const Entity *entity = contents->entity;
	Filter *filter = palloc0(sizeof(Filter));
	Predicate *all = palloc0(sizeof(Predicate));
	ListCell *cell;

	all->kind = CONDITION_AND;
	if (test->kind == ARGUMENT_CONDITION)
		all->children = list_make1(predicate_analyze_loosely(
			contents->view, entity, test->condition, step->traversal->scope.variables));
	foreach (cell, test->items)
	{
		const Argument *member = lfirst(cell);

		if (skipped == NULL || strcmp(member->name, skipped) != 0)
			all->children =
				lappend(all->children, predicate_loose_equality(contents->view, entity,
																member->name, member->value));
	}
	*filter = (Filter){all, contents};
	return all->children != NIL ? filter : NULL;
}
