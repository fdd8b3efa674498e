/*
 * preorder.h
 *		Unfolds a graph into a tree, and walks that: each node, and then its children in order.
 *
 * A node comes once for each way to it from the root, but never below itself.
 */
#ifndef GRAPHQ_PREORDER_H
#define GRAPHQ_PREORDER_H

#include "algebra/retrievers/retriever.h"
#include "store/view/node_order.h"

typedef struct Preorder
{
	Retriever *step;
	NodeOrder *siblings; /* NULL for any order */
	uint32 most_depth;
	NodeList path; /* from the root to the current node */

	/* Private */
	NodeMap is_on_path;
	VECTOR(struct Visit) waiting; /* the next is last */
	NodeList children;
} Preorder;

extern Preorder preorder_begin(Retriever *step, NodeId root, NodeOrder *siblings,
							   uint32 most_depth);
extern bool preorder_next(Preorder *walk);

/* Would the current node have no children, even with no limit on the depth? */
extern bool preorder_is_at_leaf(Preorder *walk);

#endif
