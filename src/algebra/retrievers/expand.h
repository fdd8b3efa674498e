/*
 * expand.h
 *		Moves a whole fringe across a relation's edges.
 */
#ifndef GRAPHQ_EXPAND_H
#define GRAPHQ_EXPAND_H

#include "store/view/adjacency.h"

/* Both add to `work` the number of edges that they could have pushed along in the same time. */
extern NodeSet expand_push(Adjacency *forward, NodeSet fringe, uint64 *work);
extern NodeSet expand_pull(Adjacency *backward, NodeSet fringe, NodeSet known, uint64 *work);
extern bool expand_should_pull(const Adjacency *forward, NodeSet fringe, NodeSet known);

#endif
