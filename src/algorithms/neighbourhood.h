/*
 * neighbourhood.h
 *		What a node's neighbours say of it, as the LDBC's Graphalytics defines that.
 *
 * A neighbour is a node that a hop leads to or from.
 */
#ifndef GRAPHQ_NEIGHBOURHOOD_H
#define GRAPHQ_NEIGHBOURHOOD_H

#include "algebra/retrievers/retriever.h"

/* For each number of a node, the node that names its community */
extern NodeId *find_communities(Retriever *step, NodeSet all, int rounds);

/* The share of the possible hops among a node's neighbours that there are. Loops do not count. */
extern double clustering_coefficient(Retriever *step, NodeId node);

#endif
