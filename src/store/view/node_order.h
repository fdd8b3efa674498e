/*
 * node_order.h
 *		Orders the nodes of a type by their keys, or by a field and then their keys.
 *
 * A node's number depends on when it was added. So whatever must come out the same in two views
 * that hold the same graph breaks its ties with this.
 */
#ifndef GRAPHQ_NODE_ORDER_H
#define GRAPHQ_NODE_ORDER_H

#include "store/view/contents.h"

typedef struct NodeOrder NodeOrder;

/* A node, made ready for many comparisons */
typedef struct OrderedNode
{
	uint64 prefix; /* of its key. Where two differ, they are in the keys' order. */
	const char *key;
	uint32 length;
	NodeId node;
} OrderedNode;

/* These last as long as the current context. Nulls come last. */
extern NodeOrder *order_by_key(NodeTable *nodes);
extern NodeOrder *order_by_name(View *view, const Entity *type, const char *field_or_key_column);

extern void order_sort(NodeOrder *order, NodeId *nodes, size_t count);

/* Keeps the least of the nodes that it is shown. `least` starts as NO_ORDERED_NODE. */
#define NO_ORDERED_NODE ((OrderedNode){.node = NO_NODE})

extern void order_keep_least(NodeOrder *order, OrderedNode *least, NodeId node);

#endif
