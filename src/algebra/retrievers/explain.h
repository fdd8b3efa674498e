/*
 * explain.h
 *		A plan as lines of text.
 */
#ifndef GRAPHQ_EXPLAIN_H
#define GRAPHQ_EXPLAIN_H

#include "algebra/retrievers/runtime.h"

extern void describe_leaf(StringInfo out, const GraphPlan *plan);
extern List *explain_plan(Runtime *runtime, GraphPlan *plan, bool with_counts);

#endif
