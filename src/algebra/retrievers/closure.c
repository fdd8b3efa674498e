/*
 * closure.c
 *		What a node reaches in one or more steps.
 *
 * The first nodes that are asked for get a plain search. Once that has cost a
 * fair part of a pass over the graph, Tarjan's algorithm takes over. The nodes of
 * a strongly connected component share one fan: themselves, and the fans of their
 * successors, which are finished first. So a fan holds its own node, and what a
 * node with one successor reaches is that successor's fan, with nothing to build.
 */
#include "postgres.h"

#include "algebra/retrievers/repeat.h"

/* Plain searches go on until they have reached one node in this many. */
#define SEARCH_SHARE 64

/*
 * A long chain has fans that nobody asked for and that are large together. So
 * each node that is handed out buys this many words of fans, and no more are built.
 */
#define CREDIT_PER_NODE 4

typedef struct Frame
{
	NodeId node;
	uint32 place; /* on the stack, from 1 */
	uint32 lowest;
	NodeIterator successors;
} Frame;

typedef struct Components
{
	NodeMap places; /* that each node has, or had, on the stack */
	VECTOR(NodeId) stack;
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

/* Takes the fans that are known as short cuts. */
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
		if (place > 0 && place < top->lowest &&
			state->stack.items[place - 1] == top->successors.node)
			top->lowest = place;
	}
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
