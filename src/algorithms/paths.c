/*
 * paths.c
 *		Paths of the fewest hops.
 *
 * Searches move whole fringes, so a hop's pairs are never listed. The nodes of a
 * path are picked afterwards, from the fringes that were kept.
 */
#include "postgres.h"

#include "algorithms/paths.h"

/* A search from one end */
typedef struct Side
{
	Retriever *hop;
	NodeSets fringes; /* by distance */
	NodeSet reached;
} Side;

typedef struct HopTree
{
	PathTree base;
	Side side;
	NodeIterator level;
} HopTree;

static Side
side_begin(Retriever *hop, NodeId start)
{
	Side side = {hop, .reached = nodeset_single(hop->budget, start)};

	vector_push(hop->budget, side.fringes, nodeset_retain(side.reached));
	return side;
}

static NodeSet
side_fringe(const Side *side)
{
	return side->fringes.items[side->fringes.count - 1];
}

static void
side_advance(Side *side)
{
	Budget *budget = side->hop->budget;
	NodeSet next = retriever_image(side->hop, side_fringe(side), side->reached);

	nodeset_replace(&next, nodeset_except(budget, next, side->reached));
	nodeset_absorb(budget, &side->reached, next, side->hop->to_universe);
	vector_push(budget, side->fringes, next);
}

static void
side_free(Side *side)
{
	for (size_t i = 0; i < side->fringes.count; i++)
		nodeset_release(side->fringes.items[i]);
	vector_free(side->hop->budget, side->fringes);
	nodeset_release(side->reached);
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
	for (size_t distance = side->fringes.count - 1; distance-- > 0;)
	{
		NodeSet nearer = retriever_narrow(back, node, side->fringes.items[distance]);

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
	Side forward = side_begin(hop, source);
	Side backward = side_begin(retriever_reversed(hop), target);
	NodeId middle = source == target ? source : NO_NODE;

	while (middle == NO_NODE && side_fringe(&forward).count > 0 && side_fringe(&backward).count > 0)
	{
		NodeSet met;

		side_advance(side_fringe(&forward).count <= side_fringe(&backward).count ? &forward
																				 : &backward);
		met = nodeset_intersect(hop->budget, side_fringe(&forward), side_fringe(&backward));
		middle = nodeset_first(met);
		nodeset_release(met);
	}
	if (middle != NO_NODE)
	{
		vector_push(hop->budget, path->nodes, middle);
		trace_side(&forward, backward.hop, middle, path);
		turn_round(path);
		trace_side(&backward, forward.hop, middle, path);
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
	Side *side = &tree->side;
	NodeSet previous = side_fringe(side);
	uint32 orphans;

	side_advance(side);
	orphans = side_fringe(side).count;
	for (NodeIterator parent = nodeset_iterate(previous); orphans > 0 && nodeset_next(&parent);)
	{
		NodeSet fan = retriever_fan(side->hop, parent.node, true);

		nodeset_foreach (child, fan)
		{
			uint32 *slot = nodemap_slot(&tree->base.parents, child.node);

			orphans -= *slot == 0;
			*slot = *slot != 0 ? *slot : parent.node + 1;
		}
		nodeset_release(fan);
	}
	tree->level = nodeset_iterate(side_fringe(side));
	side->fringes.items[0] = side_fringe(side);
	side->fringes.count = 1;
	nodeset_release(previous);
}

static bool
next_by_hops(PathTree *base)
{
	HopTree *tree = (HopTree *) base;

	while (!nodeset_next(&tree->level))
	{
		if (side_fringe(&tree->side).count == 0 || base->hops + 1 == base->hop_limit)
			return false;
		grow_level(tree);
		base->cost = (double) ++base->hops;
	}
	base->target = tree->level.node;
	if (nodemap_get(&base->parents, base->target) == 0)
		report_contradiction(tree->side.hop);
	return true;
}

PathTree *
path_tree_by_hops(Retriever *hop, NodeId root)
{
	HopTree *tree = palloc0(sizeof(HopTree));

	tree->base =
		(PathTree){next_by_hops, hop->budget, root, nodemap_create(hop->budget, hop->to_universe)};
	*nodemap_slot(&tree->base.parents, root) = root + 1;
	tree->side = side_begin(hop, root);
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
