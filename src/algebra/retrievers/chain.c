/*
 * chain.c
 *		The retriever of P / Q / ..., which takes a set of nodes through each step in turn.
 *
 * When all pairs are wanted, the step with the fewest sources is the anchor: the
 * chain's sources are found by going back from it, wherever in the chain it is.
 */
#include "postgres.h"

#include "algebra/retrievers/retriever.h"
#include "base/sets/radix.h"

/* A later step is the anchor only if it has this many times fewer sources than the first. */
#define ANCHOR_ADVANTAGE 4

typedef struct ChainRetriever
{
	Retriever base;

	/* For each source, the nodes at which it meets the anchor, if those were found backward */
	Memo meetings;
	int anchor;
} ChainRetriever;

static void
chain_open(Retriever *self)
{
	ChainRetriever *chain = (ChainRetriever *) self;

	chain->meetings = memo_create(self->runtime, self->from_universe);
	memo_allow_dropping(&chain->meetings);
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

/* With few candidates, meets each halfway rather than listing all that the last step reaches. */
static NodeSet
chain_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	int last = self->child_count - 1;
	NodeSet middles;
	NodeSet found;

	if (self->plan->uses > 1 || self->children[last]->plan->kind != PLAN_EDGES)
		return narfan_by_fan(self, node, candidates);
	middles = walk_from_node(self, node, last, false);
	if (candidates.count >= middles.count)
	{
		found = retriever_image(self->children[last], middles, EMPTY_SET);
		nodeset_replace(&found, nodeset_intersect(self->budget, candidates, found));
	}
	else
	{
		Retriever *back = retriever_reversed(self->children[last]);
		NodeId *out;

		found = nodeset_new_array(self->budget, candidates.count, &out);
		nodeset_foreach (each, candidates)
		{
			NodeSet shared = retriever_narrow(back, each.node, middles);

			if (shared.count > 0)
				out[found.count++] = each.node;
			nodeset_release(shared);
		}
	}
	nodeset_release(middles);
	self->fan_calls++;
	self->nodes_out += found.count;
	return found;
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
	sizeof(ChainRetriever), chain_open, chain_fan, chain_image, chain_sources, chain_narrow,
};
