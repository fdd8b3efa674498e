/*
 * kernel.c
 *		Sets up a traversal's steps, and pulls travellers through them one at a time.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "frontends/traversal/steps.h"

/* A jump lands on the next step that closes its group. */
static void
find_partner(Step *step)
{
	const char *closer = call_is(step->call, "@jump") ? "@land" : "@again";

	for (step->partner = step + 1;
		 step->partner->call->group != step->call->group || !call_is(step->partner->call, closer);
		 step->partner++)
		step->partner->is_jumped_over = true;
}

static Traversal *
build(Planner *planner, StepScope scope, List *calls)
{
	Traversal *traversal = palloc0(sizeof(Traversal));
	ListCell *cell;

	traversal->runtime = runtime_create(planner);
	traversal->budget = planner->view->budget;
	traversal->scope = scope;
	traversal->scope.own_text = ((StepCall *) linitial(calls))->lexer;
	calls = calls_transform(&traversal->scope, calls);
	traversal->step_count = list_length(calls);
	traversal->steps = palloc0(list_length(calls) * sizeof(Step));
	foreach (cell, calls)
	{
		const StepCall *call = lfirst(cell);

		if (call_is(call, "v") && (foreach_current_index(cell) > 0 || scope.expanding != NIL))
			call_error(call, call->where, "v() only at the start of a traversal");
		traversal->steps[foreach_current_index(cell)] =
			(Step){step_kind(call->name), traversal, call};
		traversal->keeps_paths |= call_is(call, "path");
	}
	for (Step *step = traversal->steps; step < traversal->steps + traversal->step_count; step++)
	{
		CHECK_FOR_INTERRUPTS();
		if (call_is(step->call, "@jump") || call_is(step->call, "@report"))
			find_partner(step);
		if (step->kind->open != NULL)
		{
			step->kind->open(step);
			budget_require_context(traversal->budget);
		}
		else if (step->call->arguments != NIL)
			call_error(step->call, ((Argument *) linitial(step->call->arguments))->where,
					   "no arguments");
	}
	return traversal;
}

/* It lives in the current context, which must be current whenever it runs. */
Traversal *
traversal_open(Planner *planner, const char *text, const JsonbValue *variables)
{
	List *calls = calls_parse(text, variables);

	if (!call_is(linitial(calls), "v"))
		call_error(linitial(calls), ((StepCall *) linitial(calls))->where, "v() to start from");
	return build(planner,
				 (StepScope){planner->view, planner->view->schema, variables, planner->rewrites},
				 calls);
}

/* Checks a run of steps that is about to get a name, and returns the names that it uses. */
List *
traversal_check_step(Planner *planner, const char *name, const char *text)
{
	StepScope scope = {planner->view, planner->view->schema,
					   .expanding = list_make1(unconstify(char *, name))};

	return build(planner, scope, calls_parse(text, NULL))->scope.uses;
}

/* Moves `current` to the next traveller that comes out of the last step. */
bool
traversal_next(Traversal *traversal)
{
	Step *steps = traversal->steps;
	Traveller *traveller = &traversal->current;
	Traveller in;
	bool has_input = false;

	for (int at = traversal->step_count - 1; at >= traversal->floor;)
	{
		Step *step = &steps[at];
		Verdict verdict = step->kind->run(step, has_input ? &in : NULL, traveller);

		CHECK_FOR_INTERRUPTS();
		has_input = verdict == STEP_EMIT || verdict == STEP_JUMP;
		if (verdict == STEP_DONE && !step->is_jumped_over)
			traversal->floor = at + 1;
		at = verdict == STEP_EMIT	? at + 1
			 : verdict == STEP_JUMP ? (int) (step->partner - steps) + 1
									: at - 1;
		if (at == traversal->step_count)
			return true;
		if (has_input)
			in = *traveller;
	}
	traversal->floor = traversal->step_count;
	return false;
}

/* The current traveller's, as jsonb */
Datum
traversal_value(const Traversal *traversal)
{
	const Traveller *traveller = &traversal->current;

	if (traveller->valuer != NULL)
		return traveller->valuer->kind->value(traveller->valuer, traveller);
	return contents_fields(traveller->place.type, traveller->place.node);
}
