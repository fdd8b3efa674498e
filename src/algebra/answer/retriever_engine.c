/*
 * retriever_engine.c
 *		The default engine: selectors for nodes, and retrievers for pairs.
 */
#include "postgres.h"

#include "algebra/answer/answer.h"
#include "algebra/retrievers/explain.h"
#include "algebra/retrievers/selector.h"

static List *
explain_retrievers(Answer *answer, bool with_counts)
{
	return explain_plan(answer->runtime, answer->plan, with_counts);
}

static NodeSet
select_nodes(Runtime *runtime, GraphPlan *plan, Bound among)
{
	Selector *selector = selector_of(runtime, plan);

	return among.is_set ? selector_filter(selector, among.nodes) : selector_members(selector);
}

static uint64
count_rows(Runtime *runtime, GraphPlan *plan)
{
	return plan_is_set(plan) ? select_nodes(runtime, plan, UNBOUND).count
							 : pairs_count(runtime, plan);
}

const Engine retriever_engine = {
	"retriever",		 .explain = explain_retrievers, .nodes = select_nodes,
	.pairs = pairs_open, .count = count_rows,
};
