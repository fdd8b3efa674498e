/*
 * named.c
 *		Named steps: defining one, and keeping them sound as the definitions they follow change.
 */
#include "postgres.h"

#include "frontends/traversal/named.h"
#include "frontends/traversal/steps.h"
#include "write/define.h"

void
require_step_not_built_in(const char *name)
{
	if (step_kind(name) != NULL || is_adverb(name))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT), errmsg("step \"%s\" is built in", name));
}

void
define_step(Commit *commit, const char *name, const char *text)
{
	require_step_not_built_in(name);
	(void) define_body(commit, ENTITY_STEP, name, text,
					   traversal_check_step(planner_create(commit->view), name, text));
}

static bool
follows_a_definition_or_label(const Schema *schema, const Entity *step)
{
	ListCell *cell;

	foreach (cell, step->uses)
	{
		const Entity *used = schema_exact(schema, lfirst(cell));

		if (used == NULL || used->kind == ENTITY_DEFINITION)
			return true;
	}
	return false;
}

/* After a definition was replaced or a label changed, which may have changed any query's type */
void
recheck_steps(View *view)
{
	const Schema *schema = view->schema;
	ErrorContextCallback context = {error_context_stack, describe_step};
	Planner *planner = planner_create(view);

	for (const Entity *step = schema->entities; step < schema->entities + schema->count; step++)
	{
		if (step->kind != ENTITY_STEP || !follows_a_definition_or_label(schema, step))
			continue;
		context.arg = unconstify(char *, step->name);
		error_context_stack = &context;
		(void) traversal_check_step(planner, step->name, step->body);
		error_context_stack = context.previous;
	}
}
