/*
 * repeat.h
 *		The parts of the retriever of P{m,n}.
 */
#ifndef GRAPHQ_REPEAT_H
#define GRAPHQ_REPEAT_H

#include "algebra/retrievers/components.h"
#include "algebra/retrievers/reach.h"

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
	ComponentFinder finder;
	uint32 times_cleared; /* of the fans, as the finder last knew it */
	bool has_lacked_room;
	double credit; /* the work that condensing may still do */

	/* By plain searches */
	double nodes_reached;
	double work_per_node;
} Closure;

extern void closure_open(Closure *closure, Retriever *step);
extern NodeSet closure_fan(Closure *closure, NodeId node);

#endif
