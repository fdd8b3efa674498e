/*
 * analyze.h
 *		From a query to a plan: resolves its names and checks its types, reading no data.
 */
#ifndef GRAPHQ_ANALYZE_H
#define GRAPHQ_ANALYZE_H

#include "algebra/plan/plan.h"

/* What a caller needs a query to be */
typedef enum Expected
{
	EXPECT_ANYTHING,
	EXPECT_NODES,
	EXPECT_PAIRS,
	EXPECT_HOP,	 /* pairs too, but for a traversal to follow */
	EXPECT_LOOP, /* pairs from a type to itself */
} Expected;

/* These spell the query's names exactly, in place. */
extern GraphPlan *analyze_query(Planner *planner, GraphQuery *query, const JsonbValue *variables,
								Expected expected);
extern void analyze_new_definition(View *view, const char *name, GraphQuery *query);

extern GraphPlan *analyze_definition(Planner *planner, const Entity *definition);
extern void analyze_all_definitions(View *view);

#endif
