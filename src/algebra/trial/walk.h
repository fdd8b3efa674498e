/*
 * walk.h
 *		Takes a sample through a plan, as a retriever takes a set.
 */
#ifndef GRAPHQ_WALK_H
#define GRAPHQ_WALK_H

#include "algebra/conditions/filter.h"
#include "algebra/plan/plan.h"
#include "algebra/trial/sample.h"

/* How many nodes a sample usually has */
#define SAMPLE_NODES 32

typedef struct Walk
{
	Planner *planner;
	Budget *budget;
	uint32 room; /* of the samples that it makes just now */

	/* In nodes and edges looked at. With none left, a step goes by the stored counts alone. */
	int64 allowance;
	bool has_extended;

	List *members; /* the Sample of each set that it has listed, by the plan's id */
} Walk;

extern Sample walk_members(Walk *walk, GraphPlan *set);
extern Sample walk_image(Walk *walk, GraphPlan *pairs, Sample from);
extern Adjacency *walk_adjacency(Walk *walk, GraphPlan *edges);

/* repetition.c */
extern Sample walk_repeat(Walk *walk, GraphPlan *repeat, Sample from);

#endif
