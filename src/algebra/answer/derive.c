/*
 * derive.c
 *		Restates a plan for an engine that works on whole relations.
 *
 * A repetition that the engine lacks becomes chains and unions, by squaring. And
 * a set of nodes is taken through a path a step at a time, so that the engine
 * does not compute pairs that the set never comes to.
 */
#include "postgres.h"

#include "algebra/answer/answer.h"

/* A set goes through each use of a shared part, so only a path this small is taken apart. */
#define SMALL_PATH 256

typedef struct Deriver
{
	Planner *planner;
	const Engine *engine;
	GraphPlan **derived; /* by the id of the original */
} Deriver;

static GraphPlan *
both(Deriver *deriver, PlanKind kind, GraphPlan *left, GraphPlan *right)
{
	return plan_over(deriver->planner, kind, list_make2(left, right));
}

static GraphPlan *
identity(Deriver *deriver, const Entity *type)
{
	return plan_over(deriver->planner, PLAN_ID, list_make1(plan_all(deriver->planner, type)));
}

static GraphPlan *
power(Deriver *deriver, GraphPlan *step, int64 times)
{
	GraphPlan *half;
	GraphPlan *even;

	if (times <= 1)
		return times == 1 ? step : identity(deriver, step->source);
	half = power(deriver, step, times / 2);
	even = both(deriver, PLAN_CHAIN, half, half);
	return times % 2 == 0 ? even : both(deriver, PLAN_CHAIN, even, step);
}

static GraphPlan *
derive_repetition(Deriver *deriver, GraphPlan *step, int64 min, int64 max)
{
	/* What can be reached at all can be in fewer steps than there are nodes. */
	int64 nodes = nodes_open(deriver->planner->view, step->source)->count;
	GraphPlan *optional;

	if (deriver->engine->can_repeat(min, max))
		return plan_repeat(deriver->planner, step, min, max);
	if (min == max)
		return power(deriver, step, min);
	if (min > 0)
		return both(deriver, PLAN_CHAIN, derive_repetition(deriver, step, min, min),
					derive_repetition(deriver, step, 0, max == REPEAT_UNBOUNDED ? max : max - min));
	if (max >= nodes && deriver->engine->can_repeat(0, REPEAT_UNBOUNDED))
		return plan_repeat(deriver->planner, step, 0, REPEAT_UNBOUNDED);
	optional = both(deriver, PLAN_UNION, step, identity(deriver, step->source));
	return power(deriver, optional, max == REPEAT_UNBOUNDED ? nodes : max);
}

static GraphPlan *
follow(Deriver *deriver, GraphPlan *start, GraphPlan *path)
{
	List *ends = NIL;
	ListCell *cell;

	if (path->kind == PLAN_ID)
		return both(deriver, PLAN_INTERSECT, start, plan_child(path, 0));
	if (path->unfolded_size > SMALL_PATH || (path->kind != PLAN_CHAIN && path->kind != PLAN_UNION))
		return both(deriver, PLAN_FROM, start, path);
	foreach (cell, path->children)
	{
		if (path->kind == PLAN_CHAIN)
			start = follow(deriver, start, lfirst(cell));
		else
			ends = lappend(ends, follow(deriver, start, lfirst(cell)));
	}
	return path->kind == PLAN_CHAIN ? start : plan_over(deriver->planner, PLAN_UNION, ends);
}

static GraphPlan *
derive(Deriver *deriver, GraphPlan *plan)
{
	GraphPlan **derived = &deriver->derived[plan->id];
	List *children = NIL;
	ListCell *cell;

	if (*derived != NULL || plan->children == NIL)
		return *derived != NULL ? *derived : plan;
	check_stack_depth();
	foreach (cell, plan->children)
		children = lappend(children, derive(deriver, lfirst(cell)));
	assume(children != NIL);
	if (plan->kind == PLAN_REPEAT)
		*derived = derive_repetition(deriver, linitial(children), plan->min, plan->max);
	else if (plan->kind == PLAN_FROM)
		*derived = follow(deriver, linitial(children), lsecond(children));
	else
		*derived = plan_over(deriver->planner, plan->kind, children);
	return *derived;
}

GraphPlan *
plan_derive(Planner *planner, GraphPlan *plan, const Engine *engine)
{
	Deriver deriver = {planner, engine, palloc0((planner->count + 1) * sizeof(GraphPlan *))};
	bool rewrites = planner->rewrites;

	/* The rewriter would fold the chains up again. */
	planner->rewrites = false;
	plan = derive(&deriver, plan);
	planner->rewrites = rewrites;
	return plan;
}
