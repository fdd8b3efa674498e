/*
 * pairs.c
 *		Streams a plan's pairs, a source at a time, from whichever end has fewer nodes.
 */
#include "postgres.h"

#include "algebra/retrievers/pairs.h"
#include "algebra/retrievers/related.h"
#include "store/view/adjacency.h"

/*
 * Going backward takes fewer targets than sources, and at most one node in this
 * many. A hierarchy has a few times fewer, and is quicker upward, where fans are short.
 */
#define NARROW_END 32

bool
pairs_prefer_reverse(Planner *planner, GraphPlan *plan)
{
	Estimate estimate = plan_estimate(planner, plan);

	return planner->rewrites && estimate.targets < estimate.sources &&
		   estimate.targets * NARROW_END < nodes_open(planner->view, plan->target)->count;
}

static NodeSet
retrieve_fan(PairStream *stream, NodeId start)
{
	Retriever *retriever = stream->retriever;
	NodeSet ends = stream->ends.nodes;
	bool is_repeat = start == retriever->last_tested;

	retriever->last_tested = start;
	if (!stream->ends.is_set)
		return retriever_fan(retriever, start, stream->once);

	/* One pair is best searched from both ends. Many from one node are best found in its fan. */
	if (ends.count != 1 || is_repeat)
		return retriever_narrow(retriever, start, ends);
	return nodes_are_related(retriever, start, nodeset_first(ends)) ? nodeset_retain(ends)
																	: EMPTY_SET;
}

/* Borrows the bounds. */
PairStream
pairs_open(Runtime *runtime, GraphPlan *plan, Bound sources, Bound targets)
{
	PairStream stream = {retrieve_fan};
	Bound starts;

	if (sources.is_set || targets.is_set)
		stream.is_reversed =
			targets.is_set && (!sources.is_set || targets.nodes.count < sources.nodes.count);
	else
		stream.is_reversed = pairs_prefer_reverse(runtime->planner, plan);
	starts = stream.is_reversed ? targets : sources;
	stream.ends = stream.is_reversed ? sources : targets;
	stream.ends.nodes = nodeset_retain(stream.ends.nodes);

	/* A bound stream is often one of many, for the rows of a join, and nodes come again. */
	stream.once = !starts.is_set;
	stream.retriever =
		retriever_of(runtime, stream.is_reversed ? plan_reverse(runtime->planner, plan) : plan);
	stream.starts = nodeset_iterate(starts.is_set ? nodeset_retain(starts.nodes)
												  : retriever_sources(stream.retriever));
	runtime->most_starts = Max(runtime->most_starts, stream.starts.set.count);
	return stream;
}

/* Finds the fan of the node that the caller has moved `starts` to. It may be empty. */
void
pairs_fetch_fan(PairStream *stream)
{
	nodeset_replace(&stream->fan, EMPTY_SET);
	stream->fan = stream->find_fan(stream, stream->starts.node);
}

void
pairs_close(PairStream *stream)
{
	nodeset_release(stream->fan);
	nodeset_release(stream->starts.set);
	nodeset_release(stream->ends.nodes);
	*stream = (PairStream){0};
}

uint64
pairs_count(Runtime *runtime, GraphPlan *plan)
{
	PairStream stream;
	uint64 count = 0;

	if (plan->kind == PLAN_EDGES && plan->predicate == NULL)
		return adjacency_open(runtime->view, plan->entity, false)->edges;
	stream = pairs_open(runtime, plan, UNBOUND, UNBOUND);
	while (nodeset_next(&stream.starts))
	{
		pairs_fetch_fan(&stream);
		count += stream.fan.count;
	}
	pairs_close(&stream);
	return count;
}
