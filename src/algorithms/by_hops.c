/*
 * by_hops.c
 *		Paths of the fewest hops.
 *
 * Searches move whole fringes, so a hop's pairs are never listed. The nodes of a
 * path are picked afterwards, from the fringes that were kept.
 */
#include "postgres.h"

#include "algebra/retrievers/pairs.h"
#include "algebra/retrievers/reach.h"
#include "algorithms/path_tree.h"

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

/* The smaller fringe moves. */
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
		nodes_turn_round(path->nodes.items, path->nodes.count);
		trace_side(&backward, hop, middle, path);
		path->cost = (double) (path->nodes.count - 1);
	}
	side_free(&forward);
	side_free(&backward);
	return middle != NO_NODE;
}

static void
open_tree(PathTree *base)
{
	((HopTree *) base)->reach = reach_begin(weights_step(base->search.weights), base->search.roots);
}

/* Returns how many of a node's targets had no parent. */
static uint32
adopt(PathTree *tree, Retriever *step, NodeId parent)
{
	NodeSet fan = retriever_fan(step, parent, true);
	uint32 adopted = 0;

	nodeset_foreach (child, fan)
	{
		uint32 *slot = nodemap_slot(&tree->parents, child.node);

		adopted += *slot == 0;
		*slot = *slot != 0 ? *slot : parent + 1;
	}
	nodeset_release(fan);
	return adopted;
}

static NodeSet
leading_to_orphans(const PathTree *tree, const Reach *reach)
{
	NodeSet nodes = reach_fringe(reach);
	SetBuilder orphans;

	builder_begin(&orphans, tree->budget, reach->step->to_universe);
	nodeset_foreach (each, nodes)
		if (nodemap_get(&tree->parents, each.node) == 0)
			builder_add(&orphans, each.node);
	nodeset_replace(&nodes, builder_finish(&orphans));
	retriever_step(retriever_reversed(reach->step), &nodes, EMPTY_SET);
	return nodes;
}

/*
 * Gives each node of the new fringe the first parent that it has in the level. A derived hop can
 * have far more pairs than it took work to cross. So once fans that found nothing have cost as
 * much as that, one step back tells which of the rest are worth listing.
 */
static void
find_parents(PathTree *tree, const Reach *reach, uint64 crossing_work)
{
	Retriever *step = reach->step;
	const uint64 *work = &step->runtime->work;
	Bound useful = UNBOUND;
	uint32 orphans = reach->width;
	uint64 wasted = 0;

	for (size_t i = 0; orphans > 0 && i < tree->level.count; i++)
	{
		uint64 before = *work;
		uint32 adopted;

		if (useful.is_set && !nodeset_contains(useful.nodes, tree->level.items[i]))
			continue;
		adopted = adopt(tree, step, tree->level.items[i]);
		orphans -= adopted;
		wasted += adopted == 0 && step->plan->kind != PLAN_EDGES ? *work - before : 0;
		if (wasted > crossing_work + reach->width)
		{
			nodeset_release(useful.nodes);
			before = *work;
			useful = (Bound){true, leading_to_orphans(tree, reach)};
			crossing_work = Max(crossing_work, *work - before);
			wasted = 0;
		}
	}
	nodeset_release(useful.nodes);
}

/* Returns false if the paths may be no longer. */
static bool
take_hop(PathTree *base, Reach *reach)
{
	const PathSearch *search = &base->search;
	uint64 work_before = reach->step->runtime->work;

	if (base->hops >= Min(search->most_hops, search->wanted_hops) ||
		base->cost + 1 > search->most_cost)
		return false;
	reach_advance(reach);
	if (search->wants_paths)
		find_parents(base, reach, reach->step->runtime->work - work_before);
	base->hops++;
	return true;
}

static void
grow_tree(PathTree *base)
{
	Reach *reach = &((HopTree *) base)->reach;
	NodeSet fringe =
		base->level.count == 0 || take_hop(base, reach) ? reach_fringe(reach) : EMPTY_SET;

	base->cost = base->search.root_cost + base->hops;
	base->level.count = 0;
	vector_reserve(base->budget, base->level, fringe.count);
	nodeset_foreach (each, fringe)
	{
		base->level.items[base->level.count++] = each.node;
		if (base->search.wants_paths && base->hops == 0)
			*nodemap_slot(&base->parents, each.node) = each.node + 1;
		else if (base->search.wants_paths && nodemap_get(&base->parents, each.node) == 0)
			report_contradiction(reach->step);
	}
	nodeset_release(fringe);
}

static void
close_tree(PathTree *base)
{
	reach_end(&((HopTree *) base)->reach);
}

const PathTreeMethods by_hops_methods = {sizeof(HopTree), open_tree, grow_tree, trace_parents,
										 close_tree};
