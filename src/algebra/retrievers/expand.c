/*
 * expand.c
 *		Moves a whole fringe across a relation's edges.
 *
 * Pushing marks the neighbours of each node in the fringe. Pulling asks of each
 * node not yet known whether it has a neighbour in the fringe, and stops at the
 * first, which is quicker once the fringe is large.
 *
 * Both take a layer and a block at a time, since edges that were only ever added
 * need no uniting. The few nodes that had edges removed are done one by one.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/retrievers/expand.h"
#include "base/sets/setbuilder.h"

/* How many nodes ahead their edges are fetched, and twice that, their offsets */
#define PREFETCH_DISTANCE 8

/* Looking at a node while pulling costs about as much as pushing along this many edges. */
#define PULL_COST_PER_NODE 4

typedef enum Action
{
	PUSH, /* add each node's neighbours */
	PULL, /* add each node that has a neighbour in the fringe */
	LIST, /* add each node that has any */
} Action;

typedef struct Sweep
{
	SetBuilder *into;
	const uint64 *fringe;
	uint64 pushed;
} Sweep;

static pg_attribute_always_inline void
act(Action action, Sweep *sweep, NodeId node, NodeSet fan)
{
	if (action == PUSH)
	{
		builder_add_nodes(sweep->into, fan.nodes, fan.count);
		sweep->pushed += fan.count;
	}
	else if (action == LIST && fan.count > 0)
		builder_add(sweep->into, node);
	for (uint32 i = 0; action == PULL && i < fan.count; i++)
		if (bit_test(sweep->fringe, fan.nodes[i]))
		{
			bit_set(sweep->into->bits, node);
			break;
		}
}

static pg_attribute_always_inline void
sweep_dense(Action action, Sweep *sweep, EdgeBlock block, NodeId first, NodeSet nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		if (i + 2 * PREFETCH_DISTANCE < nodes.count)
		{
			__builtin_prefetch(&block.offsets[nodes.nodes[i + 2 * PREFETCH_DISTANCE] - first]);
			__builtin_prefetch(
				&block.neighbours[block.offsets[nodes.nodes[i + PREFETCH_DISTANCE] - first]]);
		}
		act(action, sweep, nodes.nodes[i], edge_block_fan(block, nodes.nodes[i] - first));
	}
}

/* Goes through the shorter list, and looks in the longer. */
static pg_attribute_always_inline void
sweep_sparse(Action action, Sweep *sweep, EdgeBlock block, uint32 fans, NodeSet nodes, NodeSet all)
{
	assume(block.nodes != NULL);
	if (fans < nodes.count * (all.words > 0 ? 8 : 1))
	{
		for (uint32 at = 0; at < fans; at++)
			if (nodeset_contains(all.words > 0 ? all : nodes, block.nodes[at]))
				act(action, sweep, block.nodes[at], edge_block_fan(block, at));
		return;
	}
	for (uint32 i = 0; i < nodes.count; i++)
	{
		uint32 at = nodes_lower_bound(block.nodes, fans, nodes.nodes[i]);

		if (block.nodes[at] == nodes.nodes[i])
			act(action, sweep, nodes.nodes[i], edge_block_fan(block, at));
	}
}

/* Acts on a run's fans for some nodes, given both as they came and as an array. */
static pg_attribute_always_inline void
sweep_run(Action action, Sweep *sweep, EdgeRun *run, NodeSet all, NodeSet array)
{
	const Section *section = run->reader.section;

	while (array.count > 0 && array.nodes[0] <= section->last)
	{
		uint32 number = section_block_from(section, array.nodes[0]);
		const BlockInfo *info = &section->blocks[number];
		uint32 start = nodes_lower_bound(array.nodes, array.count, (NodeId) info->first);
		uint32 end = nodes_lower_bound(array.nodes, array.count, (NodeId) info->last + 1);
		NodeSet here = nodeset_borrow(array.nodes + start, end - start);

		CHECK_FOR_INTERRUPTS();
		array = nodeset_borrow(array.nodes + end, array.count - end);
		if (here.count == 0)
			continue;
		if (run->reader.info != info)
			reader_load(&run->reader, number);
		if (block_is_dense(info))
			sweep_dense(action, sweep, edge_block(info, run->reader.data), (NodeId) info->first,
						here);
		else
			sweep_sparse(action, sweep, edge_block(info, run->reader.data), info->rows, here, all);
	}
}

static pg_attribute_always_inline void
sweep_runs(Action action, Sweep *sweep, Adjacency *adjacency, NodeSet nodes)
{
	NodeSet array = nodeset_as_array(adjacency->budget, nodes);

	for (int i = 0; i < adjacency->run_count; i++)
		if (adjacency->runs[i].removes == (action == LIST))
			sweep_run(action, sweep, &adjacency->runs[i], nodes, array);
	nodeset_release(array);
}

/* Those of some nodes that had edges removed */
static NodeSet
find_edited(Adjacency *adjacency, NodeSet nodes)
{
	SetBuilder edited;

	if (!adjacency->has_removals)
		return EMPTY_SET;
	builder_begin(&edited, adjacency->budget, adjacency->from_universe);
	sweep_runs(LIST, &(Sweep){&edited}, adjacency, nodes);
	return builder_finish(&edited);
}

static pg_attribute_always_inline void
sweep_all(Action action, Sweep *sweep, Adjacency *adjacency, NodeSet nodes)
{
	NodeSet edited = find_edited(adjacency, nodes);
	NodeSet plain = nodeset_except(adjacency->budget, nodes, edited);

	sweep_runs(action, sweep, adjacency, plain);
	nodeset_foreach (each, edited)
	{
		NodeSet fan = adjacency_fan(adjacency, each.node);

		CHECK_FOR_INTERRUPTS();
		act(action, sweep, each.node, fan);
		nodeset_release(fan);
	}
	nodeset_release(plain);
	nodeset_release(edited);
}

NodeSet
expand_push(Adjacency *forward, NodeSet fringe, uint64 *work)
{
	SetBuilder reached;
	Sweep sweep = {&reached};

	builder_begin(&reached, forward->budget, forward->to_universe);
	sweep_all(PUSH, &sweep, forward, fringe);
	*work += fringe.count + sweep.pushed;
	return builder_finish(&reached);
}

/* Leaves out the nodes that are known. */
NodeSet
expand_pull(Adjacency *backward, NodeSet fringe, NodeSet known, uint64 *work)
{
	Budget *budget = backward->budget;
	NodeSet marks = nodeset_as_bitset(budget, fringe, backward->to_universe);
	NodeSet unknown = nodeset_range(budget, 0, backward->from_universe, backward->from_universe);
	SetBuilder reached;

	nodeset_replace(&unknown, nodeset_except(budget, unknown, known));
	builder_begin(&reached, budget, backward->from_universe);
	(void) builder_bits(&reached);
	sweep_all(PULL, &(Sweep){&reached, marks.bits}, backward, unknown);
	*work += (uint64) unknown.count * PULL_COST_PER_NODE;
	nodeset_release(unknown);
	nodeset_release(marks);
	return builder_finish(&reached);
}

bool
expand_should_pull(const Adjacency *forward, NodeSet fringe, NodeSet known)
{
	double share = (double) fringe.count / forward->from_universe;
	double in_degree = (double) forward->edges / Max(forward->to_universe, 1);
	double probes = Min(in_degree, 1 / share);

	return (forward->to_universe - known.count) * (PULL_COST_PER_NODE + probes) <
		   share * (double) forward->edges + fringe.count;
}
