/*
 * paths.h
 *		Shortest paths, whose hops are the pairs of a plan from a type to itself.
 */
#ifndef GRAPHQ_PATHS_H
#define GRAPHQ_PATHS_H

#include "algebra/retrievers/retriever.h"

typedef struct NodePath
{
	VECTOR(NodeId) nodes; /* both ends too */
	size_t hops;
	double cost;
} NodePath;

/* The shortest paths from one node, nearest target first */
typedef struct PathTree PathTree;

struct PathTree
{
	/* Moves to the next target, and sets `target`, `hops` and `cost`. */
	bool (*next)(PathTree *tree);

	Budget *budget;
	NodeId root;
	NodeMap parents; /* each plus one */
	NodeId target;
	size_t hops;
	double cost;

	/* If not 0, it may end once it has no target left of fewer hops. Set before the first move. */
	size_t hop_limit;
};

/* paths.c */
extern bool path_by_hops(Retriever *hop, NodeId source, NodeId target, NodePath *path);
extern PathTree *path_tree_by_hops(Retriever *hop, NodeId root);
extern void path_tree_trace(PathTree *tree, NodePath *path);

/* weighted.c */
typedef struct Weights Weights;

extern Weights *weights_open(Runtime *runtime, GraphPlan *plan, const char *field);
extern bool path_by_weight(Weights *weights, NodeId source, NodeId target, NodePath *path);
extern PathTree *path_tree_by_weight(Weights *weights, NodeId root);

#endif
