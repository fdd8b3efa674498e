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
	return explain_plan(answer->engine, answer->plan, with_counts);
}

static NodeSet
select_nodes(Engine *engine, GraphPlan *plan, Bound among)
{
	Selector *selector = selector_of(engine, plan);

	return among.is_set ? selector_filter(selector, among.nodes) : selector_members(selector);
}

static uint64
count_rows(Engine *engine, GraphPlan *plan)
{
	return plan_is_set(plan) ? select_nodes(engine, plan, UNBOUND).count
							 : pairs_count(engine, plan);
}

const EngineMethods retriever_engine = {
	"retriever",		 .explain = explain_retrievers, .nodes = select_nodes,
	.pairs = pairs_open, .count = count_rows,
};
