/*
 * partition.c
 *		Divides a type's nodes into components.
 *
 * A weak component is what a node reaches by hops taken either way.
 *
 * Strong components come from the retrievers' finder. But a depth-first walk is slow to cross a
 * large component, and must list every pair in it. A walk that has gone deep is probably in one. So
 * a node of such a walk is taken as the "pivot", and its component is found by two breadth-first
 * searches: it is what the pivot both reaches and is reached from. Walks then do at least as much
 * work as that took before the next pivot, and twice as much again each time that one finds little.
 */
#include "postgres.h"

#include "algebra/retrievers/reach.h"
#include "algorithms/partition.h"

/* A walk is deep when it holds this many nodes. */
#define DEEP_NODES 32

/* The first pivot waits for one unit of work for so many nodes of the type. */
#define NODES_PER_FIRST_WORK 32

Partition
partition_open(Runtime *runtime, GraphPlan *plan, bool is_strong)
{
	NodeTable *nodes = nodes_open(runtime->view, plan->source);
	Partition partition = {.is_strong = is_strong,
						   .order = order_by_key(nodes),
						   .leaders = nodemap_create(runtime->budget, nodes->universe),
						   .cyclic = marks_create(runtime->budget, nodes->universe),
						   .patience = nodes->universe / NODES_PER_FIRST_WORK,
						   .last_pivot = runtime->work};

	/* Repeating a query joins no more nodes than it does itself, and makes far more pairs. */
	for (; plan->kind == PLAN_REPEAT && plan->min <= 1 && plan->max != 0;
		 plan = plan_child(plan, 0))
	{
		partition.is_reflexive |= plan->min == 0;
		partition.is_transitive |= plan->max == REPEAT_UNBOUNDED;
	}
	if (!is_strong && plan != plan_reverse(runtime->planner, plan))
		plan = plan_over(runtime->planner, PLAN_UNION,
						 list_make2(plan, plan_reverse(runtime->planner, plan)));
	partition.step = retriever_of(runtime, plan);
	partition.finder = components_open(partition.step);
	return partition;
}

/* The nodes may be an array in no order. */
static void
add_component(Partition *partition, NodeSet nodes, bool is_cyclic)
{
	OrderedNode least = {.node = nodes.count == 1 ? nodeset_first(nodes) : NO_NODE};

	if (nodes.count > 1)
		nodeset_foreach (each, nodes)
			order_keep_least(partition->order, &least, each.node);
	nodemap_expect(&partition->leaders, nodes.count);
	nodeset_foreach (each, nodes)
		*nodemap_slot(&partition->leaders, each.node) = least.node + 1;
	if (is_cyclic)
		(void) marks_add(&partition->cyclic, least.node);
}

static NodeSet
reach_from(Retriever *step, NodeId node)
{
	NodeSet start = nodeset_single(step->budget, node);

	nodeset_replace(&start, reach_within(step, start, REPEAT_UNBOUNDED));
	return start;
}

/* A node with no stored edges is a component. Listing those beats looking for each one's fan. */
static void
pass_over_sinks(Partition *partition)
{
	Retriever *step = partition->step;
	NodeSet sinks = nodes_all(nodes_open(step->runtime->view, step->plan->source));
	NodeSet sources = retriever_sources(step);

	partition->has_listed_sinks = true;
	nodeset_replace(&sinks, nodeset_except(step->budget, sinks, sources));
	components_pass_over(&partition->finder, sinks);
	nodeset_foreach (each, sinks)
		*nodemap_slot(&partition->leaders, each.node) = each.node + 1;
	nodeset_release(sinks);
	nodeset_release(sources);
}

static void
take_pivot(Partition *partition)
{
	ComponentFinder *finder = &partition->finder;
	const uint64 *work = &partition->step->runtime->work;
	uint64 work_before = *work;
	NodeId pivot = finder->stack.items[finder->stack.count / 2];
	NodeSet component = reach_from(partition->step, pivot);
	NodeSet leading_to = reach_from(retriever_reversed(partition->step), pivot);

	nodeset_replace(&component, nodeset_intersect(partition->step->budget, component, leading_to));
	partition->patience =
		*work - work_before + (component.count < finder->stack.count ? 2 * partition->patience : 0);
	partition->last_pivot = *work;
	if (component.count > 1)
	{
		components_abandon(finder);
		components_pass_over(finder, component);
		add_component(partition, component, true);
		if (partition->step->plain_edges != NULL && !partition->has_listed_sinks)
			pass_over_sinks(partition);
	}
	nodeset_release(component);
	nodeset_release(leading_to);
}

static void
walk_on(Partition *partition)
{
	ComponentFinder *finder = &partition->finder;
	Component found;

	if (components_next(finder, &found))
		add_component(partition, nodeset_borrow(found.nodes, found.count), found.is_cyclic);
	if (finder->stack.count > DEEP_NODES &&
		partition->step->runtime->work - partition->last_pivot > partition->patience)
		take_pivot(partition);
}

/* For a node whose component has not been found */
void
partition_find(Partition *partition, NodeId node)
{
	if (!partition->is_strong)
	{
		NodeSet component = reach_from(partition->step, node);

		add_component(partition, component, false);
		nodeset_release(component);
	}
	while (partition->is_strong && partition_known_leader(partition, node) == NO_NODE)
	{
		components_start(&partition->finder, node);
		while (components_are_pending(&partition->finder))
			walk_on(partition);
	}
}
