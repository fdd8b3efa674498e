/*
 * nodes.h
 *		The nodes of one type in a view: which there are, and their keys.
 */
#ifndef GRAPHQ_NODES_H
#define GRAPHQ_NODES_H

#include "store/view/view.h"

#define MAX_KEYS_AT_ONCE 64

/* The nodes that one layer added */
typedef struct KeyRun
{
	int layer;
	Reader keys;
	Reader index;
} KeyRun;

typedef struct NodeTable
{
	View *view;
	uint32 entity;
	KeyType key;
	uint32 universe; /* counts the dead too */
	uint32 count;

	int run_count;
	KeyRun *runs;
	int dead_count;
	Reader *dead;

	/* The block of the key last asked for */
	NodeId recent_first;
	uint32 recent_rows;
	const uint32 *recent_offsets;
	const char *recent_bytes;

	struct KeyFolds *folds; /* made when it is first needed */
} NodeTable;

typedef struct KeySearch
{
	Text key;
	uint64 hash; /* by key_hash() */
	NodeId node; /* NO_NODE until it is found */
} KeySearch;

extern NodeTable *nodes_open(View *view, const Entity *type);
extern uint32 nodes_universe_of_lowest(const NodeTable *nodes, int layers);
extern NodeId nodes_find(NodeTable *nodes, Text key);
extern void nodes_find_together(NodeTable *nodes, KeySearch *searches, int count);
extern NodeId nodes_find_given(NodeTable *nodes, Text given);
extern NodeId nodes_find_equal(NodeTable *nodes, Text key);
extern NodeSet nodes_find_all(NodeTable *nodes, const Text *keys, int count);
extern bool nodes_is_dead(NodeTable *nodes, NodeId node);
extern NodeSet nodes_dead(NodeTable *nodes, int from_layer);
extern NodeSet nodes_all(NodeTable *nodes);
extern void nodes_keys(NodeTable *nodes, const NodeId *numbers, int count, Text *keys);
extern void nodes_turn_to(NodeTable *nodes, NodeId node);

static inline Text
nodes_key(NodeTable *nodes, NodeId node)
{
	const uint32 *offset;

	if (unlikely(node - nodes->recent_first >= nodes->recent_rows))
		nodes_turn_to(nodes, node);
	offset = nodes->recent_offsets + (node - nodes->recent_first);
	return (Text){nodes->recent_bytes + offset[0], offset[1] - offset[0]};
}

#endif
