/*
 * closure.c
 *		What a node reaches in one or more steps.
 *
 * A plain search costs what it reaches and needs no setting up, which is right for a
 * few nodes. For many it repeats itself, since their searches cover the same ground.
 * So the first nodes get a plain search, and once those have covered a fair part of
 * the graph, we condense it instead.
 *
 * To condense is to find the strongly connected components, by Tarjan's algorithm.
 * All the nodes of a component reach the same nodes, so they share one fan: their own
 * numbers, and the fans of the components that they lead to. Tarjan's algorithm
 * finishes those first, so they are there to be used.
 *
 * A fan in `fans` thus holds its own node, whether or not a cycle leads back to it: it
 * is that of P*. What a node reaches by P+ is the union of its successors' fans. With
 * one successor, as all through a hierarchy, there is nothing to build at all.
 *
 * Condensing is never needed for a right answer, and it can fail. The fans are a memo,
 * which any allocation may drop, and their total size can be quadratic. So each step
 * checks that they are still there and still affordable. If not, the components that
 * were finished stay, and the node gets a plain search that uses them as short cuts.
 */
#include "postgres.h"

#include "algebra/retrievers/repeat.h"

/*
 * Plain searches go on until they have reached one node in this many. A lower number
 * slows the closure of all pairs, and a higher one makes a few searches pay for
 * condensing. The benchmark's closure workloads have both kinds.
 */
#define SEARCH_SHARE 64

/*
 * A long chain has fans that nobody asked for and that are large together. So
 * each node that is handed out buys this many words of fans, and no more are built.
 */
#define CREDIT_PER_NODE 4

/* One level of the depth-first search, which would overflow the C stack on a long chain */
typedef struct Frame
{
	NodeId node;
	uint32 place;  /* on the stack, from 1. It serves as Tarjan's index. */
	uint32 lowest; /* the lowest place on the stack that the node is known to reach */
	NodeIterator successors;
} Frame;

typedef struct Components
{
	NodeMap places;		  /* that each node has, or had, on the stack */
	VECTOR(NodeId) stack; /* the nodes whose components are not finished */
	VECTOR(Frame) frames;
	uint32 times_cleared; /* of the fans, as this try began */
} Components;

void
closure_open(Closure *closure, Retriever *step)
{
	*closure = (Closure){step, memo_create(step->runtime, step->from_universe)};
	closure->searched_at_next_try = step->from_universe / SEARCH_SHARE;
	memo_allow_dropping(&closure->fans);
}

/* A breadth-first search, which takes a known fan whole and does not search past its node */
static NodeSet
search(Closure *closure, NodeId node)
{
	Retriever *step = closure->step;
	NodeSet fringe = retriever_fan(step, node, false);
	NodeSet reached;

	if (closure->fans.fans.count == 0)
	{
		nodeset_replace(&fringe, reach_within(step, fringe, REPEAT_UNBOUNDED));
		return fringe;
	}
	reached = EMPTY_SET;
	while (fringe.count > 0)
	{
		NodeId *out;
		NodeSet unknown = nodeset_new_array(step->budget, fringe.count, &out);

		nodeset_foreach (each, fringe)
		{
			const NodeSet *known = memo_get(&closure->fans, each.node);
			NodeSet fan = known != NULL ? nodeset_retain(*known) : EMPTY_SET;

			if (!nodeset_contains(reached, each.node))
			{
				if (known == NULL)
					out[unknown.count++] = each.node;
				else
					nodeset_absorb(step->budget, &reached, fan, step->to_universe);
			}
			nodeset_release(fan);
		}
		nodeset_absorb(step->budget, &reached, fringe, step->to_universe);
		nodeset_replace(&fringe, retriever_image(step, unknown, reached));
		nodeset_replace(&fringe, nodeset_except(step->budget, fringe, reached));
		nodeset_release(unknown);
	}
	nodeset_release(fringe);
	return reached;
}

static void
enter(Closure *closure, NodeId node)
{
	Components *state = closure->components;
	Budget *budget = closure->step->budget;
	Frame frame = {node, (uint32) state->stack.count + 1, (uint32) state->stack.count + 1,
				   nodeset_iterate(retriever_fan(closure->step, node, false))};

	vector_push(budget, state->stack, node);
	vector_push(budget, state->frames, frame);
	*nodemap_slot(&state->places, node) = frame.place;
}

/* Adds the fans of some nodes, where they have one. */
static inline void
add_fans(Closure *closure, SetBuilder *reached, NodeSet nodes)
{
	nodeset_foreach (each, nodes)
	{
		const NodeSet *known = memo_get(&closure->fans, each.node);

		/* A node that another's fan holds adds nothing of its own. */
		if (known != NULL && !builder_is_known_to_hold(reached, each.node))
			builder_take(reached, nodeset_retain(*known));
	}
}

