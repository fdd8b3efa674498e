/*
 * cycles.c
 *		Shows the cycles of a query, and orders the nodes of one that has none.
 */
#include "postgres.h"

#include "algebra/retrievers/reach.h"
#include "algebra/retrievers/related.h"
#include "algorithms/cycles.h"

/* An error shows no more of a cycle's nodes. */
#define SHOWN_NODES 20

Cycles
cycles_open(Runtime *runtime, GraphPlan *plan, NodeSet nodes)
{
	return (Cycles){weights_open(runtime, plan, NULL), partition_open(runtime, plan, true),
					nodeset_iterate(nodes),
					marks_create(runtime->budget, runtime_universe(runtime, plan->source))};
}

static bool
stays_in_component(void *partition, NodeId from, NodeId to, double cost, uint32 hops)
{
	return partition_known_leader(partition, to) == partition_known_leader(partition, from);
}

/* The nearest node that leads back closes a shortest cycle. */
static void
find_cycle(Cycles *cycles, NodeId leader)
{
	PathSearch search = path_search(cycles->hops, nodeset_borrow(&leader, 1));
	bool is_looped = cycles->partition.is_reflexive || cycles->partition.is_transitive;
	PathTree *tree;

	search.ties = cycles->partition.order;
	search.guard = stays_in_component;
	search.guard_argument = &cycles->partition;
	tree = path_tree_open(&search);
	cycles->cycle.nodes.count = 0;
	while (cycles->cycle.nodes.count == 0 && path_tree_next(tree))
		if (is_looped || nodes_are_related(weights_step(cycles->hops), tree->target, leader))
		{
			path_tree_trace(tree, &cycles->cycle);
			vector_push(tree->budget, cycles->cycle.nodes, leader);
		}
	path_tree_close(tree);
}

static bool
has_cycle(const Cycles *cycles, NodeId leader)
{
	return cycles->partition.is_reflexive || marks_have(&cycles->partition.cyclic, leader);
}

bool
cycles_next(Cycles *cycles)
{
	while (nodeset_next(&cycles->each))
	{
		NodeId leader = partition_leader(&cycles->partition, cycles->each.node);

		CHECK_FOR_INTERRUPTS();
		if (has_cycle(cycles, leader) && marks_add(&cycles->shown, leader))
		{
			find_cycle(cycles, leader);
			return true;
		}
	}
	return false;
}

/* Shows the cycle through the least key that the roots reach and that is on any. */
static void
report_cycle(Retriever *step, NodeSet roots)
{
	NodeTable *nodes = nodes_open(step->runtime->view, step->plan->source);
	NodeSet reached = reach_within(step, roots, REPEAT_UNBOUNDED);
	Cycles cycles = cycles_open(step->runtime, step->plan, reached);
	const NodeList *cycle = &cycles.cycle.nodes;
	OrderedNode least = NO_ORDERED_NODE;
	StringInfoData shown;

	nodeset_foreach (each, reached)
		if (partition_leader(&cycles.partition, each.node) == each.node &&
			has_cycle(&cycles, each.node))
			order_keep_least(cycles.partition.order, &least, each.node);
	if (least.node != NO_NODE)
		find_cycle(&cycles, least.node);
	initStringInfo(&shown);
	for (size_t i = 0; i < cycle->count; i++)
		if (i < SHOWN_NODES || i == cycle->count - 1)
			appendStringInfo(&shown, "%s%s", i > 0 ? " -> " : "",
							 text_for_message(nodes_key(nodes, cycle->items[i])));
		else if (i == SHOWN_NODES)
			appendStringInfo(&shown, " -> (%zu more)", cycle->count - 1 - SHOWN_NODES);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("query has a cycle: %s", shown.data),
			errhint("graph_cycles() shows a cycle for each group of nodes that has any."));
}

NodeList
order_without_cycles(Retriever *step, NodeSet roots)
{
	ComponentFinder finder = components_open(step);
	NodeList order = {0};
	Component found;

	nodeset_foreach (root, roots)
	{
		if (!components_have(&finder, root.node))
			components_start(&finder, root.node);
		while (components_are_pending(&finder))
		{
			if (components_next(&finder, &found))
				vector_push(step->budget, order, found.nodes[0]);
			if (finder.has_met_cycle)
			{
				components_reset(&finder);
				vector_free(step->budget, order);
				report_cycle(step, roots);
			}
		}
	}
	components_reset(&finder);
	return order;
}

uint32 *
longest_ways(Retriever *step)
{
	NodeSet all = nodes_all(nodes_open(step->runtime->view, step->plan->source));
	NodeList order = order_without_cycles(step, all);
	uint32 *hops = budget_alloc0(step->budget, step->from_universe * sizeof(uint32));

	for (size_t i = order.count; i-- > 0;)
	{
		NodeSet fan = retriever_fan(step, order.items[i], true);

		nodeset_foreach (each, fan)
			hops[each.node] = Max(hops[each.node], hops[order.items[i]] + 1);
		nodeset_release(fan);
	}
	vector_free(step->budget, order);
	nodeset_release(all);
	return hops;
}
