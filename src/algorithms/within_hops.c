/*
 * within_hops.c
 *		The cheapest paths that have at most so many hops.
 *
 * A dearer way to a node may be the only one that has hops left to go further. So this is
 * Dijkstra's algorithm over ways and not nodes: a node is gone on from again each time that it is
 * reached in fewer hops. Only its first way, which is the cheapest, puts it in a level.
 */
#include "postgres.h"

#include "algorithms/label_heap.h"
#include "algorithms/path_tree.h"

/* The last hop of a path. Arrivals are numbered from 1. */
typedef struct Arrival
{
	double cost;
	uint32 hops;
	NodeId node;
	uint32 previous;
} Arrival;

typedef struct LimitedTree
{
	PathTree base;
	VECTOR(Arrival) arrivals;
	LabelHeap heap;	  /* each has an arrival in the place of a node */
	NodeMap offered;  /* each node's latest arrival */
	NodeMap accepted; /* and its latest that was gone on from, which has the fewest hops */
	NodeList fringe;  /* the nodes to go on from: the level, and those that were reached again */
} LimitedTree;

static const Arrival *
arrival_at(const LimitedTree *tree, const NodeMap *map, NodeId node)
{
	uint32 number = nodemap_get(map, node);

	return number > 0 ? &tree->arrivals.items[number - 1] : NULL;
}

static bool
is_as_good(const Arrival *known, Arrival arrival)
{
	return known != NULL && known->cost <= arrival.cost && known->hops <= arrival.hops;
}

static void
offer(LimitedTree *tree, Arrival arrival)
{
	if (is_as_good(arrival_at(tree, &tree->accepted, arrival.node), arrival) ||
		is_as_good(arrival_at(tree, &tree->offered, arrival.node), arrival))
		return;
	label_require_number(tree->arrivals.count);
	vector_push(tree->base.budget, tree->arrivals, arrival);
	*nodemap_slot(&tree->offered, arrival.node) = (uint32) tree->arrivals.count;
	heap_push(tree->base.budget, &tree->heap,
			  label_make(arrival.cost, arrival.hops, (uint32) tree->arrivals.count));
}

static void
open_tree(PathTree *base)
{
	LimitedTree *tree = (LimitedTree *) base;

	tree->offered = tree->accepted = nodemap_create(base->budget, base->search.weights->universe);
	nodeset_foreach (root, base->search.roots)
		offer(tree, (Arrival){base->search.root_cost, 0, root.node});
}

static void
relax(LimitedTree *tree, NodeId from)
{
	WeightedFan fan = weights_fan(tree->base.search.weights, from);
	uint32 previous = nodemap_get(&tree->accepted, from);

	for (size_t i = 0; i < fan.count; i++)
	{
		Arrival next = {tree->base.cost + fan.costs[i], tree->base.hops + 1, fan.nodes[i],
						previous};

		CHECK_FOR_INTERRUPTS();
		if (search_allows(&tree->base.search, from, next.node, next.cost, next.hops))
			offer(tree, next);
	}
}

/* Takes all the arrivals that are as good as the heap's best. */
static void
accept_best(LimitedTree *tree)
{
	PathTree *base = &tree->base;

	base->cost = tree->heap.items[0].cost;
	base->hops = label_hops(tree->heap.items[0]);
	while (heap_is_level_with(&tree->heap, base->cost, base->hops))
	{
		uint32 number = label_node(heap_pop(&tree->heap));
		Arrival arrival = tree->arrivals.items[number - 1];
		const Arrival *known = arrival_at(tree, &tree->accepted, arrival.node);

		CHECK_FOR_INTERRUPTS();
		if (is_as_good(known, arrival))
			continue;
		if (known == NULL)
			vector_push(base->budget, base->level, arrival.node);
		if (base->hops < base->search.most_hops)
			vector_push(base->budget, tree->fringe, arrival.node);
		*nodemap_slot(&tree->accepted, arrival.node) = number;
	}
}

static void
grow_tree(PathTree *base)
{
	LimitedTree *tree = (LimitedTree *) base;

	base->level.count = 0;
	while (base->level.count == 0)
	{
		if (base->search.ties != NULL)
			order_sort(base->search.ties, tree->fringe.items, tree->fringe.count);
		for (size_t i = 0; i < tree->fringe.count; i++)
			relax(tree, tree->fringe.items[i]);
		tree->fringe.count = 0;
		if (tree->heap.count == 0)
			return;
		accept_best(tree);
	}
}

static void
trace_arrivals(PathTree *base, uint32 count, NodeList *nodes)
{
	LimitedTree *tree = (LimitedTree *) base;

	for (uint32 number = nodemap_get(&tree->accepted, base->target); count-- > 0;
		 number = tree->arrivals.items[number - 1].previous)
		vector_push(base->budget, *nodes, tree->arrivals.items[number - 1].node);
}

static void
close_tree(PathTree *base)
{
	LimitedTree *tree = (LimitedTree *) base;

	vector_free(base->budget, tree->arrivals);
	vector_free(base->budget, tree->heap);
	vector_free(base->budget, tree->fringe);
	nodemap_clear(&tree->offered);
	nodemap_clear(&tree->accepted);
}

const PathTreeMethods within_hops_methods = {sizeof(LimitedTree), open_tree, grow_tree,
											 trace_arrivals, close_tree};
