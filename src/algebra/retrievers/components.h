/*
 * components.h
 *		Finds the strongly connected components of a retriever from a type to itself.
 *
 * A walk starts at a node, and gives each component that the node reaches and that no earlier
 * walk gave. A component comes after all that it leads to. A walk can pause, so that its caller
 * decides how much to spend on it:
 *
 *		components_start(finder, node);
 *		while (components_are_pending(finder) && it is worth going on)
 *			if (components_next(finder, &component))
 *				use the component;
 */
#ifndef GRAPHQ_COMPONENTS_H
#define GRAPHQ_COMPONENTS_H

#include "algebra/retrievers/retriever.h"

/*
 * A walk reads fans in no order, and waits on memory for each. On a graph that the processor's
 * caches do not hold, it takes this many times as long as a search that counts the same work.
 */
#define WALK_SLOWNESS 8

typedef struct Component
{
	const NodeId *nodes; /* in no order, and good until the finder is next used */
	uint32 count;
	bool is_cyclic; /* it has several nodes, or one that is paired with itself */
} Component;

typedef struct ComponentFinder
{
	Retriever *step;
	NodeMap places; /* of each node on the stack, from 1, or else FINISHED_PLACE */
	NodeList stack; /* the nodes whose components are not finished */
	VECTOR(struct WalkFrame) frames;
	bool has_met_cycle; /* even if its component is not finished */
} ComponentFinder;

#define FINISHED_PLACE PG_UINT32_MAX

static inline ComponentFinder
components_open(Retriever *step)
{
	return (ComponentFinder){step, nodemap_create(step->budget, step->from_universe)};
}

static inline bool
components_are_pending(const ComponentFinder *finder)
{
	return finder->frames.count > 0;
}

/* Has the node's component been given? */
static inline bool
components_have(const ComponentFinder *finder, NodeId node)
{
	return nodemap_get(&finder->places, node) == FINISHED_PLACE;
}

/* No walk may be pending, and the node's component must not have been given. */
extern void components_start(ComponentFinder *finder, NodeId node);

/* Walks on for a short while. Returns false if that finished no component. */
extern bool components_next(ComponentFinder *finder, Component *component);

/* Ends the pending walk. The components that were given are not given again. */
extern void components_abandon(ComponentFinder *finder);

/* Takes whole components, which were found in some other way, as given. No walk may be pending. */
extern void components_pass_over(ComponentFinder *finder, NodeSet nodes);

/* Frees all memory, and leaves the finder as it was opened. */
extern void components_reset(ComponentFinder *finder);

#endif
