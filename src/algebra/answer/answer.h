/*
 * answer.h
 *		What an engine is, and answering a plan by any of them.
 */
#ifndef GRAPHQ_ANSWER_H
#define GRAPHQ_ANSWER_H

#include "algebra/retrievers/pairs.h"

/* Sorted pairs. A set of nodes is the pairs from each to itself. */
typedef VECTOR(RowId) PairList;

typedef struct Answer Answer;

typedef struct Engine
{
	const char *name;

	/* Can it run this repetition? Others reach it as chains and unions. NULL for all. */
	bool (*can_repeat)(int64 min, int64 max);

	/* Lines of UTF-8. The counts are of what it has done so far. */
	List *(*explain)(Answer *answer, bool with_counts);

	/* An engine has either the first of these, or the other three, which are derived from it. */
	PairList (*solve)(Answer *answer);
	NodeSet (*nodes)(Runtime *runtime, GraphPlan *plan, Bound among);
	PairStream (*pairs)(Runtime *runtime, GraphPlan *plan, Bound sources, Bound targets);
	uint64 (*count)(Runtime *runtime, GraphPlan *plan);
} Engine;

/* One plan in one engine's hands */
struct Answer
{
	const Engine *engine;
	Runtime *runtime;
	GraphPlan *plan;
	void *state; /* the engine's own */

	bool is_solved;
	PairList solution;
};

extern const Engine retriever_engine;

extern Answer *answer_open(const Engine *engine, Runtime *runtime, GraphPlan *plan);
extern NodeSet answer_nodes(Answer *answer, Bound among);
extern PairStream answer_pairs(Answer *answer, Bound sources, Bound targets);
extern uint64 answer_count(Answer *answer);

/* derive.c */
extern GraphPlan *plan_derive(Planner *planner, GraphPlan *plan, const Engine *engine);

#endif
