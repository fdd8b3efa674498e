/*
 * answer.c
 *		Answers a plan by any engine, and derives the methods that an engine lacks.
 */
#include "postgres.h"

#include "algebra/answer/answer.h"

/* Reads no data. */
Answer *
answer_open(const Engine *engine, Runtime *runtime, GraphPlan *plan)
{
	Answer *answer = palloc(sizeof(Answer));

	*answer =
		(Answer){engine, runtime,
				 engine->can_repeat != NULL ? plan_derive(runtime->planner, plan, engine) : plan};
	return answer;
}

static const PairList *
solution_of(Answer *answer)
{
	if (!answer->is_solved)
		answer->solution = answer->engine->solve(answer);
	answer->is_solved = true;
	return &answer->solution;
}

/* One end of a run of the solution's pairs, within a bound */
static NodeSet
ends_of_run(Answer *answer, size_t from, size_t to, bool targets, Bound among)
{
	const Entity *type = targets ? answer->plan->target : answer->plan->source;
	SetBuilder ends;

	builder_begin(&ends, answer->runtime->budget, runtime_universe(answer->runtime, type));
	for (size_t i = from; i < to; i++)
	{
		NodeId end = (targets ? row_target : row_source)(answer->solution.items[i]);

		CHECK_FOR_INTERRUPTS();
		if (!among.is_set || nodeset_contains(among.nodes, end))
			builder_add(&ends, end);
	}
	return builder_finish(&ends);
}

/* Borrows the bound. */
NodeSet
answer_nodes(Answer *answer, Bound among)
{
	if (answer->engine->nodes != NULL)
		return answer->engine->nodes(answer->runtime, answer->plan, among);
	return ends_of_run(answer, 0, solution_of(answer)->count, false, among);
}

static NodeSet
find_solved_fan(PairStream *stream, NodeId start)
{
	Answer *answer = stream->answer;

	return ends_of_run(answer, rows_from(answer->solution.items, answer->solution.count, start),
					   rows_from(answer->solution.items, answer->solution.count, start + 1), true,
					   stream->ends);
}

PairStream
answer_pairs(Answer *answer, Bound sources, Bound targets)
{
	if (answer->engine->pairs != NULL)
		return answer->engine->pairs(answer->runtime, answer->plan, sources, targets);
	(void) solution_of(answer);
	return (PairStream){.find_fan = find_solved_fan,
						.answer = answer,
						.starts = nodeset_iterate(sources.is_set ? nodeset_retain(sources.nodes)
																 : answer_nodes(answer, UNBOUND)),
						.ends = {targets.is_set, nodeset_retain(targets.nodes)}};
}

uint64
answer_count(Answer *answer)
{
	if (answer->engine->count != NULL)
		return answer->engine->count(answer->runtime, answer->plan);
	return solution_of(answer)->count;
}
