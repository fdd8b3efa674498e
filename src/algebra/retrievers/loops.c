/*
 * loops.c
 *		Finds the nodes that a plan pairs with themselves.
 *
 * Each node can be asked by itself, but under P+ that searches a whole cycle or chain for each
 * of its nodes. The strongly connected components answer for all at once. So they are looked
 * for with as much work as the single questions have taken.
 */
#include "postgres.h"

#include "algebra/retrievers/components.h"
#include "algebra/retrievers/pairs.h"
#include "algebra/retrievers/related.h"

/* Asking about one node costs about this much work, beside that of its search. */
#define QUESTION_WORK 100

typedef struct Cycles
{
	ComponentFinder finder;
	NodeMarks on_cycle;
	int64 credit;
} Cycles;

static NodeSet find_loops(Retriever *retriever, NodeSet among);

/* Returns whether the credit, and the memory, were enough to find a node's component. */
static bool
classify(Cycles *cycles, NodeId node)
{
	ComponentFinder *finder = &cycles->finder;
	Runtime *runtime = finder->step->runtime;

	while (!components_have(finder, node) && cycles->credit > 0)
	{
		uint64 before = runtime->work;
		Component component;

		if (runtime->budget->used > runtime->budget->limit / 2)
		{
			components_abandon(finder);
			cycles->credit = 0;
			break;
		}
		if (!components_are_pending(finder))
			components_start(finder, node);
		if (components_next(finder, &component) && component.is_cyclic)
			for (uint32 i = 0; i < component.count; i++)
				(void) marks_add(&cycles->on_cycle, component.nodes[i]);
		cycles->credit -= (int64) (runtime->work - before) * WALK_SLOWNESS;
	}
	return components_have(finder, node);
}

static NodeSet
ask_each(Retriever *retriever, NodeSet among, Cycles *cycles)
{
	SetBuilder loops;

	builder_begin(&loops, retriever->budget, retriever->from_universe);
	nodeset_foreach (each, among)
	{
		bool is_loop;

		CHECK_FOR_INTERRUPTS();
		if (cycles != NULL && classify(cycles, each.node))
			is_loop = marks_have(&cycles->on_cycle, each.node);
		else
		{
			uint64 before = retriever->runtime->work;

			is_loop = nodes_are_related(retriever, each.node, each.node);
			if (cycles != NULL)
				cycles->credit += (int64) (retriever->runtime->work - before);
		}
		if (cycles != NULL)
			cycles->credit += QUESTION_WORK;
		if (is_loop)
			builder_add(&loops, each.node);
	}
	return builder_finish(&loops);
}

/* A cycle can be gone round again and again, so the least number of steps does not matter. */
static NodeSet
find_on_cycles(Retriever *repeat, NodeSet among)
{
	Cycles cycles = {components_open(repeat->children[0]),
					 marks_create(repeat->budget, repeat->from_universe)};
	NodeSet loops;

	/* Every node is going to cost a question at least. */
	cycles.credit = (int64) (among.count - 1) * QUESTION_WORK;
	loops = ask_each(repeat, among, &cycles);
	components_reset(&cycles.finder);
	nodemap_clear(&cycles.on_cycle.words);
	return loops;
}

static NodeSet
combine_operands(Retriever *retriever, NodeSet among)
{
	Budget *budget = retriever->budget;
	PlanKind kind = retriever->plan->kind;
	NodeSet loops = find_loops(retriever->children[0], among);

	for (int i = 1; i < retriever->child_count; i++)
	{
		NodeSet more = find_loops(retriever->children[i], kind == PLAN_UNION ? among : loops);

		nodeset_replace(&loops, kind == PLAN_UNION	  ? nodeset_union(budget, loops, more)
								: kind == PLAN_EXCEPT ? nodeset_except(budget, loops, more)
													  : nodeset_retain(more));
		nodeset_release(more);
	}
	return loops;
}

/* A chain of one step between filters has that step's loops, where they pass the filters. */
static bool
is_filtered_step(const Retriever *retriever)
{
	int steps = 0;

	for (int i = 0; i < retriever->child_count; i++)
		steps += retriever->children[i]->plan->kind != PLAN_ID;
	return retriever->plan->kind == PLAN_CHAIN && steps == 1;
}

static NodeSet
find_loops(Retriever *retriever, NodeSet among)
{
	const GraphPlan *plan = retriever->plan;

	check_stack_depth();
	if (among.count == 0 || plan->kind == PLAN_DISTINCT)
		return EMPTY_SET;
	if (plan->kind == PLAN_REPEAT && plan->min == 0)
		return nodeset_retain(among);
	if (!plan->repeats || retriever_is_heavy(retriever))
		return ask_each(retriever, among, NULL);
	if (plan->kind == PLAN_REPEAT && plan->max == REPEAT_UNBOUNDED)
		return find_on_cycles(retriever, among);
	if (plan->kind == PLAN_UNION || plan->kind == PLAN_INTERSECT || plan->kind == PLAN_EXCEPT ||
		is_filtered_step(retriever))
		return combine_operands(retriever, among);
	return ask_each(retriever, among, NULL);
}

/* Of a plan from a type to itself. Borrows the bound. */
NodeSet
pairs_loops(Runtime *runtime, GraphPlan *plan, Bound among)
{
	Retriever *retriever = retriever_of(runtime, plan);
	NodeSet starts = among.is_set ? nodeset_retain(among.nodes) : retriever_sources(retriever);

	nodeset_replace(&starts, find_loops(retriever, starts));
	return starts;
}
