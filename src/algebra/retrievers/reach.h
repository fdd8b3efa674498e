/*
 * reach.h
 *		The breadth-first search: a set, and what it reaches, a step at a time.
 */
#ifndef GRAPHQ_REACH_H
#define GRAPHQ_REACH_H

#include "algebra/retrievers/retriever.h"

typedef struct Reach
{
	Retriever *step;
	NodeSet reached;
	uint32 width; /* of the fringe: the nodes that the last step was the first to reach */

	/* Private. The fringe is the wave's front if that has any nodes. */
	NodeSet fringe;
	Wave wave;
	NodeList spare;
} Reach;

extern Reach reach_begin(Retriever *step, NodeSet from);
extern void reach_advance(Reach *reach);
extern NodeSet reach_fringe(const Reach *reach);
extern NodeId reach_meeting(const Reach *reach, NodeSet others);
extern void reach_end(Reach *reach);

/* A set, and what it reaches in up to so many steps, which may be REPEAT_UNBOUNDED */
extern NodeSet reach_within(Retriever *step, NodeSet from, int64 most);

#endif
