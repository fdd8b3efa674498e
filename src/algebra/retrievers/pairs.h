/*
 * pairs.h
 *		Streams a plan's pairs, a source at a time, from whichever end has fewer nodes.
 */
#ifndef GRAPHQ_PAIRS_H
#define GRAPHQ_PAIRS_H

#include "algebra/retrievers/retriever.h"

/* The nodes that one end of a pair is confined to */
typedef struct Bound
{
	bool is_set;
	NodeSet nodes;
} Bound;

#define UNBOUND ((Bound){false, EMPTY_SET})

typedef struct PairStream
{
	NodeSet (*find_fan)(struct PairStream *stream, NodeId start);
	Retriever *retriever;
	struct Answer *answer; /* in its place, for another engine */
	bool is_reversed;	   /* the retriever goes from targets to sources */
	bool once;
	NodeIterator starts;
	Bound ends;
	NodeSet fan; /* of starts.node */
} PairStream;

extern PairStream pairs_open(Runtime *runtime, GraphPlan *plan, Bound sources, Bound targets);
extern void pairs_fetch_fan(PairStream *stream);
extern void pairs_close(PairStream *stream);
extern bool pairs_prefer_reverse(Planner *planner, GraphPlan *plan);
extern uint64 pairs_count(Runtime *runtime, GraphPlan *plan);

/* loops.c */
extern NodeSet pairs_loops(Runtime *runtime, GraphPlan *plan, Bound among);

#endif
