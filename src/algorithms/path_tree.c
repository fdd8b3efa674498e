/*
 * path_tree.c
 *		The search for the best paths: which method it takes, and what the methods share.
 */
#include "postgres.h"

#include "algorithms/path_tree.h"

/* No best path has as many hops as there are nodes, so such a limit is none. */
static const PathTreeMethods *
choose_methods(const PathSearch *search)
{
	const Weights *weights = search->weights;

	if (weights->field == NULL)
		return search->guard == NULL ? &by_hops_methods : &by_cost_methods;
	return search->most_hops < nodes_open(weights->runtime->view, weights->plan->source)->count
			   ? &within_hops_methods
			   : &by_cost_methods;
}

PathTree *
path_tree_open(const PathSearch *search)
{
	const PathTreeMethods *methods = choose_methods(search);
	Budget *budget = search->weights->runtime->budget;
	PathTree *tree = budget_alloc0(budget, methods->size);

	*tree = (PathTree){methods, *search, budget, nodemap_create(budget, search->weights->universe),
					   .target = NO_NODE};
	Assert(search->root_cost <= search->most_cost);
	methods->open(tree);
	return tree;
}

/* Moves to the next level. Returns false at the end. */
bool
path_tree_grow(PathTree *tree)
{
	tree->methods->grow(tree);
	tree->taken = 0;
	if (tree->search.ties != NULL)
		order_sort(tree->search.ties, tree->level.items, tree->level.count);
	return tree->level.count > 0;
}

void
path_tree_close(PathTree *tree)
{
	tree->methods->close(tree);
	nodemap_clear(&tree->parents);
	vector_free(tree->budget, tree->level);
	budget_free(tree->budget, tree);
}

bool
path_tree_seek(PathTree *tree, NodeId node)
{
	while (tree->target != node)
		if (!path_tree_next(tree))
			return false;
	return true;
}

void
nodes_turn_round(NodeId *nodes, size_t count)
{
	for (size_t i = 0; i < count / 2; i++)
	{
		NodeId node = nodes[i];

		nodes[i] = nodes[count - 1 - i];
		nodes[count - 1 - i] = node;
	}
}

void
trace_parents(PathTree *tree, uint32 count, NodeList *nodes)
{
	for (NodeId node = tree->target; count-- > 0; node = nodemap_get(&tree->parents, node) - 1)
		vector_push(tree->budget, *nodes, node);
}

void
path_tree_trace(PathTree *tree, NodePath *path)
{
	size_t before = path->nodes.count;

	Assert(tree->search.wants_paths);
	tree->methods->trace(tree, tree->hops + 1, &path->nodes);
	nodes_turn_round(path->nodes.items + before, path->nodes.count - before);
	path->cost = tree->cost;
}

NodeId
path_tree_parent(PathTree *tree, NodeList *scratch)
{
	Assert(tree->search.wants_paths);
	if (tree->hops == 0)
		return NO_NODE;
	scratch->count = 0;
	tree->methods->trace(tree, 2, scratch);
	return scratch->items[1];
}
