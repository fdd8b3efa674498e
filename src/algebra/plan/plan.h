/*
 * plan.h
 *		A query whose names are resolved and whose types are checked.
 *
 * Equal subqueries are one GraphPlan, so a plan is a graph, not a tree, and whoever
 * walks it must not unfold it. There is no node for reversal: plan_reverse()
 * takes it to the leaves, and engines only ever go forward.
 */
#ifndef GRAPHQ_PLAN_H
#define GRAPHQ_PLAN_H

#include "algebra/plan/predicate.h"

typedef enum PlanKind
{
	/* Sets of nodes */
	PLAN_ALL,
	PLAN_KEYS,
	PLAN_WHERE,
	PLAN_FROM, /* a set, then pairs */

	/* Sets of pairs */
	PLAN_EDGES,
	PLAN_ID, /* a set */
	PLAN_CHAIN,
	PLAN_DISTINCT,
	PLAN_REPEAT,

	/* Either, with two or more children */
	PLAN_UNION,
	PLAN_INTERSECT,
	PLAN_EXCEPT,
} PlanKind;

/* For a set, all three are its size. */
typedef struct Estimate
{
	double rows;
	double sources;
	double targets;
} Estimate;

typedef struct GraphPlan
{
	/* What it means */
	PlanKind kind;
	List *children;
	const Entity *entity; /* of a leaf */
	bool backward;
	int key_count;
	Text *keys;
	Predicate *predicate;
	const char *condition; /* the predicate as it was written */
	int64 min;
	int64 max;

	/* What follows from that */
	int id;
	const Entity *source;
	const Entity *target; /* NULL for a set of nodes */
	int uses;			  /* by other plans, at least */
	bool repeats;		  /* it, or anything in it */
	double unfolded_size;

	/* Filled in on demand */
	struct GraphPlan *reverse;
	bool is_estimated;
	Estimate estimate;
	void *state; /* an engine's */
} GraphPlan;

typedef struct Planner
{
	View *view;
	struct planset_hash *plans;
	int count;
	bool rewrites;
	List *trial_readers; /* what trials have opened for each plan, by its id */
} Planner;

/* graphq.enable_rewrite and graphq.enable_sharing */
extern bool graphq_enable_rewrite;
extern bool graphq_enable_sharing;

static inline bool
plan_is_set(const GraphPlan *plan)
{
	return plan->target == NULL;
}

static inline GraphPlan *
plan_child(const GraphPlan *plan, int position)
{
	return list_nth(plan->children, position);
}

/* plan.c. Children must be of the right types, and lists are taken over. */
extern Planner *planner_create(View *view);
extern GraphPlan *plan_make(Planner *planner, GraphPlan draft);
extern GraphPlan *plan_all(Planner *planner, const Entity *type);
extern GraphPlan *plan_over(Planner *planner, PlanKind kind, List *children);
extern GraphPlan *plan_repeat(Planner *planner, GraphPlan *child, int64 min, int64 max);
extern GraphPlan *plan_reverse(Planner *planner, GraphPlan *plan);

/* rewrite.c */
extern GraphPlan *plan_rewrite(Planner *planner, const GraphPlan *draft);

/* estimate.c */
extern Estimate plan_estimate(Planner *planner, GraphPlan *plan);

#endif
