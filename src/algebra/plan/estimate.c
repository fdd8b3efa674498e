/*
 * estimate.c
 *		Guesses how large a plan's answer is, from the counts in the layers' roots.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "algebra/plan/plan.h"
#include "store/view/adjacency.h"

/* Shares of the rows that pass a test. They are the planner's own defaults. */
#define EQUALITY_SHARE 0.005
#define RANGE_SHARE (1.0 / 3)

/* How many steps a repetition that does not branch is taken to go on for */
#define TYPICAL_DEPTH 10

static double
type_size(Planner *planner, const Entity *type)
{
	return nodes_open(planner->view, type)->count;
}

static double
passing_share(const Predicate *predicate, double rows)
{
	double equality = predicate->left.field == TERM_KEY ? 1 / Max(rows, 1) : EQUALITY_SHARE;
	double share = predicate->kind == CONDITION_AND ? 1 : 0;
	ListCell *cell;

	check_stack_depth();
	switch (predicate->kind)
	{
		case CONDITION_AND:
			foreach (cell, predicate->children)
				share *= passing_share(lfirst(cell), rows);
			return share;
		case CONDITION_OR:
			foreach (cell, predicate->children)
				share += passing_share(lfirst(cell), rows);
			return Min(share, 1);
		case CONDITION_NOT:
			return 1 - passing_share(linitial(predicate->children), rows);
		case CONDITION_COMPARE:
			return predicate->comparison == OPERATOR_EQ	  ? equality
				   : predicate->comparison == OPERATOR_NE ? 1 - equality
														  : RANGE_SHARE;
		case CONDITION_IN:
			return Min(equality * predicate->list_count, 1);
		case CONDITION_LIKE:
		case CONDITION_ILIKE:
		case CONDITION_IS_NULL:
			break;
	}
	return RANGE_SHARE;
}

/* At most this many nodes have edges, in one direction. */
static double
nodes_with_edges(const Adjacency *adjacency)
{
	double nodes = 0;

	for (int i = 0; i < adjacency->run_count; i++)
		if (!adjacency->runs[i].removes)
			nodes += (double) adjacency->runs[i].reader.section->rows;
	return nodes;
}

static Estimate
estimate_edges(Planner *planner, const GraphPlan *plan)
{
	Adjacency *out = adjacency_open(planner->view, plan->entity, plan->backward);
	Adjacency *in = adjacency_open(planner->view, plan->entity, !plan->backward);
	Estimate estimate = {(double) out->edges, nodes_with_edges(out), nodes_with_edges(in)};

	if (plan->predicate != NULL)
		estimate.rows *= passing_share(plan->predicate, estimate.rows);
	pfree(out);
	pfree(in);
	return estimate;
}

/* Takes the smaller set of middle nodes to lie within the larger. */
static Estimate
estimate_join(Estimate left, Estimate right)
{
	double middles = Max(Max(left.targets, right.sources), 1);
	double left_rows = left.rows * right.sources / middles;
	double right_rows = right.rows * left.targets / middles;

	return (Estimate){left.rows * right.rows / middles, Min(left.sources, left_rows),
					  Min(right.targets, right_rows)};
}

static Estimate
estimate_repeat(Planner *planner, const GraphPlan *plan)
{
	Estimate estimate = plan_estimate(planner, plan_child(plan, 0));
	double degree = estimate.rows / Max(estimate.sources, 1);
	double steps =
		plan->max == REPEAT_UNBOUNDED ? (double) plan->min + TYPICAL_DEPTH : (double) plan->max;
	double reach =
		pow(Max(degree, 1), Min(steps, 64)) * Min(steps - (double) plan->min + 1, TYPICAL_DEPTH);

	estimate.rows = estimate.sources * Min(reach, estimate.targets);
	if (plan->min == 0)
	{
		estimate.sources = estimate.targets = type_size(planner, plan->source);
		estimate.rows += estimate.sources;
	}
	return estimate;
}

static Estimate
combine(PlanKind kind, Estimate a, Estimate b)
{
	if (kind == PLAN_CHAIN || kind == PLAN_FROM)
		return estimate_join(a, b);
	if (kind == PLAN_UNION)
		return (Estimate){a.rows + b.rows, a.sources + b.sources, a.targets + b.targets};
	if (kind == PLAN_INTERSECT)
		return (Estimate){Min(a.rows, b.rows), Min(a.sources, b.sources),
						  Min(a.targets, b.targets)};
	return a;
}

static Estimate
estimate_uncapped(Planner *planner, const GraphPlan *plan)
{
	Estimate estimate = {0};

	if (plan->kind == PLAN_EDGES)
		return estimate_edges(planner, plan);
	if (plan->kind == PLAN_REPEAT)
		return estimate_repeat(planner, plan);
	if (plan->children == NIL)
	{
		estimate.rows =
			plan->kind == PLAN_KEYS ? plan->key_count : type_size(planner, plan->source);
		if (plan->kind == PLAN_WHERE)
			estimate.rows *= passing_share(plan->predicate, estimate.rows);
		return estimate;
	}
	estimate = plan_estimate(planner, plan_child(plan, 0));
	for (int i = 1; i < list_length(plan->children); i++)
	{
		estimate = combine(plan->kind, estimate, plan_estimate(planner, plan_child(plan, i)));
		if (plan->kind == PLAN_CHAIN)
			estimate.rows = Min(estimate.rows, estimate.sources * estimate.targets);
	}
	if (plan->kind == PLAN_FROM)
		estimate.rows = Min(estimate.rows, estimate.targets);
	return estimate;
}

Estimate
plan_estimate(Planner *planner, GraphPlan *plan)
{
	Estimate *estimate = &plan->estimate;
	double sources;

	if (plan->is_estimated)
		return *estimate;
	check_stack_depth();
	*estimate = estimate_uncapped(planner, plan);
	sources = type_size(planner, plan->source);
	if (plan_is_set(plan))
		estimate->rows = estimate->sources = estimate->targets = Min(estimate->rows, sources);
	else
	{
		estimate->sources = Min(Min(estimate->sources, sources), estimate->rows);
		estimate->targets =
			Min(Min(estimate->targets, type_size(planner, plan->target)), estimate->rows);
		estimate->rows = Min(estimate->rows, Max(estimate->sources, 1) * Max(estimate->targets, 1));
	}
	plan->is_estimated = true;
	return *estimate;
}
