/*
 * paths.c
 *		Paths of the fewest hops.
 *
 * Searches move whole fringes, so a hop's pairs are never listed. The nodes of a
 * path are picked afterwards, from the fringes that were kept.
 */
#include "postgres.h"

#include "algebra/retrievers/reach.h"
#include "algorithms/paths.h"

/* A search from one end */
typedef struct Side
{
	Reach reach;
	NodeSets passed; /* the fringes before the present one, by distance */
} Side;

typedef struct HopTree
{
	PathTree base;
	Reach reach;
	NodeIterator level;
} HopTree;

static Reach
reach_from_node(Retriever *hop, NodeId start)
{
	NodeSet from = nodeset_single(hop->budget, start);
	Reach reach = reach_begin(hop, from);

	nodeset_release(from);
	return reach;
}

static void
side_free(Side *side)
{
	for (size_t i = 0; i < side->passed.count; i++)
		nodeset_release(side->passed.items[i]);
	vector_free(side->reach.step->budget, side->passed);
	reach_end(&side->reach);
}

static void
report_contradiction(const Retriever *hop)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("graph \"%s\" is damaged: its edges differ by source and by target",
				   for_message(hop->runtime->view->graph->name)),
			errhint("graph_check() lists all that is damaged."));
}

/* Adds the nodes from one in a side's last fringe, which is left out, back to its start. */
static void
trace_side(const Side *side, Retriever *back, NodeId node, NodePath *path)
{
	for (size_t distance = side->passed.count; distance-- > 0;)
	{
		NodeSet nearer = retriever_narrow(back, node, side->passed.items[distance]);

		if (nearer.count == 0)
			report_contradiction(back);
		node = nodeset_first(nearer);
		nodeset_release(nearer);
		vector_push(back->budget, path->nodes, node);
	}
}

static void
turn_round(NodePath *path)
{
	for (size_t i = 0, j = path->nodes.count - 1; i < j; i++, j--)
	{
		NodeId node = path->nodes.items[i];

		path->nodes.items[i] = path->nodes.items[j];
		path->nodes.items[j] = node;
	}
}

/* Searches from both ends, moving the smaller fringe. Returns false if there is no path. */
bool
path_by_hops(Retriever *hop, NodeId source, NodeId target, NodePath *path)
{
	Side forward = {reach_from_node(hop, source)};
	Side backward = {reach_from_node(retriever_reversed(hop), target)};
	NodeId middle = source == target ? source : NO_NODE;

	while (middle == NO_NODE && forward.reach.width > 0 && backward.reach.width > 0)
	{
		Side *side = forward.reach.width <= backward.reach.width ? &forward : &backward;

		vector_push(hop->budget, side->passed, reach_fringe(&side->reach));
		reach_advance(&side->reach);

		/* It can only meet the other's fringe, or they would have met before. */
		middle = reach_meeting(&side->reach, (side == &forward ? backward : forward).reach.reached);
	}
	if (middle != NO_NODE)
	{
		vector_push(hop->budget, path->nodes, middle);
		trace_side(&forward, backward.reach.step, middle, path);
		turn_round(path);
		trace_side(&backward, hop, middle, path);
		path->hops = path->nodes.count - 1;
		path->cost = (double) path->hops;
	}
	side_free(&forward);
	side_free(&backward);
	return middle != NO_NODE;
}

/* Finds the next fringe, and a parent in the last one for each of its nodes. */
static void
grow_level(HopTree *tree)
{
	NodeSet previous = tree->level.set;
	uint32 orphans;

	reach_advance(&tree->reach);
	orphans = tree->reach.width;
	for (NodeIterator parent = nodeset_iterate(previous); orphans > 0 && nodeset_next(&parent);)
	{
		NodeSet fan = retriever_fan(tree->reach.step, parent.node, true);

		nodeset_foreach (child, fan)
		{
			uint32 *slot = nodemap_slot(&tree->base.parents, child.node);

			orphans -= *slot == 0;
			*slot = *slot != 0 ? *slot : parent.node + 1;
		}
		nodeset_release(fan);
	}
	tree->level = nodeset_iterate(reach_fringe(&tree->reach));
	nodeset_release(previous);
}

static bool
next_by_hops(PathTree *base)
{
	HopTree *tree = (HopTree *) base;

	while (!nodeset_next(&tree->level))
	{
		if (tree->reach.width == 0 || base->hops + 1 == base->hop_limit)
			return false;
		grow_level(tree);
		base->cost = (double) ++base->hops;
	}
	base->target = tree->level.node;
	if (nodemap_get(&base->parents, base->target) == 0)
		report_contradiction(tree->reach.step);
	return true;
}

PathTree *
path_tree_by_hops(Retriever *hop, NodeId root)
{
	HopTree *tree = palloc0(sizeof(HopTree));

	tree->base =
		(PathTree){next_by_hops, hop->budget, root, nodemap_create(hop->budget, hop->to_universe)};
	*nodemap_slot(&tree->base.parents, root) = root + 1;
	tree->reach = reach_from_node(hop, root);

	/* The root is no target. */
	tree->level = nodeset_iterate(reach_fringe(&tree->reach));
	(void) nodeset_next(&tree->level);
	return &tree->base;
}

/* The path to the tree's current target. Reuses the path's memory. */
void
path_tree_trace(PathTree *tree, NodePath *path)
{
	NodeId node = tree->target;

	path->nodes.count = 0;
	path->hops = tree->hops;
	path->cost = tree->cost;
	vector_push(tree->budget, path->nodes, node);
	while (node != tree->root)
	{
		node = nodemap_get(&tree->parents, node) - 1;
		vector_push(tree->budget, path->nodes, node);
	}
	turn_round(path);
}
