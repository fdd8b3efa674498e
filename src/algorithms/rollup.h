/*
 * rollup.h
 *		For each node below a source: over all paths to it, the sum of the products of a field.
 */
#ifndef GRAPHQ_ROLLUP_H
#define GRAPHQ_ROLLUP_H

#include "utils/numeric.h"

#include "algorithms/weights.h"

typedef struct Rollup Rollup;

/* A cycle that the source reaches is an error. */
extern Rollup *rollup_open(Weights *quantities, NodeId source);

/* Each other node that the source reaches, after all that lead to it, and then NO_NODE */
extern NodeId rollup_next(Rollup *rollup);

/* Of the node that was last given. It is in the current context. */
extern Numeric rollup_total(const Rollup *rollup);

#endif
