/*
 * pagerank.c
 *		PageRank, by the power method.
 *
 * Ranks are fixed-point numbers. Their sums are exact, so they do not depend on the order of the
 * nodes or of the layers. It also lets a stored relation be read a block at a time, with no fan
 * ever merged: what a layer's removed edges would have carried is just subtracted.
 */
#include "postgres.h"

#include <math.h>

#include "algorithms/pagerank.h"

/* The ranks have converged when their errors must add up to less than this. */
#define TOLERANCE 1e-10

typedef struct Ranking
{
	Retriever *step;
	NodeSet all;
	NodeSet sources;
	double damping;
	Adjacency *incoming; /* NULL unless the query is one stored relation */

	/* By node number */
	uint32 *degrees;
	uint64 *ranks;
	uint64 *shares; /* of its rank, that each hop from it carries */
	uint64 *next_ranks;
} Ranking;

static void
count_hops(Ranking *ranking)
{
	EdgeBlocks blocks = {ranking->step->plain_edges};

	while (blocks.adjacency != NULL && edge_blocks_next(&blocks))
		for (uint32 i = 0; i < blocks.fans; i++)
		{
			uint32 count = edge_block_fan(blocks.edges, i).count;

			ranking->degrees[edge_blocks_node(&blocks, i)] += blocks.removes ? -count : count;
		}
	nodeset_foreach (each, blocks.adjacency == NULL ? ranking->all : EMPTY_SET)
	{
		NodeSet fan = retriever_fan(ranking->step, each.node, false);

		ranking->degrees[each.node] = fan.count;
		nodeset_release(fan);
	}
}

/* Returns how much of the whole rank the hops carry. */
static uint64
share_out(Ranking *ranking)
{
	uint64 carried = 0;

	for (NodeId node = 0; node < ranking->step->from_universe; node++)
	{
		uint32 degree = ranking->degrees[node];
		double passed = ranking->damping * (double) (int64) ranking->ranks[node];

		ranking->shares[node] = (uint64) (int64) (passed / Max(degree, 1));
		carried += ranking->shares[node] * degree;
	}
	return carried;
}

static void
pull_shares(Ranking *ranking)
{
	const uint64 *shares = ranking->shares;

	for (EdgeBlocks blocks = {ranking->incoming}; edge_blocks_next(&blocks);)
		for (uint32 i = 0; i < blocks.fans; i++)
		{
			NodeSet fan = edge_block_fan(blocks.edges, i);
			uint64 sum = 0;

			for (uint32 j = 0; j < fan.count; j++)
				sum += shares[fan.nodes[j]];
			ranking->next_ranks[edge_blocks_node(&blocks, i)] += blocks.removes ? -sum : sum;
		}
}

/* The memo keeps the fans from one round to the next, as far as there is room. */
static void
push_shares(Ranking *ranking)
{
	nodeset_foreach (from, ranking->all)
	{
		uint64 share = ranking->shares[from.node];
		NodeSet fan = share > 0 && ranking->degrees[from.node] > 0
						  ? retriever_fan(ranking->step, from.node, false)
						  : EMPTY_SET;

		nodeset_foreach (to, fan)
			ranking->next_ranks[to.node] += share;
		nodeset_release(fan);
	}
}

/* Gives the sources equal parts of so much, and the other nodes nothing. */
static void
restart(const Ranking *ranking, uint64 *ranks, uint64 amount)
{
	uint64 part = amount / ranking->sources.count;

	memset(ranks, 0, ranking->step->from_universe * sizeof(uint64));
	nodeset_foreach (each, ranking->sources)
		ranks[each.node] = part;
}

/* Returns how far the ranks have moved in all. */
static double
run_round(Ranking *ranking)
{
	uint64 carried = share_out(ranking);
	uint64 *old = ranking->ranks;
	uint64 *new = ranking->next_ranks;
	uint64 moved = 0;

	CHECK_FOR_INTERRUPTS();
	restart(ranking, new, WHOLE_RANK - Min(carried, WHOLE_RANK));
	(ranking->incoming != NULL ? pull_shares : push_shares)(ranking);
	for (NodeId node = 0; node < ranking->step->from_universe; node++)
		moved += Max(old[node], new[node]) - Min(old[node], new[node]);
	ranking->ranks = new;
	ranking->next_ranks = old;
	return (double) moved / (double) WHOLE_RANK;
}

/* A round shrinks the error by the damping at least, and leaves no more than its move implies. */
static void
converge(Ranking *ranking)
{
	double damping = ranking->damping;
	double error = 2;

	while (error > TOLERANCE)
		error = damping * fmin(error, run_round(ranking) / (1 - damping));
}

uint64 *
pagerank(Retriever *step, NodeSet all, NodeSet sources, double damping, int rounds)
{
	Budget *budget = step->budget;
	size_t nodes = step->from_universe;
	Ranking ranking = {step,
					   all,
					   sources,
					   damping,
					   step->plain_edges != NULL ? retriever_reversed(step)->plain_edges : NULL,
					   budget_alloc0(budget, nodes * sizeof(uint32)),
					   budget_alloc(budget, nodes * sizeof(uint64)),
					   budget_alloc(budget, nodes * sizeof(uint64)),
					   budget_alloc(budget, nodes * sizeof(uint64))};

	Assert(sources.count > 0 && (damping < 1 || rounds != UNTIL_CONVERGED));
	count_hops(&ranking);
	restart(&ranking, ranking.ranks, WHOLE_RANK);
	if (rounds == UNTIL_CONVERGED)
		converge(&ranking);
	for (int round = 0; round < rounds; round++)
		if (run_round(&ranking) == 0)
			break;
	budget_free(budget, ranking.degrees);
	budget_free(budget, ranking.shares);
	budget_free(budget, ranking.next_ranks);
	return ranking.ranks;
}
