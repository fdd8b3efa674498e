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

/* So many edges are summed at a time. */
#define WINDOW 1024

typedef struct Ranking
{
	Retriever *step;
	NodeSet all;
	NodeSet sources; /* a bitset */
	double damping;
	Adjacency *incoming; /* NULL unless the query is one stored relation */

	/* By node number */
	uint32 *degrees;
	uint64 *ranks;
	uint64 *shares;	 /* of its rank, that each hop from it carries */
	uint64 *arrived; /* by hops, in this round */

	uint64 restarting; /* the part of the whole rank that no hop carries */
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

/*
 * Most fans are short, and a loop over each would mispredict its end. So one loop makes running
 * sums over a window of edges, and a fan's sum is the difference between two of those.
 */
static void
pull_block(Ranking *ranking, const EdgeBlocks *blocks)
{
	const uint32 *offsets = blocks->edges.offsets;
	uint64 sign = blocks->removes ? PG_UINT64_MAX : 1;
	uint64 running[WINDOW + 1];
	uint64 sum = 0;
	uint64 before_fan = 0;
	uint32 fan = 0;

	for (uint32 from = offsets[0], to; fan < blocks->fans; from = to)
	{
		to = Min(from + WINDOW, offsets[blocks->fans]);
		running[0] = sum;
		for (uint32 edge = from; edge < to; edge++)
			running[edge - from + 1] = sum += ranking->shares[blocks->edges.neighbours[edge]];
		for (; fan < blocks->fans && offsets[fan + 1] <= to; fan++)
		{
			uint64 after_fan = running[offsets[fan + 1] - from];

			ranking->arrived[edge_blocks_node(blocks, fan)] += sign * (after_fan - before_fan);
			before_fan = after_fan;
		}
	}
}

static void
pull_shares(Ranking *ranking)
{
	for (EdgeBlocks blocks = {ranking->incoming}; edge_blocks_next(&blocks);)
		pull_block(ranking, &blocks);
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
			ranking->arrived[to.node] += share;
		nodeset_release(fan);
	}
}

/* Gives each node its new rank, and shares that out. Returns how far the ranks moved in all. */
static double
settle_ranks(Ranking *ranking)
{
	const Ranking state = *ranking;
	uint64 restart = state.restarting / state.sources.count;
	uint64 carried = 0;
	uint64 moved = 0;

	CHECK_FOR_INTERRUPTS();
	for (NodeId node = 0, end = state.step->from_universe; node < end; node++)
	{
		uint64 rank = state.arrived[node] + restart * bit_test(state.sources.bits, node);
		uint32 degree = state.degrees[node];
		uint64 share =
			(uint64) (int64) (state.damping * (double) (int64) rank / (degree + !degree));

		moved += Max(rank, state.ranks[node]) - Min(rank, state.ranks[node]);
		carried += share * degree;
		state.ranks[node] = rank;
		state.shares[node] = share;
		state.arrived[node] = 0;
	}
	ranking->restarting = WHOLE_RANK - Min(carried, WHOLE_RANK);
	return (double) moved / (double) WHOLE_RANK;
}

static double
run_round(Ranking *ranking)
{
	(ranking->incoming != NULL ? pull_shares : push_shares)(ranking);
	return settle_ranks(ranking);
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
					   nodeset_as_bitset(budget, sources, step->from_universe),
					   damping,
					   step->plain_edges != NULL ? retriever_reversed(step)->plain_edges : NULL,
					   budget_alloc0(budget, nodes * sizeof(uint32)),
					   budget_alloc0(budget, nodes * sizeof(uint64)),
					   budget_alloc(budget, nodes * sizeof(uint64)),
					   budget_alloc0(budget, nodes * sizeof(uint64)),
					   WHOLE_RANK};

	Assert(sources.count > 0 && (damping < 1 || rounds != UNTIL_CONVERGED));
	count_hops(&ranking);
	(void) settle_ranks(&ranking);
	if (rounds == UNTIL_CONVERGED)
		converge(&ranking);
	for (int round = 0; round < rounds; round++)
		if (run_round(&ranking) == 0)
			break;
	budget_free(budget, ranking.degrees);
	budget_free(budget, ranking.shares);
	budget_free(budget, ranking.arrived);
	nodeset_release(ranking.sources);
	return ranking.ranks;
}
