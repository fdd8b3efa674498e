/*
 * preorder.c
 *		Unfolds a graph into a tree, and walks that: each node, and then its children in order.
 */
#include "postgres.h"

#include "algorithms/preorder.h"

typedef struct Visit
{
	NodeId node;
	uint32 depth;
} Visit;

Preorder
preorder_begin(Retriever *step, NodeId root, NodeOrder *siblings, uint32 most_depth)
{
	Preorder walk = {step, siblings, most_depth,
					 .is_on_path = nodemap_create(step->budget, step->from_universe)};

	vector_push(step->budget, walk.waiting, ((Visit){root, 0}));
	return walk;
}

static NodeSet
current_fan(const Preorder *walk)
{
	return retriever_fan(walk->step, walk->path.items[walk->path.count - 1], false);
}

static void
queue_children(Preorder *walk)
{
	NodeSet fan = current_fan(walk);

	walk->children.count = 0;
	nodeset_foreach (each, fan)
		if (!nodemap_get(&walk->is_on_path, each.node))
			vector_push(walk->step->budget, walk->children, each.node);
	nodeset_release(fan);
	if (walk->siblings != NULL)
		order_sort(walk->siblings, walk->children.items, walk->children.count);
	for (size_t i = walk->children.count; i-- > 0;)
		vector_push(walk->step->budget, walk->waiting,
					((Visit){walk->children.items[i], (uint32) walk->path.count}));
}

bool
preorder_next(Preorder *walk)
{
	Visit visit;

	CHECK_FOR_INTERRUPTS();
	if (walk->path.count > 0 && walk->path.count <= walk->most_depth)
		queue_children(walk);
	if (walk->waiting.count == 0)
		return false;
	visit = walk->waiting.items[--walk->waiting.count];
	while (walk->path.count > visit.depth)
		*nodemap_slot(&walk->is_on_path, walk->path.items[--walk->path.count]) = false;
	vector_push(walk->step->budget, walk->path, visit.node);
	*nodemap_slot(&walk->is_on_path, visit.node) = true;
	return true;
}

bool
preorder_is_at_leaf(Preorder *walk)
{
	NodeSet fan = current_fan(walk);
	bool is_leaf = true;

	for (NodeIterator each = nodeset_iterate(fan); is_leaf && nodeset_next(&each);)
		is_leaf = nodemap_get(&walk->is_on_path, each.node);
	nodeset_release(fan);
	return is_leaf;
}
