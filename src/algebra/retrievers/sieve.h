/*
 * sieve.h
 *		Tells which of a relation's edges pass a condition.
 */
#ifndef GRAPHQ_SIEVE_H
#define GRAPHQ_SIEVE_H

#include "algebra/conditions/verdicts.h"
#include "algebra/retrievers/runtime.h"

typedef struct Sieve
{
	Runtime *runtime;
	Filter filter;
	bool backward;
	uint64 tests; /* of single pairs, since verdicts were last found */
	uint64 tests_at_next_look;
	EdgeNumbers numbers;
	KeptSet verdicts;
} Sieve;

/* The sieve must last as long as the runtime. */
extern void sieve_open(Sieve *sieve, Runtime *runtime, const GraphPlan *edges);
extern void sieve_consider_verdicts(Sieve *sieve);
extern NodeSet sieve_keep(Sieve *sieve, NodeId node, NodeSet neighbours);

/* Says that so many pairs are about to be tested. It may allocate. */
static inline void
sieve_expect(Sieve *sieve, uint32 count)
{
	if (!sieve->verdicts.is_known && sieve->tests + count > sieve->tests_at_next_look)
	{
		sieve->tests += count;
		sieve_consider_verdicts(sieve);
	}
}

/* Where the verdicts on a node's neighbours start, if they are known and lie side by side */
static inline uint32
sieve_first_verdict(Sieve *sieve, NodeId node, NodeSet neighbours)
{
	return sieve->verdicts.is_known && !sieve->backward && neighbours.count > 0
			   ? fan_first_number(&sieve->numbers, node, neighbours)
			   : NO_EDGE;
}

static inline bool
sieve_passes(Sieve *sieve, NodeId node, NodeId neighbour)
{
	NodeId source = sieve->backward ? neighbour : node;
	NodeId target = sieve->backward ? node : neighbour;
	uint32 number;

	if (!sieve->verdicts.is_known)
	{
		sieve->tests++;
		return filter_passes(&sieve->filter, edge_row(source, target));
	}
	number = edge_number(&sieve->numbers, source, target);
	return number != NO_EDGE && bit_test(sieve->verdicts.set.bits, number);
}

#endif
