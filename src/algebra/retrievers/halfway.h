/*
 * halfway.h
 *		Tells which of some candidates a path's last step reaches, without listing all that it does.
 */
#ifndef GRAPHQ_HALFWAY_H
#define GRAPHQ_HALFWAY_H

#include "algebra/retrievers/retriever.h"

/* It must last as long as the runtime. */
typedef struct Halfway
{
	Retriever *last;
	KeptSet missing; /* a bitset, which is clear between calls */
	uint32 calls;	 /* that could have used it, since it was last made */
} Halfway;

/* A path that is used twice does better to fill its memo. */
static inline bool
halfway_suits(const Retriever *path, const Retriever *last)
{
	return path->plan->uses <= 1 && last->plan->kind == PLAN_EDGES;
}

/* Takes over the middles, which the path reaches before its last step. */
extern NodeSet halfway_narrow(Halfway *halfway, Retriever *path, NodeSet middles,
							  NodeSet candidates);

#endif
