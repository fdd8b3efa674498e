/*
 * nodemap.h
 *		A number for each of some nodes: a hash table while they are few, then an array.
 *
 * Zero stands for a node that has none.
 */
#ifndef GRAPHQ_NODEMAP_H
#define GRAPHQ_NODEMAP_H

#include "base/sets/nodeset.h"

typedef struct NodeMap
{
	Budget *budget;
	uint32 universe;
	uint32 *dense;
	struct sparsemap_hash *sparse;
} NodeMap;

static inline NodeMap
nodemap_create(Budget *budget, uint32 universe)
{
	return (NodeMap){budget, universe, NULL, NULL};
}

extern uint32 nodemap_get_sparse(const NodeMap *map, NodeId node);
extern uint32 *nodemap_slot_sparse(NodeMap *map, NodeId node);
extern void nodemap_expect(NodeMap *map, uint64 count);
extern void nodemap_clear(NodeMap *map);

static inline uint32
nodemap_get(const NodeMap *map, NodeId node)
{
	if (map->dense != NULL)
		return map->dense[node];
	return map->sparse != NULL ? nodemap_get_sparse(map, node) : 0;
}

/* Where a node's number is kept, until the next call */
static inline uint32 *
nodemap_slot(NodeMap *map, NodeId node)
{
	return map->dense != NULL ? &map->dense[node] : nodemap_slot_sparse(map, node);
}

/* A set that only grows: a map from each 32 nodes to their bits */
typedef struct NodeMarks
{
	NodeMap words;
} NodeMarks;

static inline NodeMarks
marks_create(Budget *budget, uint32 universe)
{
	return (NodeMarks){nodemap_create(budget, universe / 32 + 1)};
}

/* Returns whether the node is new. */
static inline bool
marks_add(NodeMarks *marks, NodeId node)
{
	uint32 *word = nodemap_slot(&marks->words, node / 32);
	uint32 before = *word;

	*word |= (uint32) 1 << (node % 32);
	return *word != before;
}

static inline bool
marks_have(const NodeMarks *marks, NodeId node)
{
	return (nodemap_get(&marks->words, node / 32) >> (node % 32)) & 1;
}

#endif
