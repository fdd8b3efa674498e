/*
 * shape.c
 *		Tells whether two queries are the same, names resolved.
 *
 * Each shape gets a number, from a description in terms of its parts' numbers,
 * so that definitions are never unfolded.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/shape.h"

static int number_shape(Shapes *shapes, const GraphQuery *query);

/* A new description gets the given number, or the next one if that is 0. */
static int
number_description(Shapes *shapes, const char *description, int number)
{
	Datum *known = textmap_slot(shapes->known, text_of(description));

	if (*known == 0)
		*known = Int32GetDatum(number != 0 ? number : ++shapes->count);
	return DatumGetInt32(*known);
}

static int
number_leaf(Shapes *shapes, const GraphQuery *leaf)
{
	const Entity *entity = schema_exact(shapes->view->schema, leaf->name); /* NULL for a label */
	const char *description = query_to_string(leaf);
	int number = 0;

	if (entity != NULL && entity->kind == ENTITY_DEFINITION &&
		textmap_get(shapes->known, text_of(description)) == 0)
		number = number_shape(shapes, query_parse(entity->body, strlen(entity->body)));
	return number_description(shapes, description, number);
}

static int
number_shape(Shapes *shapes, const GraphQuery *query)
{
	int count = list_length(query->children);
	int number;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (count == 0)
		return number_leaf(shapes, query);

	/* Runs bind to the left. No printed leaf starts with a parenthesis. */
	number = number_shape(shapes, linitial(query->children));
	for (int i = count > 1; i < count; i++)
		number = number_description(
			shapes,
			psprintf("(%d %d %d " INT64_FORMAT " " INT64_FORMAT, query->kind, number,
					 i > 0 ? number_shape(shapes, list_nth(query->children, i)) : 0, query->min,
					 query->max),
			0);
	return number;
}

/* Both have been analyzed, so their names are spelled exactly. */
bool
shapes_are_same(Shapes *shapes, const GraphQuery *a, const GraphQuery *b)
{
	if (a->kind == QUERY_NAME && b->kind == QUERY_NAME && strcmp(a->name, b->name) == 0)
		return true;
	if (shapes->known == NULL)
		shapes->known = textmap_new(shapes->view->budget);
	return number_shape(shapes, a) == number_shape(shapes, b);
}
