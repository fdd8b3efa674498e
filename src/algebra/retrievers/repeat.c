/*
 * repeat.c
 *		The retriever of P{m,n}: exactly m steps, then a search of up to n - m more.
 */
#include "postgres.h"

#include "algebra/retrievers/halfway.h"
#include "algebra/retrievers/repeat.h"

/* Up to so many steps, an exact repetition is narrowed as the chain that it stands for. */
#define CHAIN_STEPS 4

typedef struct RepeatRetriever
{
	Retriever base;
	int64 optional_steps;
	Power power;
	Closure closure;
	Halfway halfway;
} RepeatRetriever;

static void
repeat_open(Retriever *self)
{
	RepeatRetriever *repeat = (RepeatRetriever *) self;
	const GraphPlan *plan = self->plan;

	/* No search goes on for more steps than there are nodes. */
	repeat->optional_steps =
		plan->max == REPEAT_UNBOUNDED || plan->max - plan->min >= self->to_universe
			? REPEAT_UNBOUNDED
			: plan->max - plan->min;
	power_open(&repeat->power, self->children[0], plan->min);
	closure_open(&repeat->closure, self->children[0]);
	repeat->halfway.last = self->children[0];
}

static NodeSet
repeat_image(Retriever *self, NodeSet from, NodeSet known)
{
	RepeatRetriever *repeat = (RepeatRetriever *) self;
	NodeSet reached = power_image(&repeat->power, from);

	if (repeat->optional_steps != 0)
		nodeset_replace(&reached, reach_within(self->children[0], reached, repeat->optional_steps));
	return reached;
}

static NodeSet
repeat_fan(Retriever *self, NodeId node, bool once)
{
	RepeatRetriever *repeat = (RepeatRetriever *) self;
	NodeSet fan;

	if (self->plan->min > 1 || repeat->optional_steps != REPEAT_UNBOUNDED)
	{
		fan = nodeset_single(self->budget, node);
		nodeset_replace(&fan, repeat_image(self, fan, EMPTY_SET));
		return fan;
	}
	fan = closure_fan(&repeat->closure, node);
	if (self->plan->min == 0 && !nodeset_contains(fan, node))
	{
		NodeSet itself = nodeset_single(self->budget, node);

		nodeset_replace(&fan, nodeset_union(self->budget, fan, itself));
		nodeset_release(itself);
	}
	return fan;
}

static NodeSet
repeat_sources(Retriever *self)
{
	/* Asked for in any case, since the step then answers its other nodes at once. */
	NodeSet sources = sources_of_first_child(self);

	if (self->plan->min == 0)
		nodeset_replace(&sources, nodes_all(nodes_open(self->runtime->view, self->plan->source)));
	return sources;
}

static NodeSet
repeat_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	const GraphPlan *plan = self->plan;
	NodeSet middles;

	if (plan->min != plan->max || plan->min < 2 || plan->min > CHAIN_STEPS ||
		!halfway_suits(self, self->children[0]))
		return narrow_by_fan(self, node, candidates);
	middles = retriever_fan(self->children[0], node, false);
	for (int64 done = 2; done < plan->min; done++)
		retriever_step(self->children[0], &middles, EMPTY_SET);
	return halfway_narrow(&((RepeatRetriever *) self)->halfway, self, middles, candidates);
}

const RetrieverMethods repeat_methods = {
	sizeof(RepeatRetriever), repeat_open, repeat_fan, repeat_image, repeat_sources, repeat_narrow,
};
