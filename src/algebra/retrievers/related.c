/*
 * related.c
 *		Tells whether one pair is in a plan's answer.
 *
 * The two ends move toward each other, the smaller first, and stop when they meet.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/retrievers/reach.h"
#include "algebra/retrievers/related.h"

/* More steps than this are left to the retriever, which can skip rounds and square. */
#define FEW_STEPS 16

/* The sources, and the targets. Each function here takes them over. */
typedef struct Ends
{
	NodeSet sets[2];
} Ends;

static bool connects(Retriever *retriever, Ends ends);

static Ends
retain_ends(Ends ends)
{
	return (Ends){{nodeset_retain(ends.sets[0]), nodeset_retain(ends.sets[1])}};
}

static bool
finish(Ends ends, bool result)
{
	nodeset_release(ends.sets[0]);
	nodeset_release(ends.sets[1]);
	return result;
}

static bool
either_is_empty(Ends ends)
{
	return ends.sets[0].count == 0 || ends.sets[1].count == 0;
}

static int
smaller_end(Ends ends)
{
	return ends.sets[1].count < ends.sets[0].count;
}

static void
move_end(Retriever *step, Ends *ends, int end, NodeSet known)
{
	retriever_step(end == 0 ? step : retriever_reversed(step), &ends->sets[end], known);
}

static bool
overlap(Budget *budget, NodeSet a, NodeSet b)
{
	NodeSet shared = nodeset_intersect(budget, a, b);

	nodeset_release(shared);
	return shared.count > 0;
}

static bool
connects_by_image(Retriever *retriever, Ends ends)
{
	int end = smaller_end(ends);

	if (ends.sets[end].count == 1)
		nodeset_replace(&ends.sets[end],
						retriever_narrow(end == 0 ? retriever : retriever_reversed(retriever),
										 nodeset_first(ends.sets[end]), ends.sets[!end]));
	else
		move_end(retriever, &ends, end, EMPTY_SET);
	return finish(ends, overlap(retriever->budget, ends.sets[0], ends.sets[1]));
}

/* Leaves a repetition for last, where it can be searched from both sides. */
static bool
connects_by_chain(Retriever *chain, Ends ends)
{
	int steps[2] = {0, chain->child_count - 1};

	while (steps[0] < steps[1] && !either_is_empty(ends))
	{
		bool first_repeats = chain->children[steps[0]]->plan->repeats;
		int end = first_repeats != chain->children[steps[1]]->plan->repeats ? first_repeats
																			: smaller_end(ends);

		move_end(chain->children[steps[end]], &ends, end, EMPTY_SET);
		steps[end] += end == 0 ? 1 : -1;
	}
	return connects(chain->children[steps[0]], ends);
}

static bool
connects_by_repeat(Retriever *repeat, Ends ends)
{
	Retriever *step = repeat->children[0];
	const GraphPlan *plan = repeat->plan;
	Reach sides[2];
	bool met;

	for (int64 i = 0; i < plan->min; i++)
		move_end(step, &ends, smaller_end(ends), EMPTY_SET);
	met = overlap(repeat->budget, ends.sets[0], ends.sets[1]);
	if (met || plan->min == plan->max || either_is_empty(ends))
		return finish(ends, met);
	sides[0] = reach_begin(step, ends.sets[0]);
	sides[1] = reach_begin(retriever_reversed(step), ends.sets[1]);
	for (int64 done = plan->min;
		 !met && done != plan->max && sides[0].width > 0 && sides[1].width > 0; done++)
	{
		int end = sides[1].width < sides[0].width;

		reach_advance(&sides[end]);
		met = reach_meeting(&sides[end], sides[!end].reached) != NO_NODE;
	}
	reach_end(&sides[0]);
	reach_end(&sides[1]);
	return finish(ends, met);
}

/* For a union, or for one pair, each operand can be asked by itself. */
static bool
connects_by_operands(Retriever *retriever, Ends ends)
{
	PlanKind kind = retriever->plan->kind;

	for (int i = 0; i < retriever->child_count; i++)
	{
		bool holds = connects(retriever->children[i], retain_ends(ends));

		if (kind == PLAN_UNION ? holds : holds == (kind == PLAN_EXCEPT && i > 0))
			return finish(ends, kind == PLAN_UNION);
	}
	return finish(ends, kind != PLAN_UNION);
}

/* Is there a pair from any of the sources to any of the targets? */
static bool
connects(Retriever *retriever, Ends ends)
{
	PlanKind kind = retriever->plan->kind;
	bool is_one_pair = ends.sets[0].count == 1 && ends.sets[1].count == 1;

	check_stack_depth();
	if (either_is_empty(ends) ||
		(is_one_pair && kind == PLAN_DISTINCT && nodeset_equal(ends.sets[0], ends.sets[1])))
		return finish(ends, false);
	if (retriever_is_heavy(retriever))
		return connects_by_image(retriever, ends);
	if (kind == PLAN_CHAIN)
		return connects_by_chain(retriever, ends);
	if (kind == PLAN_REPEAT && retriever->plan->min <= FEW_STEPS)
		return connects_by_repeat(retriever, ends);
	if (kind == PLAN_UNION ||
		(is_one_pair && (kind == PLAN_INTERSECT || kind == PLAN_EXCEPT || kind == PLAN_DISTINCT)))
		return connects_by_operands(retriever, ends);
	return connects_by_image(retriever, ends);
}

bool
nodes_are_related(Retriever *retriever, NodeId source, NodeId target)
{
	Budget *budget = retriever->budget;

	return connects(retriever,
					(Ends){{nodeset_single(budget, source), nodeset_single(budget, target)}});
}
