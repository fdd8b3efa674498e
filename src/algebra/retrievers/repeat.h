/*
 * repeat.h
 *		The parts of the retriever of P{m,n}.
 */
#ifndef GRAPHQ_REPEAT_H
#define GRAPHQ_REPEAT_H

#include "algebra/retrievers/retriever.h"

/* power.c: what a set reaches in exactly so many steps */
typedef struct Power
{
	Retriever *step;
	int64 exponent;
	uint64 slow_steps; /* since squaring was last tried */
	int tries;
	Memo table; /* the answer for each of some nodes, once squaring has worked */
} Power;

extern void power_open(Power *power, Retriever *step, int64 exponent);
extern NodeSet power_image(Power *power, NodeSet from);

/* closure.c: what a node reaches in one or more steps */
typedef struct Closure
{
	Retriever *step;
	Memo fans;
	uint64 searched; /* nodes, by plain search */
	uint64 searched_at_next_try;
	int64 credit; /* the words of fans that may still be built */
	struct Components *components;
} Closure;

extern void closure_open(Closure *closure, Retriever *step);
extern NodeSet closure_fan(Closure *closure, NodeId node);

/* reach.c: a set, and what it reaches in up to so many steps */
extern NodeSet reach_within(Retriever *step, NodeSet from, int64 most);

#endif
