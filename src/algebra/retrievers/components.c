/*
 * components.c
 *		Finds strongly connected components, by Tarjan's algorithm.
 */
#include "postgres.h"

#include "algebra/retrievers/components.h"

/* A walk pauses after about this much work. */
#define WORK_PER_TURN 256

/* One level of the depth-first search, which would overflow the C stack on a long chain */
typedef struct WalkFrame
{
	uint32 place;  /* of its node on the stack. It serves as Tarjan's index. */
	uint32 lowest; /* the lowest place on the stack that the node is known to reach */
	NodeIterator successors;
} WalkFrame;

static inline void
enter(ComponentFinder *finder, NodeId node)
{
	Budget *budget = finder->step->budget;
	uint32 place = (uint32) finder->stack.count + 1;
	WalkFrame frame = {place, place, nodeset_iterate(retriever_fan(finder->step, node, false))};

	vector_push(budget, finder->stack, node);
	vector_push(budget, finder->frames, frame);
	*nodemap_slot(&finder->places, node) = place;
}

void
components_start(ComponentFinder *finder, NodeId node)
{
	Assert(finder->stack.count == 0 && !components_have(finder, node));
	enter(finder, node);
}

/* Moves to the frame's next successor that has not been seen, if it has one. */
static inline bool
find_unseen(ComponentFinder *finder, WalkFrame *frame)
{
	while (nodeset_next(&frame->successors))
	{
		uint32 place = nodemap_get(&finder->places, frame->successors.node);

		if (place == 0)
			return true;
		frame->lowest = Min(frame->lowest, place);
		finder->has_met_cycle |= place != FINISHED_PLACE;
	}
	return false;
}

/* The frame's node is the first of a component, which is the top of the stack. */
static Component
take_component(ComponentFinder *finder, const WalkFrame *frame)
{
	Component component = {finder->stack.items + frame->place - 1,
						   (uint32) finder->stack.count - frame->place + 1};

	component.is_cyclic =
		component.count > 1 || nodeset_contains(frame->successors.set, component.nodes[0]);
	for (uint32 i = 0; i < component.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		*nodemap_slot(&finder->places, component.nodes[i]) = FINISHED_PLACE;
	}
	finder->stack.count -= component.count;
	return component;
}

bool
components_next(ComponentFinder *finder, Component *component)
{
	uint64 pause = finder->step->runtime->work + WORK_PER_TURN;
	bool is_finished = false;

	Assert(components_are_pending(finder));
	while (!is_finished && finder->step->runtime->work < pause)
	{
		WalkFrame *top = &finder->frames.items[finder->frames.count - 1];

		CHECK_FOR_INTERRUPTS();
		if (find_unseen(finder, top))
		{
			enter(finder, top->successors.node);
			continue;
		}
		is_finished = top->lowest == top->place;
		Assert(is_finished || finder->frames.count > 1);
		if (is_finished)
			*component = take_component(finder, top);
		else
			top[-1].lowest = Min(top[-1].lowest, top->lowest);
		nodeset_release(top->successors.set);
		finder->frames.count--;
	}
	return is_finished;
}

void
components_abandon(ComponentFinder *finder)
{
	for (size_t i = 0; i < finder->frames.count; i++)
		nodeset_release(finder->frames.items[i].successors.set);
	vector_free(finder->step->budget, finder->frames);
	for (size_t i = 0; i < finder->stack.count; i++)
		*nodemap_slot(&finder->places, finder->stack.items[i]) = 0;
	vector_free(finder->step->budget, finder->stack);
}

void
components_pass_over(ComponentFinder *finder, NodeSet nodes)
{
	Assert(!components_are_pending(finder));
	nodemap_expect(&finder->places, nodes.count);
	nodeset_foreach (each, nodes)
		*nodemap_slot(&finder->places, each.node) = FINISHED_PLACE;
}

void
components_reset(ComponentFinder *finder)
{
	components_abandon(finder);
	nodemap_clear(&finder->places);
	finder->has_met_cycle = false;
}
