/*
 * trial.h
 *		Estimates an answer's size by running its search on a sample, for a little while.
 */
#ifndef GRAPHQ_TRIAL_H
#define GRAPHQ_TRIAL_H

#include "algebra/plan/plan.h"
#include "base/sets/nodeset.h"

/* Of a set of nodes, or of all pairs */
extern Estimate trial_estimate(Planner *planner, GraphPlan *plan);

/* Of the pairs that start from some nodes */
extern Estimate trial_estimate_from(Planner *planner, GraphPlan *plan, NodeSet sources);

/* Of the nodes that a plan from a type to itself pairs with themselves */
extern double trial_count_loops(Planner *planner, GraphPlan *plan);

/* Of such a plan's strongly connected components that have a cycle */
extern double trial_count_cycles(Planner *planner, GraphPlan *plan);

#endif
