/*
 * by_cost.c
 *		Cheapest paths, by Dijkstra's algorithm.
 */
#include "postgres.h"

#include "algorithms/label_heap.h"
#include "algorithms/path_tree.h"

/*
 * Until a node's best label is final, its entry in `parents` is this bit and its place in
 * `offers`. So a search keeps four bytes for each node, and its offers stay in the cache.
 */
#define IS_OPEN 0x80000000

StaticAssertDecl(MAX_NODES < IS_OPEN, "a parent is told from a place by its top bit");

/* The best way to an open node so far */
typedef struct Offer
{
	Label label;
	NodeId parent;
	uint32 next_unused;
} Offer;

typedef struct CostTree
{
	PathTree base;
	VECTOR(Offer) offers;
	uint32 first_unused;  /* of the offers, from 1 */
	LabelHeap heap;		  /* with the labels that were bettered, too */
	size_t wanted_labels; /* of those in the heap, how many have few enough hops */
} CostTree;

static pg_attribute_always_inline void
offer(CostTree *tree, Label label, NodeId parent)
{
	uint32 *entry = nodemap_slot(&tree->base.parents, label_node(label));
	Offer *best;

	if (*entry == 0)
	{
		if (tree->first_unused == 0)
		{
			vector_push(tree->base.budget, tree->offers, (Offer){0});
			tree->first_unused = (uint32) tree->offers.count;
		}
		*entry = IS_OPEN | (tree->first_unused - 1);
		tree->first_unused = tree->offers.items[tree->first_unused - 1].next_unused;
	}
	else if (*entry < IS_OPEN ||
			 !label_is_better(label, tree->offers.items[*entry - IS_OPEN].label))
		return;
	best = &tree->offers.items[*entry - IS_OPEN];
	best->label = label;
	best->parent = parent;
	tree->wanted_labels += label_hops(label) <= tree->base.search.wanted_hops;
	heap_push(tree->base.budget, &tree->heap, label);
}

/* Makes a node's best offer final. Returns false if that was done before. */
static inline bool
settle(CostTree *tree, NodeId node)
{
	uint32 *entry = nodemap_slot(&tree->base.parents, node);
	Offer *best;

	if (*entry < IS_OPEN)
		return false;
	best = &tree->offers.items[*entry - IS_OPEN];
	best->next_unused = tree->first_unused;
	tree->first_unused = *entry - IS_OPEN + 1;
	*entry = best->parent + 1;
	return true;
}

static void
open_tree(PathTree *base)
{
	nodeset_foreach (root, base->search.roots)
		offer((CostTree *) base, label_make(base->search.root_cost, 0, root.node), root.node);
}

/* Offers the way through a node of the level to each of its neighbours. */
static inline void
relax(CostTree *tree, NodeId from)
{
	WeightedFan fan = weights_fan(tree->base.search.weights, from);
	double cost = tree->base.cost;
	uint32 hops = tree->base.hops + 1;

	for (size_t i = 0; i < fan.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (search_allows(&tree->base.search, from, fan.nodes[i], cost + fan.costs[i], hops))
			offer(tree, label_make(cost + fan.costs[i], hops, fan.nodes[i]), from);
	}
}

static void
grow_tree(PathTree *base)
{
	CostTree *tree = (CostTree *) base;

	for (size_t i = 0; base->hops < base->search.most_hops && i < base->level.count; i++)
		relax(tree, base->level.items[i]);
	base->level.count = 0;
	while (base->level.count == 0 ? tree->wanted_labels > 0
								  : heap_is_level_with(&tree->heap, base->cost, base->hops))
	{
		Label label = tree->heap.items[0];

		CHECK_FOR_INTERRUPTS();
		if (settle(tree, label_node(label)))
		{
			/* Nodes come up in no order, so their edges are fetched while the heap is put right. */
			weights_prefetch(base->search.weights, label_node(label));
			vector_push(base->budget, base->level, label_node(label));
			base->hops = label_hops(label);
			base->cost = label.cost;
		}
		tree->wanted_labels -= label_hops(label) <= base->search.wanted_hops;
		(void) heap_pop(&tree->heap);
	}
}

static void
close_tree(PathTree *base)
{
	vector_free(base->budget, ((CostTree *) base)->offers);
	vector_free(base->budget, ((CostTree *) base)->heap);
}

const PathTreeMethods by_cost_methods = {sizeof(CostTree), open_tree, grow_tree, trace_parents,
										 close_tree};
