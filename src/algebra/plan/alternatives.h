/*
 * alternatives.h
 *		What a query with labels may stand for: one alternative for each way to type its ends.
 *
 * A list of them is a sparse matrix over the types, with union as its sum and
 * chaining as its product. An alternative is only the outline of a plan. Most are
 * ruled out by the types around them, and only the one that is left becomes a plan.
 */
#ifndef GRAPHQ_ALTERNATIVES_H
#define GRAPHQ_ALTERNATIVES_H

#include "algebra/plan/plan.h"

typedef struct Alternative
{
	const Entity *source;
	const Entity *target; /* NULL for a set of nodes */
	GraphPlan *plan;	  /* NULL until it is needed */
	double size;		  /* unfolded */

	/* The operator that makes it of its children. For a label's member, that is QUERY_NAME. */
	QueryKind kind;
	List *children;
	int64 min;
	int64 max;

	/* Of a label's member */
	const Entity *member;
	struct LabelUse *use;

	/* Of a QUERY_DISTINCT that holds only if the two sides of this are the same */
	const GraphQuery *meeting;
} Alternative;

/* Each takes and returns lists in which no two have the same ends, and leaves its own intact. */
extern Alternative *alternative_of_plan(GraphPlan *plan);
extern List *alternatives_of_members(const List *members, struct LabelUse *use);
extern List *alternatives_gather(List *any);
extern List *alternatives_select(const List *alternatives, bool sets);
extern List *alternatives_map(QueryKind kind, const List *alternatives);
extern List *alternatives_combine(QueryKind kind, const List *left, const List *right);
extern List *alternatives_join(Planner *planner, QueryKind kind, const List *left,
							   const List *right);
extern List *alternatives_repeat(Planner *planner, List *steps, int64 min, int64 max);

#endif
