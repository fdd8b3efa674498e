/*
 * edge_numbers.h
 *		Numbers a relation's pairs by where they are stored, so that a bitset can hold some of them.
 *
 * The numbers follow the layers, and within a layer the order of rows. A pair that was removed
 * keeps its number, and gets another if it is added again.
 */
#ifndef GRAPHQ_EDGE_NUMBERS_H
#define GRAPHQ_EDGE_NUMBERS_H

#include "store/view/adjacency.h"

#define NO_EDGE PG_UINT32_MAX

typedef struct EdgeNumbers
{
	Adjacency *edges; /* by source */
	uint32 count;
	uint32 *block_starts; /* the first number in each block of each run that adds */

	/* The block that was last used */
	uintptr_t neighbours;
	size_t size;
	uint32 start;
} EdgeNumbers;

extern uint64 edge_numbers_needed(const Adjacency *edges);
extern EdgeNumbers edge_numbers_open(Adjacency *edges);
extern uint32 edge_numbers_search(EdgeNumbers *numbers, NodeId source, NodeSet fan);
extern uint32 edge_number_in_any_run(EdgeNumbers *numbers, NodeId source, NodeId target);

/* The number of the first edge of a fan that is not empty. NO_EDGE unless it is read in place. */
static inline uint32
fan_first_number(EdgeNumbers *numbers, NodeId source, NodeSet fan)
{
	size_t offset = (uintptr_t) fan.nodes - numbers->neighbours;

	if (offset < numbers->size)
		return numbers->start + (uint32) (offset / sizeof(NodeId));
	return edge_numbers_search(numbers, source, fan);
}

static inline uint32
edge_number_in_run(EdgeNumbers *numbers, EdgeRun *run, NodeId source, NodeId target)
{
	NodeSet fan = run_fan(run, source);
	uint32 at = nodes_lower_bound(fan.nodes, fan.count, target);

	return at < fan.count && fan.nodes[at] == target ? fan_first_number(numbers, source, fan) + at
													 : NO_EDGE;
}

/* NO_EDGE if no layer has added the pair */
static inline uint32
edge_number(EdgeNumbers *numbers, NodeId source, NodeId target)
{
	if (adjacency_is_simple_at(numbers->edges, source))
		return edge_number_in_run(numbers, numbers->edges->largest, source, target);
	return edge_number_in_any_run(numbers, source, target);
}

#endif
