/*
 * reach.c
 *		The plain breadth-first search: a set, and what it reaches in up to so many steps.
 */
#include "postgres.h"

#include "algebra/retrievers/repeat.h"

/* A fringe at a time, until nothing is new. `most` may be REPEAT_UNBOUNDED. */
NodeSet
reach_within(Retriever *step, NodeSet from, int64 most)
{
	NodeSet reached = nodeset_retain(from);
	NodeSet fringe = nodeset_retain(from);

	for (int64 done = 0; done != most && fringe.count > 0; done++)
	{
		retriever_step(step, &fringe, reached);
		nodeset_replace(&fringe, nodeset_except(step->budget, fringe, reached));
		if (fringe.count > 0)
			nodeset_absorb(step->budget, &reached, fringe, step->to_universe);
	}
	nodeset_release(fringe);
	return reached;
}
