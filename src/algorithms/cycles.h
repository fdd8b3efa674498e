/*
 * cycles.h
 *		Shows the cycles of a query, and orders the nodes of one that has none.
 */
#ifndef GRAPHQ_CYCLES_H
#define GRAPHQ_CYCLES_H

#include "algorithms/partition.h"
#include "algorithms/path_tree.h"

/* One for each strong component that has any */
typedef struct Cycles
{
	Weights *hops;
	Partition partition;
	NodeIterator each;
	NodeMarks shown;
	NodePath cycle; /* the current one, which starts and ends at its component's leader */
} Cycles;

/* Of the components that some nodes are in. The set must outlast it. */
extern Cycles cycles_open(Runtime *runtime, GraphPlan *plan, NodeSet nodes);
extern bool cycles_next(Cycles *cycles);

/* The roots and all that they reach, each after all that it leads to. A cycle is an error. */
extern NodeList order_without_cycles(Retriever *step, NodeSet roots);

/* For each number of a node, the most hops of any path to it. A cycle is an error. */
extern uint32 *longest_ways(Retriever *step);

#endif
