/*
 * loops.c
 *		The steps that all(), every() and bfs() turn into.
 *
 * A loop is "@stack" or "@queue", its body, and "@again", which sends travellers
 * back to wait at its head. A "@report" in the body sends a copy on past the loop.
 * For each traveller that enters, a node goes round once and is reported once.
 */
#include "postgres.h"

#include "frontends/traversal/steps.h"

#define LINKS_PER_BLOCK 256

typedef struct Loop
{
	Step *head;
	bool is_queue;
	VECTOR(Traveller) waiting;
	size_t next_waiting; /* of a queue */
	Seen entered;
	Seen reported;

	/* Copies of the trails of those that wait, in blocks that never move */
	VECTOR(Trail *) blocks;
	size_t link_count;
} Loop;

/* First to the partner, and then on as usual */
Verdict
run_jump(Step *step, const Traveller *in, Traveller *out)
{
	bool was_holding = step->progress != 0;

	step->progress = in != NULL;
	if (in != NULL)
		step->held = *in;
	*out = step->held;
	return in != NULL ? STEP_JUMP : was_holding ? STEP_EMIT : STEP_PULL;
}

void
open_loop(Step *step)
{
	Loop *loop = step->state = palloc0(sizeof(Loop));

	loop->head = step;
	loop->is_queue = call_is(step->call, "@queue");
}

/* Shares the state of the loop's head. */
void
open_loop_part(Step *step)
{
	Step *head = step - 1;

	while (head->call->group != step->call->group || head->kind->open != open_loop)
		head--;
	step->state = head->state;
}

Verdict
run_loop(Step *step, const Traveller *in, Traveller *out)
{
	Loop *loop = step->state;

	if (in != NULL)
	{
		step->held = *out = *in;
		loop->waiting.count = loop->next_waiting = loop->link_count = 0;
		seen_clear(&loop->entered);
		seen_clear(&loop->reported);
		(void) seen_add(&loop->entered, in->place);
		return STEP_EMIT;
	}
	if (loop->next_waiting == loop->waiting.count)
		return STEP_PULL;
	*out = loop->waiting.items[loop->is_queue ? loop->next_waiting++ : --loop->waiting.count];
	return STEP_EMIT;
}

Verdict
run_report(Step *step, const Traveller *in, Traveller *out)
{
	if (in == NULL || seen_add(&((Loop *) step->state)->reported, in->place))
		return run_jump(step, in, out);
	*out = *in;
	return STEP_EMIT;
}

/* Copies the links that the body's steps own, since those are about to be used again. */
static const Trail *
keep_trail(Loop *loop, const Trail *trail)
{
	Budget *budget = loop->head->traversal->budget;
	const Trail *first;
	const Trail **last = &first;

	for (; trail != loop->head->held.trail && trail->keeper != loop->head; trail = trail->before)
	{
		Trail *copy;

		if (loop->link_count == loop->blocks.count * LINKS_PER_BLOCK)
			vector_push(budget, loop->blocks,
						budget_alloc(budget, LINKS_PER_BLOCK * sizeof(Trail)));
		copy = &loop->blocks
					.items[loop->link_count / LINKS_PER_BLOCK][loop->link_count % LINKS_PER_BLOCK];
		loop->link_count++;
		*copy = (Trail){NULL, trail->place, trail->label, loop->head};
		*last = copy;
		last = &copy->before;
	}
	*last = trail;
	return first;
}

Verdict
run_again(Step *step, const Traveller *in, Traveller *out)
{
	Loop *loop = step->state;

	if (in != NULL && seen_add(&loop->entered, in->place))
		vector_push(step->traversal->budget, loop->waiting,
					((Traveller){in->place, keep_trail(loop, in->trail), in->valuer}));
	return STEP_PULL;
}
