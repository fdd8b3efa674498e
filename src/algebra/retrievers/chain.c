/*
 * chain.c
 *		The retriever of P / Q / ..., which takes a set of nodes through each step in turn.
 *
 * When all pairs are wanted, the step with the fewest sources is the anchor: the
 * chain's sources are found by going back from it, wherever in the chain it is.
 */
#include "postgres.h"

#include "algebra/retrievers/halfway.h"
#include "base/sets/radix.h"

/* A later step is the anchor only if it has this many times fewer sources than the first. */
#define ANCHOR_ADVANTAGE 4

typedef struct ChainRetriever
{
	Retriever base;

	/* For each source, the nodes at which it meets the anchor, if those were found backward */
	Memo meetings;
	int anchor;

	int hop; /* the one step that is no filter, if it can spread */
	Halfway halfway;
} ChainRetriever;

static void
chain_open(Retriever *self)
{
	ChainRetriever *chain = (ChainRetriever *) self;

	chain->meetings = memo_create(self->runtime, self->from_universe);
	memo_allow_dropping(&chain->meetings);
	chain->halfway.last = self->children[self->child_count - 1];
	for (int i = 0, hops = 0; i < self->child_count; i++)
		if (self->children[i]->plan->kind != PLAN_ID)
		{
			chain->hop = i;
			self->can_spread = ++hops == 1 && self->children[i]->can_spread;
		}
}

/* Takes over a set, and takes it through the steps from one up to, but not including, another. */
static NodeSet
walk(Retriever *self, NodeSet set, int first, int end, NodeSet known)
{
	for (int i = first; i < end && set.count > 0; i++)
		retriever_step(self->children[i], &set, i == self->child_count - 1 ? known : EMPTY_SET);
	return set;
}

static NodeSet
walk_back(Retriever *self, NodeSet set, int from)
{
	for (int i = from - 1; i >= 0 && set.count > 0; i--)
		retriever_step(retriever_reversed(self->children[i]), &set, EMPTY_SET);
	return set;
}

/* What a node reaches by the steps before one, which is not the first */
static NodeSet
walk_from_node(Retriever *self, NodeId node, int end, bool once)
{
	ChainRetriever *chain = (ChainRetriever *) self;
	const NodeSet *meetings = memo_get(&chain->meetings, node);

	if (meetings != NULL)
		return walk(self, nodeset_retain(*meetings), chain->anchor, end, EMPTY_SET);
	return walk(self, child_fan(self, 0, node, once), 1, end, EMPTY_SET);
}

static NodeSet
chain_fan(Retriever *self, NodeId node, bool once)
{
	return walk_from_node(self, node, self->child_count, once);
}

static NodeSet
chain_image(Retriever *self, NodeSet from, NodeSet known)
{
	return walk(self, nodeset_retain(from), 0, self->child_count, known);
}

static NodeSet
chain_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	int last = self->child_count - 1;

	if (!halfway_suits(self, self->children[last]))
		return narrow_by_fan(self, node, candidates);
	return halfway_narrow(&((ChainRetriever *) self)->halfway, self,
						  walk_from_node(self, node, last, false), candidates);
}

static inline bool
passes_filters(Retriever *self, NodeId node, int first, int end)
{
	for (int i = first; i < end; i++)
		if (!id_holds(self->children[i], node))
			return false;
	return true;
}

static void
chain_spread(Retriever *self, const NodeId *nodes, size_t count, Wave *wave)
{
	int hop = ((ChainRetriever *) self)->hop;
	size_t kept = wave->front.count;

	if (hop == 0)
		retriever_spread(self->children[hop], nodes, count, wave);
	for (size_t i = 0; hop > 0 && i < count; i++)
		if (passes_filters(self, nodes[i], 0, hop))
			retriever_spread(self->children[hop], &nodes[i], 1, wave);

	/* A node that fails here may yet be reached by another operand of a union. */
	for (size_t i = kept; i < wave->front.count; i++)
	{
		NodeId node = wave->front.items[i];

		CHECK_FOR_INTERRUPTS();
		if (passes_filters(self, node, hop + 1, self->child_count))
			wave->front.items[kept++] = node;
		else
			bit_clear(wave->reached, node);
	}
	wave->front.count = kept;
}

static int
choose_anchor(Retriever *self)
{
	Planner *planner = self->runtime->planner;
	double fewest = plan_estimate(planner, self->children[0]->plan).sources / ANCHOR_ADVANTAGE;
	int anchor = 0;

	for (int i = 1; planner->rewrites && i < self->child_count; i++)
	{
		double sources = plan_estimate(planner, self->children[i]->plan).sources;

		if (sources < fewest)
		{
			anchor = i;
			fewest = sources;
		}
	}
	return anchor;
}

/*
 * Going forward from each source would visit all that it reaches, to keep the
 * little that meets the anchor. So go back from each of the anchor's nodes, and
 * turn the pairs round. Gives up if they do not fit.
 */
static void
find_meetings(ChainRetriever *chain, NodeSet anchors)
{
	Retriever *self = &chain->base;
	VECTOR(RowId) pairs = {0};

	nodeset_foreach (anchor, anchors)
	{
		NodeSet sources = walk_back(self, nodeset_single(self->budget, anchor.node), chain->anchor);
		bool fits = runtime_has_room(self->runtime) &&
					(pairs.count + sources.count) * sizeof(RowId) < self->budget->limit / 16;

		nodeset_foreach (source, fits ? sources : EMPTY_SET)
			vector_push(self->budget, pairs, edge_row(source.node, anchor.node));
		nodeset_release(sources);
		if (!fits)
		{
			vector_free(self->budget, pairs);
			return;
		}
	}
	sort_by_high_half(self->budget, pairs.items, pairs.count);
	for (size_t i = 0, end = 0; i < pairs.count && runtime_has_room(self->runtime); i = end)
	{
		NodeSet fan;
		NodeId *out;

		while (end < pairs.count && row_source(pairs.items[end]) == row_source(pairs.items[i]))
			end++;
		fan = nodeset_new_array(self->budget, (uint32) (end - i), &out);
		for (; fan.count < end - i; fan.count++)
			out[fan.count] = row_target(pairs.items[i + fan.count]);
		memo_put(&chain->meetings, row_source(pairs.items[i]), fan);
		nodeset_release(fan);
	}
	vector_free(self->budget, pairs);
}

static NodeSet
chain_sources(Retriever *self)
{
	ChainRetriever *chain = (ChainRetriever *) self;
	NodeSet anchors;
	NodeSet sources;

	chain->anchor = choose_anchor(self);
	anchors = retriever_sources(self->children[chain->anchor]);
	sources = walk_back(self, nodeset_retain(anchors), chain->anchor);
	if (anchors.count < sources.count &&
		(chain->anchor > 1 || self->children[0]->plan->kind != PLAN_EDGES))
		find_meetings(chain, anchors);
	nodeset_release(anchors);
	return sources;
}

const RetrieverMethods chain_methods = {
	sizeof(ChainRetriever), chain_open,	  chain_fan,	chain_image,
	chain_sources,			chain_narrow, chain_spread,
};
