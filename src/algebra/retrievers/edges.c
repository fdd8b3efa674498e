/*
 * edges.c
 *		The retriever of a relation's edges, in one direction, and perhaps with a condition.
 */
#include "postgres.h"

#include "algebra/retrievers/expand.h"
#include "algebra/retrievers/retriever.h"
#include "algebra/retrievers/sieve.h"

/* Under a condition, one node's fan costs about as much as this many words of a bitset. */
#define WORDS_PER_SIFTED_FAN 32

/* So many fans are found before any is read, so that their waits for memory overlap. */
#define FAN_BATCH 32

/* Looking for one edge in the layers costs about as much as copying this many. */
#define COPIES_PER_SEARCH 32

typedef struct EdgesRetriever
{
	Retriever base;
	Adjacency *forward;
	Adjacency *backward; /* opened for the first pull */
	Sieve *sieve;		 /* NULL without a condition */
} EdgesRetriever;

static void
edges_open(Retriever *self)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	const GraphPlan *plan = self->plan;

	if (plan->predicate != NULL)
	{
		edges->sieve = palloc(sizeof(Sieve));
		sieve_open(edges->sieve, self->runtime, plan);
	}
	edges->forward = edges->sieve != NULL && !plan->backward
						 ? edges->sieve->filter.contents->edges
						 : adjacency_open(self->runtime->view, plan->entity, plan->backward);
	adjacency_expect_searches(edges->forward);
	self->plain_edges = edges->sieve == NULL ? edges->forward : NULL;
	self->can_spread = true;
}

/* Takes over a node's neighbours, and returns those whose edge passes the condition. */
static NodeSet
keep_passing(EdgesRetriever *edges, NodeId node, NodeSet neighbours)
{
	if (edges->sieve == NULL)
		return neighbours;
	edges->base.runtime->work += neighbours.count;
	return sieve_keep(edges->sieve, node, neighbours);
}

static NodeSet
edges_fan(Retriever *self, NodeId node, bool once)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;

	return keep_passing(edges, node, adjacency_fan(edges->forward, node));
}

/* There is no branch, since none could be predicted. If it `lists`, the front has room. */
static pg_attribute_always_inline void
add_to_wave(Wave *wave, bool lists, NodeId node, bool passes)
{
	uint64 *word = &wave->reached[node / 64];

	if (lists)
	{
		wave->front.items[wave->front.count] = node;
		wave->front.count += passes & ~(*word >> (node % 64));
	}
	*word |= (uint64) passes << (node % 64);
}

/* No edge to a node that was reached has to be tested. */
static pg_attribute_always_inline void
sift_into_wave(Wave *wave, bool lists, Sieve *sieve, NodeId node, NodeSet fan)
{
	const uint64 *verdicts;
	uint32 first;

	sieve_expect(sieve, fan.count);
	first = sieve_first_verdict(sieve, node, fan);
	verdicts = sieve->verdicts.set.bits;
	if (first != NO_EDGE)
		for (uint32 i = 0; i < fan.count; i++)
			add_to_wave(wave, lists, fan.nodes[i], bit_test(verdicts, first + i));
	else
		for (uint32 i = 0; i < fan.count; i++)
			if (!bit_test(wave->reached, fan.nodes[i]))
				add_to_wave(wave, lists, fan.nodes[i], sieve_passes(sieve, node, fan.nodes[i]));
}

/* Unless it `lists`, it only sets bits. */
static pg_attribute_always_inline void
spread_fans(EdgesRetriever *edges, Sieve *sieve, bool lists, const NodeId *nodes, size_t count,
			Wave *into)
{
	Wave wave = *into;
	uint64 work = count * FAN_WORK;

	for (const NodeId *end = nodes + count; nodes < end; nodes += count)
	{
		NodeSet fans[FAN_BATCH];

		CHECK_FOR_INTERRUPTS();
		count = Min(end - nodes, FAN_BATCH);
		for (size_t n = 0; n < count; n++)
		{
			fans[n] = adjacency_fan(edges->forward, nodes[n]);
			__builtin_prefetch(fans[n].nodes);
			work += fans[n].count;
		}
		for (size_t n = 0; n < count; n++)
		{
			NodeSet fan = fans[n];

			if (lists)
				vector_reserve(edges->base.budget, wave.front, fan.count);
			if (sieve != NULL)
				sift_into_wave(&wave, lists, sieve, nodes[n], fan);
			for (uint32 i = 0; sieve == NULL && i < fan.count; i++)
				add_to_wave(&wave, lists, fan.nodes[i], true);
			nodeset_release(fan);
		}
	}
	edges->base.runtime->work += work;
	*into = wave;
}

