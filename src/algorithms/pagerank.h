/*
 * pagerank.h
 *		The share of its time that a random walk spends at each node.
 */
#ifndef GRAPHQ_PAGERANK_H
#define GRAPHQ_PAGERANK_H

#include "algebra/retrievers/retriever.h"

#define UNTIL_CONVERGED (-1)

/* A rank is a whole number of parts, of which there are this many in all. */
#define WHOLE_RANK ((uint64) 1 << 62)

/*
 * By node number. At each turn the walk takes a hop with the chance `damping`, if there is one to
 * take, and otherwise starts again at one of the sources, of which there must be some.
 */
extern uint64 *pagerank(Retriever *step, NodeSet all, NodeSet sources, double damping, int rounds);

#endif
