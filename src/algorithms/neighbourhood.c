/*
 * neighbourhood.c
 *		Communities by label propagation, and the local clustering coefficient.
 */
#include "postgres.h"

#include "algorithms/neighbourhood.h"
#include "store/view/node_order.h"

/* A label is a node's place in the order of keys, so that the least key is the least label. */
typedef struct Propagation
{
	Retriever *steps[2];
	uint32 *labels; /* by node number */
	uint32 *next_labels;
	uint32 *votes; /* by label, and zero between nodes */
} Propagation;

/* The least of the commonest labels. A neighbour both ways votes twice. */
static uint32
elect_label(const Propagation *state, NodeId node)
{
	NodeSet fans[2];
	uint32 winner = state->labels[node];
	uint32 most = 0;

	for (int way = 0; way < 2; way++)
	{
		fans[way] = retriever_fan(state->steps[way], node, false);
		nodeset_foreach (each, fans[way])
		{
			uint32 label = state->labels[each.node];
			uint32 votes = ++state->votes[label];

			if (votes > most || (votes == most && label < winner))
			{
				winner = label;
				most = votes;
			}
		}
	}
	for (int way = 0; way < 2; way++)
	{
		nodeset_foreach (each, fans[way])
			state->votes[state->labels[each.node]] = 0;
		nodeset_release(fans[way]);
	}
	return winner;
}

/* All nodes change at once. Returns whether any did. */
static bool
propagate(Propagation *state, NodeSet all)
{
	uint32 *old = state->labels;
	bool has_changed = false;

	nodeset_foreach (each, all)
	{
		state->next_labels[each.node] = elect_label(state, each.node);
		has_changed |= state->next_labels[each.node] != old[each.node];
	}
	state->labels = state->next_labels;
	state->next_labels = old;
	return has_changed;
}

NodeId *
find_communities(Retriever *step, NodeSet all, int rounds)
{
	Budget *budget = step->budget;
	NodeId *by_key = budget_alloc(budget, all.count * sizeof(NodeId));
	uint32 count = 0;
	Propagation state = {{step, retriever_reversed(step)}};

	nodeset_foreach (each, all)
		by_key[count++] = each.node;
	order_sort(order_by_key(nodes_open(step->runtime->view, step->plan->source)), by_key, count);
	state.labels = budget_alloc0(budget, step->from_universe * sizeof(uint32));
	state.next_labels = budget_alloc0(budget, step->from_universe * sizeof(uint32));
	state.votes = budget_alloc0(budget, count * sizeof(uint32));
	for (uint32 place = 0; place < count; place++)
		state.labels[by_key[place]] = place;

	for (int round = 0; round < rounds; round++)
		if (!propagate(&state, all))
			break;
	nodeset_foreach (each, all)
		state.labels[each.node] = by_key[state.labels[each.node]];
	budget_free(budget, by_key);
	budget_free(budget, state.next_labels);
	budget_free(budget, state.votes);
	return state.labels;
}

static NodeSet
other_neighbours(Retriever *step, NodeId node)
{
	NodeSet neighbours = retriever_fan(step, node, false);
	NodeSet before = retriever_fan(retriever_reversed(step), node, false);

	nodeset_replace(&neighbours, nodeset_union(step->budget, neighbours, before));
	nodeset_replace(&neighbours, nodeset_without(step->budget, neighbours, node));
	nodeset_release(before);
	return neighbours;
}

/* An intersection costs about its smaller side, so a hub costs its neighbours little. */
double
clustering_coefficient(Retriever *step, NodeId node)
{
	NodeSet neighbours = other_neighbours(step, node);
	double possible = (double) neighbours.count * ((double) neighbours.count - 1);
	uint64 hops = 0;

	nodeset_foreach (each, possible > 0 ? neighbours : EMPTY_SET)
	{
		NodeSet shared = step->is_memoised ? narrow_by_fan(step, each.node, neighbours)
										   : retriever_narrow(step, each.node, neighbours);

		hops += shared.count - nodeset_contains(shared, each.node);
		nodeset_release(shared);
	}
	nodeset_release(neighbours);
	return hops > 0 ? (double) hops / possible : 0;
}
