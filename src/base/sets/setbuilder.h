/*
 * setbuilder.h
 *		Gathers nodes and sets, in any order and with repeats, into one NodeSet.
 */
#ifndef GRAPHQ_SETBUILDER_H
#define GRAPHQ_SETBUILDER_H

#include "base/sets/nodeset.h"

#define BUILDER_INLINE_NODES 48

typedef struct SetBuilder
{
	Budget *budget;
	uint32 universe;
	NodeSet first; /* the first set added, kept whole in case it is the only one */

	/* Few nodes wait here, unsorted, */
	NodeId *pending;
	uint32 count;
	uint32 capacity;
	NodeId inline_nodes[BUILDER_INLINE_NODES];

	/* and many go here. */
	uint64 *bits;
	NodeSet bitset;
} SetBuilder;

static inline void
builder_begin(SetBuilder *builder, Budget *budget, uint32 universe)
{
	builder->budget = budget;
	builder->universe = universe;
	builder->first = EMPTY_SET;
	builder->pending = builder->inline_nodes;
	builder->count = 0;
	builder->capacity = Min(sparse_limit(universe), BUILDER_INLINE_NODES);
	builder->bits = NULL;
}

extern void builder_make_room(SetBuilder *builder, uint32 count);
extern uint64 *builder_bits(SetBuilder *builder);
extern void builder_add_set(SetBuilder *builder, NodeSet set);
extern NodeSet builder_finish(SetBuilder *builder);

static inline void
builder_add_nodes(SetBuilder *builder, const NodeId *nodes, uint32 count)
{
	if (builder->bits == NULL && count > builder->capacity - builder->count)
		builder_make_room(builder, count);
	if (builder->bits != NULL)
	{
		uint64 *bits = builder->bits;

		for (uint32 i = 0; i < count; i++)
			bit_set(bits, nodes[i]);
	}
	else
	{
		NodeId *out = builder->pending + builder->count;

		for (uint32 i = 0; i < count; i++)
			out[i] = nodes[i];
		builder->count += count;
	}
}

static inline void
builder_add(SetBuilder *builder, NodeId node)
{
	builder_add_nodes(builder, &node, 1);
}

/* A quick test that may miss some of the nodes that were added */
static inline bool
builder_is_known_to_hold(const SetBuilder *builder, NodeId node)
{
	return (builder->bits != NULL && bit_test(builder->bits, node)) ||
		   nodeset_contains(builder->first, node);
}

/* Adds a set and releases it. */
static inline void
builder_take(SetBuilder *builder, NodeSet set)
{
	if (set.count > 0)
		builder_add_set(builder, set);
	nodeset_release(set);
}

#endif
