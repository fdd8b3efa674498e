/*
 * weights.h
 *		The hops of a query from a type to itself, each with what it costs.
 *
 * With no field, any query will do and each hop costs one. With a field, each hop must be one
 * edge. The query is then taken apart into its "ways": a relation, with the node filters before
 * and after it.
 */
#ifndef GRAPHQ_WEIGHTS_H
#define GRAPHQ_WEIGHTS_H

#include "algebra/retrievers/retriever.h"
#include "store/view/edge_cursor.h"

typedef struct Weights
{
	Runtime *runtime;
	GraphPlan *plan;
	const char *field; /* or NULL */
	uint32 universe;
	bool has_fractions;		/* among the weights that were read so far */
	bool is_for_bounds;		/* a null, negative or NaN weight is then zero, and no error */
	const NodeMap *settled; /* if set, hops to these nodes may be given any cost */

	/* Private */
	List *ways;
	MemoryContext scratch;
	NodeList nodes;
	VECTOR(double) costs;
} Weights;

/* A node may come once for each way to it. */
typedef struct WeightedFan
{
	const NodeId *nodes;
	const double *costs;
	size_t count;
} WeightedFan;

/* With a field, the plan must have been made without rewriting. It reads no data yet. */
extern Weights *weights_open(Runtime *runtime, GraphPlan *plan, const char *field);

/* It is good until the next call. Of parallel edges, the cheapest counts. */
extern WeightedFan weights_fan(Weights *weights, NodeId node);
extern void weights_prefetch(Weights *weights, NodeId node);

/* Visits each edge from a node once, with its value of the field, which may be negative. */
typedef void (*ValueVisitor)(NodeId to, FieldType type, Value value, void *argument);

extern void weights_visit_edges(Weights *weights, NodeId node, ValueVisitor visit, void *argument);

static inline Retriever *
weights_step(const Weights *weights)
{
	return retriever_of(weights->runtime, weights->plan);
}

#endif
