/*
 * closure.c
 *		What a node reaches in one or more steps.
 *
 * A plain search costs what it reaches and needs no setting up, which is right for a
 * few nodes. For many it repeats itself, since their searches cover the same ground.
 * Condensing the graph ends that, but can cost as much as dozens of searches. So each
 * answer earns credit, a share of what searching for it costs, and condensing goes on for
 * as long as that lasts. However many nodes are asked for, the total is then at most that
 * share above a search for each.
 *
 * To condense is to find the strongly connected components.
 * All the nodes of a component reach the same nodes, so they share one fan: their own
 * numbers, and the fans of the components that they lead to. Those are
 * found first, so they are there to be used.
 *
 * A fan in `fans` thus holds its own node, whether or not a cycle leads back to it: it
 * is that of P*. What a node reaches by P+ is the union of its successors' fans. With
 * one successor, as all through a hierarchy, there is nothing to build at all.
 *
 * Condensing is never needed for a right answer, and it can fail. The fans are a memo,
 * which any allocation may drop, and their total size can be quadratic. So each step
 * checks that they are still there and still affordable. If not, the components that
 * were finished stay, and the node gets a plain search.
 */
#include "postgres.h"

#include "algebra/retrievers/repeat.h"

/* The share of a search's work that it earns as credit */
#define CREDIT_SHARE 0.3

/*
 * A stream that starts from one node in MANY_STARTS will ask for much of what is condensed,
 * so it earns far more. Not without limit, since it may be stopped after a few rows.
 */
#define MANY_STARTS 4
#define MANY_STARTS_SHARE 16

/* The work of making and keeping a component's fan, beside that of its contents */
#define COMPONENT_WORK 30

void
closure_open(Closure *closure, Retriever *step)
{
	*closure =
		(Closure){step, memo_create(step->runtime, step->from_universe), components_open(step)};
	memo_allow_dropping(&closure->fans);
}

static inline uint32
size_of(NodeSet set)
{
	return set.words > 0 ? (uint32) set.words : set.count;
}

/* Adds the fans of some nodes, where they have one. Returns the work of that. */
static pg_attribute_always_inline uint64
add_fans(Closure *closure, SetBuilder *reached, NodeSet nodes)
{
	uint64 work = 0;

	nodeset_foreach (each, nodes)
	{
		const NodeSet *known = memo_get(&closure->fans, each.node);

		/* A node that another's fan holds adds nothing of its own. */
		if (known != NULL && !builder_is_known_to_hold(reached, each.node))
		{
			CHECK_FOR_INTERRUPTS();
			work += size_of(*known);
			builder_take(reached, nodeset_retain(*known));
		}
	}
	return work;
}

static bool
fans_are_whole(const Closure *closure)
{
	return closure->fans.times_cleared == closure->times_cleared;
}

static void
give_fan(Closure *closure, Component component)
{
	Retriever *step = closure->step;
	uint64 work = COMPONENT_WORK;
	SetBuilder reached;
	NodeSet fan;

	/* A successor with no fan yet is in this very component. */
	builder_begin(&reached, step->budget, step->to_universe);
	for (uint32 i = 0; i < component.count; i++)
	{
		NodeSet successors = retriever_fan(step, component.nodes[i], false);

		work += add_fans(closure, &reached, successors);
		nodeset_release(successors);
	}
	builder_add_nodes(&reached, component.nodes, component.count);
	fan = builder_finish(&reached);
	closure->credit -= (double) (work + size_of(fan));

	/* If the fans were dropped meanwhile, this one may lack some of theirs. */
	for (uint32 i = 0; i < component.count && fans_are_whole(closure); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0)
			memo_put(&closure->fans, component.nodes[i], fan);
		else
			memo_put_again(&closure->fans, component.nodes[i]);
	}
	nodeset_release(fan);
}

/* Gives a fan to a node, after ending any walk that paused. Returns false if it cannot yet. */
static bool
condense(Closure *closure, NodeId node)
{
	Runtime *runtime = closure->step->runtime;
	ComponentFinder *finder = &closure->finder;

	/* A node whose component was found is taken to have a fan. */
	if (!fans_are_whole(closure))
	{
		components_reset(finder);
		closure->times_cleared = closure->fans.times_cleared;
		closure->has_lacked_room = true;
	}
	while (!components_have(finder, node) && closure->credit > 0 && fans_are_whole(closure))
	{
		uint64 before = runtime->work;
		Component component;
		bool is_found;

		if (!runtime_has_room(runtime))
		{
			components_abandon(finder);
			closure->has_lacked_room = true;
			closure->credit = 0;
			return false;
		}
		if (!components_are_pending(finder))
			components_start(finder, node);
		is_found = components_next(finder, &component);

		/* Twice, since give_fan() reads each node's successors again, and cannot pause. */
		closure->credit -= (double) (runtime->work - before) * WALK_SLOWNESS * 2;
		if (is_found)
			give_fan(closure, component);
	}
	return components_have(finder, node);
}

/* What a node reaches is the union of its successors' fans. Returns false if one has none. */
static bool
unite_fans(Closure *closure, NodeSet successors, NodeSet *reached)
{
	uint32 times_cleared = closure->fans.times_cleared;
	const NodeSet *known = NULL;
	SetBuilder all;

	nodeset_foreach (each, successors)
	{
		known = memo_get(&closure->fans, each.node);
		if (known == NULL && !condense(closure, each.node))
			return false;
	}
	if (successors.count == 1 && known != NULL)
	{
		*reached = nodeset_retain(*known);
		return true;
	}
	builder_begin(&all, closure->step->budget, closure->step->to_universe);
	(void) add_fans(closure, &all, successors);
	*reached = builder_finish(&all);
	return closure->fans.times_cleared == times_cleared;
}

NodeSet
closure_fan(Closure *closure, NodeId node)
{
	Retriever *step = closure->step;
	NodeSet successors = retriever_fan(step, node, false);
	NodeSet fan = EMPTY_SET;
	bool expects_many =
		step->runtime->most_starts > step->from_universe / MANY_STARTS && !closure->has_lacked_room;
	double work;

	if (closure->nodes_reached > 0 && unite_fans(closure, successors, &fan))
		work = fan.count * closure->work_per_node;
	else
	{
		uint64 before = step->runtime->work;

		nodeset_replace(&fan, EMPTY_SET);
		fan = reach_within(step, successors, REPEAT_UNBOUNDED);
		work = (double) (step->runtime->work - before);
		closure->nodes_reached += fan.count;
		if (fan.count > 0)
			closure->work_per_node +=
				(work - fan.count * closure->work_per_node) / closure->nodes_reached;
	}
	closure->credit += work * (expects_many ? MANY_STARTS_SHARE : CREDIT_SHARE);
	nodeset_release(successors);
	return fan;
}
