/*
 * selector.c
 *		Answers a plan of nodes: lists them all, or tests some candidates.
 *
 * Testing ten nodes against a set of a million must not list the million. So a
 * selector tests until that has cost about what listing would, and then lists.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/retrievers/retriever.h"
#include "algebra/retrievers/selector.h"

/* Testing a batch costs about as much as testing this many more nodes. */
#define WORK_PER_BATCH 8

Selector *
selector_of(Runtime *runtime, GraphPlan *plan)
{
	Selector *selector = plan->state;

	if (selector != NULL)
		return selector;
	plan->state = selector = palloc0(sizeof(Selector));
	selector->runtime = runtime;
	selector->plan = plan;
	selector->nodes = nodes_open(runtime->view, plan->source);
	if (plan->kind == PLAN_WHERE)
		selector->filter = filter_open(runtime->view, plan->entity, plan->predicate);
	return selector;
}

static Selector *
child_selector(const Selector *selector, int position)
{
	return selector_of(selector->runtime, plan_child(selector->plan, position));
}

static Retriever *
step_retriever(const Selector *from)
{
	return retriever_of(from->runtime, plan_child(from->plan, 1));
}

static NodeSet
test_each(Selector *selector, NodeSet candidates)
{
	SetBuilder passed;

	builder_begin(&passed, selector->runtime->budget, selector->nodes->universe);
	nodeset_foreach (each, candidates)
		if (filter_passes(&selector->filter, each.node))
			builder_add(&passed, each.node);
	return builder_finish(&passed);
}

static NodeSet
list_matches(Selector *selector)
{
	NodeSet candidates;

	if (!filter_search(&selector->filter, false, &candidates))
		candidates = nodes_all(selector->nodes);
	nodeset_replace(&candidates, test_each(selector, candidates));
	return candidates;
}

/* Narrows a set by the operands of an intersection or a difference, from one on. */
static NodeSet
apply_operands(Selector *selector, NodeSet set, int first)
{
	for (int i = first; i < list_length(selector->plan->children) && set.count > 0; i++)
	{
		NodeSet shared = selector_filter(child_selector(selector, i), set);

		if (selector->plan->kind == PLAN_EXCEPT)
			nodeset_replace(&shared, nodeset_except(selector->runtime->budget, set, shared));
		nodeset_replace(&set, shared);
	}
	return set;
}

/* The union of the operands, or of what they leave of some candidates */
static NodeSet
unite_operands(Selector *selector, const NodeSet *candidates)
{
	SetBuilder all;

	builder_begin(&all, selector->runtime->budget, selector->nodes->universe);
	for (int i = 0; i < list_length(selector->plan->children); i++)
		builder_take(&all, candidates != NULL
							   ? selector_filter(child_selector(selector, i), *candidates)
							   : selector_members(child_selector(selector, i)));
	return builder_finish(&all);
}

static NodeSet
list_members(Selector *selector)
{
	NodeSet set;

	switch (selector->plan->kind)
	{
		case PLAN_ALL:
			return nodes_all(selector->nodes);
		case PLAN_KEYS:
			return nodes_find_all(selector->nodes, selector->plan->keys, selector->plan->key_count);
		case PLAN_WHERE:
			return list_matches(selector);
		case PLAN_FROM:
			set = selector_members(child_selector(selector, 0));
			retriever_step(step_retriever(selector), &set, EMPTY_SET);
			return set;
		case PLAN_UNION:
			return unite_operands(selector, NULL);
		default:
			return apply_operands(selector, selector_members(child_selector(selector, 0)), 1);
	}
}

NodeSet
selector_members(Selector *selector)
{
	NodeSet members;

	if (selector->members.is_known)
	{
		selector->memo_hits++;
		return nodeset_retain(selector->members.set);
	}
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	members = list_members(selector);
	selector->listings++;
	selector->nodes_out += members.count;
	return kept_put(selector->runtime, &selector->members, members);
}

/* Goes back from the candidates, keeps the starts that are in the set, and comes forward again. */
static NodeSet
test_reached(Selector *selector, NodeSet candidates)
{
	Retriever *step = step_retriever(selector);
	NodeSet set = retriever_image(retriever_reversed(step), candidates, EMPTY_SET);

	selector->testing_work += set.count;
	nodeset_replace(&set, selector_filter(child_selector(selector, 0), set));
	if (candidates.count == 1 && set.count > 0)
		nodeset_replace(&set, nodeset_retain(candidates));
	else
	{
		retriever_step(step, &set, EMPTY_SET);
		selector->testing_work += set.count;
		nodeset_replace(&set, nodeset_intersect(selector->runtime->budget, candidates, set));
	}
	return set;
}

static NodeSet
test_candidates(Selector *selector, NodeSet candidates)
{
	switch (selector->plan->kind)
	{
		case PLAN_WHERE:
			return test_each(selector, candidates);
		case PLAN_FROM:
			return test_reached(selector, candidates);
		case PLAN_UNION:
			return unite_operands(selector, &candidates);
		default:
			return apply_operands(selector,
								  selector_filter(child_selector(selector, 0), candidates), 1);
	}
}

static bool
should_list(Selector *selector)
{
	GraphPlan *plan = selector->plan;

	if (selector->members.is_known || plan->kind == PLAN_KEYS)
		return true;

	/* A condition may take a scan, however few nodes pass it. */
	if (plan->kind == PLAN_WHERE)
		return selector->testing_work * 4 > selector->nodes->count;
	return selector->testing_work >
		   plan_estimate(selector->runtime->planner,
						 plan->kind == PLAN_FROM ? plan_child(plan, 0) : plan)
			   .rows;
}

/* Those of the candidates that are in the set */
NodeSet
selector_filter(Selector *selector, NodeSet candidates)
{
	NodeSet result;

	if (candidates.count == 0 || selector->plan->kind == PLAN_ALL)
		return nodeset_retain(candidates);
	check_stack_depth();
	selector->testing_work += candidates.count + WORK_PER_BATCH;
	if (should_list(selector))
	{
		result = selector_members(selector);

		/* It is tested against often enough for a bitset to pay. */
		if (nodeset_is_array(result) &&
			selector->testing_work > universe_words(selector->nodes->universe) &&
			runtime_has_room(selector->runtime))
			nodeset_replace(&result, kept_put(selector->runtime, &selector->members,
											  nodeset_as_bitset(selector->runtime->budget, result,
																selector->nodes->universe)));
		nodeset_replace(&result, nodeset_intersect(selector->runtime->budget, candidates, result));
		return result;
	}
	result = test_candidates(selector, candidates);
	selector->tests++;
	selector->nodes_out += result.count;
	return result;
}
