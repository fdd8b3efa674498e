/*
 * routes.h
 *		Every path between two nodes that repeats no node, cheapest first.
 */
#ifndef GRAPHQ_ROUTES_H
#define GRAPHQ_ROUTES_H

#include "algorithms/path_tree.h"

typedef struct Routes Routes;

/* Of the search, it takes the weights, the one root, the two limits and the ties. */
extern Routes *routes_open(const PathSearch *search, NodeId target);

/* NULL at the end. A path lasts as long as the call does. */
extern const NodePath *routes_next(Routes *routes);

#endif
