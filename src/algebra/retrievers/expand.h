/*
 * expand.h
 *		Moves a whole fringe across a relation's edges.
 */
#ifndef GRAPHQ_EXPAND_H
#define GRAPHQ_EXPAND_H

#include "store/view/adjacency.h"

extern NodeSet expand_push(Adjacency *forward, NodeSet fringe);
extern NodeSet expand_pull(Adjacency *backward, NodeSet fringe, NodeSet known);
extern bool expand_should_pull(const Adjacency *forward, NodeSet fringe, NodeSet known);

#endif