static void
edges_spread(Retriever *self, const NodeId *nodes, size_t count, Wave *wave)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;

	if (edges->sieve == NULL)
		spread_fans(edges, NULL, true, nodes, count, wave);
	else
		spread_fans(edges, edges->sieve, true, nodes, count, wave);
}

static NodeSet
sifted_image(EdgesRetriever *edges, NodeSet from, NodeSet known)
{
	Budget *budget = edges->base.budget;
	NodeSet nodes = nodeset_as_array(budget, from);
	NodeSet image = nodeset_copy_to_bitset(budget, known, universe_words(edges->base.to_universe));
	uint64 *bits = nodeset_storage(image)->data;

	spread_fans(edges, edges->sieve, false, nodes.nodes, nodes.count, &(Wave){bits});
	nodeset_release(nodes);
	image.count = kernels->combine(BITS_OR, bits, bits, bits, image.words);
	nodeset_replace(&image, nodeset_except(budget, image, known));
	return image.words > 0 ? nodeset_settle(image) : image;
}

static NodeSet
edges_image(Retriever *self, NodeSet from, NodeSet known)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;

	if (edges->sieve != NULL)
		return from.count < universe_words(self->to_universe) / WORDS_PER_SIFTED_FAN
				   ? image_by_fans(self, from, known)
				   : sifted_image(edges, from, known);
	if (!expand_should_pull(edges->forward, from, known))
		return expand_push(edges->forward, from, &self->runtime->work);
	if (edges->backward == NULL)
		edges->backward =
			adjacency_open(self->runtime->view, self->plan->entity, !self->plan->backward);
	return expand_pull(edges->backward, from, known, &self->runtime->work);
}

static NodeSet
edges_sources(Retriever *self)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	NodeSet sources;
	NodeSet dead;

	if (edges->sieve != NULL &&
		filter_search(&edges->sieve->filter, self->plan->backward, &sources))
		return sources;
	sources = adjacency_nodes(edges->forward, 0);
	dead = nodes_dead(nodes_open(self->runtime->view, self->plan->source), 0);
	nodeset_replace(&sources, nodeset_except(self->budget, sources, dead));
	nodeset_release(dead);
	return sources;
}

static NodeSet
neighbours_among(Adjacency *adjacency, NodeId node, NodeSet candidates)
{
	NodeSet found;
	NodeId *nodes;

	/* Merging a hub's layers would copy all its edges. */
	if (adjacency->run_count < 2 || adjacency_is_simple_at(adjacency, node) ||
		run_fan(adjacency->largest, node).count / COPIES_PER_SEARCH <= candidates.count)
	{
		found = adjacency_fan(adjacency, node);
		nodeset_replace(&found, nodeset_intersect(adjacency->budget, candidates, found));
		return found;
	}
	found = nodeset_new_array(adjacency->budget, candidates.count, &nodes);
	nodeset_foreach (each, candidates)
		if (adjacency_contains(adjacency, node, each.node))
			nodes[found.count++] = each.node;
	if (found.count == 0)
		nodeset_replace(&found, EMPTY_SET);
	return found;
}

static NodeSet
edges_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	NodeSet fan = keep_passing(edges, node, neighbours_among(edges->forward, node, candidates));

	self->runtime->work += FAN_WORK;
	self->fan_calls++;
	self->nodes_out += fan.count;
	return fan;
}

const RetrieverMethods edges_methods = {
	sizeof(EdgesRetriever), edges_open,	  edges_fan,	edges_image,
	edges_sources,			edges_narrow, edges_spread,
};
