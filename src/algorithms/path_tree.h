/*
 * path_tree.h
 *		The search for the best path from some roots to each node, nearest first.
 *
 * The best path is the cheapest, and of those the one with the fewest hops. The search gives its
 * nodes a "level" at a time: all those of one cost and one number of hops. The roots come first.
 * A level's edges are looked at only once the search goes on past it.
 *
 *		PathSearch search = path_search(weights, roots);
 *		PathTree *tree = path_tree_open(&search);
 *
 *		while (path_tree_next(tree))
 *			use tree->target, tree->hops and tree->cost;
 */
#ifndef GRAPHQ_PATH_TREE_H
#define GRAPHQ_PATH_TREE_H

#include <math.h>

#include "algorithms/weights.h"
#include "store/view/node_order.h"

#define ANY_HOPS PG_UINT32_MAX

typedef struct NodePath
{
	NodeList nodes; /* both ends too */
	double cost;
} NodePath;

/* May a path take a hop, after which it would have that cost and so many hops? */
typedef bool (*HopGuard)(void *argument, NodeId from, NodeId to, double cost, uint32 hops);

typedef struct PathSearch
{
	Weights *weights;
	NodeSet roots; /* if borrowed, they must outlast the tree */
	double root_cost;
	double most_cost;
	uint32 most_hops;	/* it finds the best of the paths that have no more */
	uint32 wanted_hops; /* it may end once no node is left whose best path has so few */
	bool wants_paths;	/* or parents */

	/* Each level comes in this order, and of equally good parents the one that came first wins. */
	NodeOrder *ties; /* NULL for any order */

	HopGuard guard; /* or NULL */
	void *guard_argument;
} PathSearch;

typedef struct PathTree PathTree;

typedef struct PathTreeMethods
{
	size_t size;
	void (*open)(PathTree *tree);

	/* Replaces the level by the next, with its hops and cost. An empty one is the end. */
	void (*grow)(PathTree *tree);

	/* Adds so many nodes of the target's path, from the target back. */
	void (*trace)(PathTree *tree, uint32 count, NodeList *nodes);
	void (*close)(PathTree *tree);
} PathTreeMethods;

struct PathTree
{
	const PathTreeMethods *methods;
	PathSearch search;
	Budget *budget;
	NodeMap parents; /* each plus one, for a method that has one for each node */

	NodeList level;
	size_t taken; /* of the level */
	uint32 hops;
	double cost;
	NodeId target;
};

extern const PathTreeMethods by_hops_methods;
extern const PathTreeMethods by_cost_methods;
extern const PathTreeMethods within_hops_methods;

static inline PathSearch
path_search(Weights *weights, NodeSet roots)
{
	return (PathSearch){weights, roots, 0, INFINITY, ANY_HOPS, ANY_HOPS, true};
}

extern PathTree *path_tree_open(const PathSearch *search);
extern bool path_tree_grow(PathTree *tree);
extern void path_tree_close(PathTree *tree);

/* Moves to the next node. It must not be called again once it has returned false. */
static inline bool
path_tree_next(PathTree *tree)
{
	if (tree->taken == tree->level.count && !path_tree_grow(tree))
		return false;
	tree->target = tree->level.items[tree->taken++];
	return true;
}

/* Goes on until a node is the target. Returns false if it never is. */
extern bool path_tree_seek(PathTree *tree, NodeId node);

/* Adds the path to the target to what `path` has, and gives that the target's cost. */
extern void path_tree_trace(PathTree *tree, NodePath *path);

/* The node before the target, or NO_NODE for a root. It needs a list to work in. */
extern NodeId path_tree_parent(PathTree *tree, NodeList *scratch);

/* For the methods */
extern void trace_parents(PathTree *tree, uint32 count, NodeList *nodes);
extern void nodes_turn_round(NodeId *nodes, size_t count);

static inline bool
search_allows(const PathSearch *search, NodeId from, NodeId to, double cost, uint32 hops)
{
	return cost <= search->most_cost &&
		   (search->guard == NULL || search->guard(search->guard_argument, from, to, cost, hops));
}

/* by_hops.c. Searches from both ends, and returns false if there is no path. */
extern bool path_by_hops(Retriever *hop, NodeId source, NodeId target, NodePath *path);

#endif