/* The frame's node is the first of a component, which is the top of the stack. */
static void
finish_component(Closure *closure, const Frame *frame)
{
	Components *state = closure->components;
	Retriever *step = closure->step;
	size_t first = frame->place - 1;
	uint32 count = (uint32) (state->stack.count - first);
	SetBuilder reached;
	NodeSet fan;

	Assert(state->stack.items[first] == frame->node);

	/* A successor with no fan yet is in this very component. */
	builder_begin(&reached, step->budget, step->to_universe);
	add_fans(closure, &reached, frame->successors.set);
	for (uint32 i = 1; i < count; i++)
	{
		NodeSet successors = retriever_fan(step, state->stack.items[first + i], false);

		add_fans(closure, &reached, successors);
		nodeset_release(successors);
	}
	builder_add_nodes(&reached, state->stack.items + first, count);
	fan = builder_finish(&reached);
	closure->credit -= fan.words > 0 ? fan.words : fan.count / 2;

	/* If the fans were dropped meanwhile, this one may lack some of theirs. */
	while (state->stack.count > first && closure->fans.times_cleared == state->times_cleared)
		memo_put(&closure->fans, state->stack.items[--state->stack.count], fan);
	nodeset_release(fan);
}

/* Follows the top frame's next edge, or finishes the frame. */
static void
take_step(Closure *closure)
{
	Components *state = closure->components;
	Frame *top = &state->frames.items[state->frames.count - 1];

	while (nodeset_next(&top->successors))
	{
		uint32 place = nodemap_get(&state->places, top->successors.node);

		if (place == 0 && memo_get(&closure->fans, top->successors.node) == NULL)
		{
			enter(closure, top->successors.node);
			return;
		}

		/* Places are used again, so the node may have left the stack for a finished component. */
		if (place > 0 && place < top->lowest &&
			state->stack.items[place - 1] == top->successors.node)
			top->lowest = place;
	}
	Assert(top->lowest == top->place || state->frames.count > 1);
	if (top->lowest == top->place)
		finish_component(closure, top);
	else
		top[-1].lowest = Min(top[-1].lowest, top->lowest);
	nodeset_release(top->successors.set);
	state->frames.count--;
}

/* Gives a fan to a node and to all it reaches, or returns false for lack of room or credit. */
static bool
condense(Closure *closure, NodeId node)
{
	Runtime *runtime = closure->step->runtime;
	Components *state = closure->components;

	if (state == NULL)
	{
		closure->components = state = palloc0(sizeof(Components));
		state->places = nodemap_create(runtime->budget, closure->step->from_universe);
	}

	/* A node that has had a place is taken to have a fan. */
	if (state->times_cleared != closure->fans.times_cleared)
		nodemap_clear(&state->places);
	state->times_cleared = closure->fans.times_cleared;
	Assert(state->stack.count == 0 && state->frames.count == 0);
	enter(closure, node);
	while (state->frames.count > 0 && closure->credit > 0 && runtime_has_room(runtime) &&
		   closure->fans.times_cleared == state->times_cleared)
		take_step(closure);
	if (state->stack.count == 0)
		return true;

	/* What was finished stays. The next try waits for twice as much searching. */
	closure->searched_at_next_try = closure->searched * 2;
	for (size_t i = 0; i < state->frames.count; i++)
		nodeset_release(state->frames.items[i].successors.set);
	vector_free(runtime->budget, state->frames);
	vector_free(runtime->budget, state->stack);
	nodemap_clear(&state->places);
	return false;
}

/* What a node reaches is the union of its successors' fans. Returns false if there is no room. */
static bool
unite_successors(Closure *closure, NodeId node, NodeSet *reached)
{
	NodeSet successors = retriever_fan(closure->step, node, false);
	uint32 times_cleared = closure->fans.times_cleared;
	bool is_whole = true;
	SetBuilder all;

	for (NodeIterator each = nodeset_iterate(successors); is_whole && nodeset_next(&each);)
		is_whole = memo_get(&closure->fans, each.node) != NULL || condense(closure, each.node);
	builder_begin(&all, closure->step->budget, closure->step->to_universe);
	if (is_whole)
		add_fans(closure, &all, successors);
	*reached = builder_finish(&all);
	nodeset_release(successors);
	return is_whole && closure->fans.times_cleared == times_cleared;
}

NodeSet
closure_fan(Closure *closure, NodeId node)
{
	NodeSet fan = EMPTY_SET;

	if (closure->searched <= closure->searched_at_next_try ||
		!unite_successors(closure, node, &fan))
	{
		nodeset_release(fan);
		fan = search(closure, node);
		closure->searched += fan.count + 1;
	}
	closure->credit += ((int64) fan.count + 1) * CREDIT_PER_NODE;
	return fan;
}
