/*
 * power.c
 *		What a set reaches in exactly n steps.
 *
 * The fringe is stepped, and once it is one that came before, the whole rounds
 * that remain are skipped. Most graphs get there within dozens of steps. Cycles
 * of many lengths can put that off for ever, so once stepping has cost about
 * what squaring would, the step is squared instead.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/retrievers/repeat.h"

/* Only the steps of a walk past this many count toward squaring. */
#define QUICK_STEPS 64

/* So few are just taken, with no looking out for a repeat. */
#define FEW_STEPS 2

void
power_open(Power *power, Retriever *step, int64 exponent)
{
	*power = (Power){step, exponent, .table = memo_create(step->runtime, step->from_universe)};
	memo_allow_dropping(&power->table);
}

/* Returns false if a table lacks any of the nodes. */
static bool
image_in_table(Memo *table, uint32 universe, NodeSet from, NodeSet *image)
{
	SetBuilder all;
	bool is_whole = true;

	builder_begin(&all, table->runtime->budget, universe);
	for (NodeIterator each = nodeset_iterate(from); is_whole && nodeset_next(&each);)
	{
		const NodeSet *fan = memo_get(table, each.node);

		CHECK_FOR_INTERRUPTS();
		is_whole = fan != NULL;
		if (is_whole)
			builder_take(&all, nodeset_retain(*fan));
	}
	*image = builder_finish(&all);
	if (!is_whole)
		nodeset_replace(image, EMPTY_SET);
	return is_whole;
}

/*
 * Replaces a table by itself followed by another, or by the step if that is
 * NULL. Returns false if there is no room.
 */
static bool
compose(Power *power, NodeSet domain, Memo *table, Memo *then)
{
	Retriever *step = power->step;
	Memo result = memo_create(step->runtime, step->from_universe);
	bool fits = true;

	for (NodeIterator each = nodeset_iterate(domain); fits && nodeset_next(&each);)
	{
		const NodeSet *so_far = memo_get(table, each.node);
		NodeSet fan = EMPTY_SET;

		if (so_far == NULL)
			fan = retriever_fan(step, each.node, false);
		else if (then == NULL)
			fan = retriever_image(step, *so_far, EMPTY_SET);
		else
			fits = image_in_table(then, step->to_universe, *so_far, &fan);
		fits &= runtime_has_room(step->runtime);
		if (fits)
			memo_put(&result, each.node, fan);
		nodeset_release(fan);
	}
	memo_clear(table);
	*table = result;
	return fits;
}

/* Fills the table for some nodes, which the step never leaves, if there is room. */
static void
square_up(Power *power, NodeSet domain)
{
	Memo table = memo_create(power->step->runtime, power->step->from_universe);
	bool fits;

	memo_clear(&power->table);
	fits = compose(power, domain, &table, NULL);
	for (int bit = pg_leftmost_one_pos64(power->exponent) - 1; fits && bit >= 0; bit--)
	{
		fits = compose(power, domain, &table, &table);
		if (fits && (power->exponent >> bit & 1))
			fits = compose(power, domain, &table, NULL);
	}
	if (!fits)
		memo_clear(&table);
	power->table.places = table.places;
	power->table.fans = table.fans;
}

/* The first try takes the nodes that this walk can reach, and later ones, all. */
static bool
try_squaring(Power *power, NodeSet from, NodeSet *image)
{
	Retriever *step = power->step;
	NodeSet domain;

	if (++power->slow_steps < (uint64) step->from_universe << power->tries)
		return false;
	domain = power->tries == 0 ? reach_within(step, from, REPEAT_UNBOUNDED)
							   : nodes_all(nodes_open(step->runtime->view, step->plan->source));
	power->tries = Min(power->tries + 1, 32);
	square_up(power, domain);
	nodeset_release(domain);
	return image_in_table(&power->table, step->to_universe, from, image);
}

NodeSet
power_image(Power *power, NodeSet from)
{
	NodeSet fringe;
	NodeSet landmark;
	int64 landmark_at = 0;
	int64 steps = power->exponent;

	if (power->table.fans.count > 0 &&
		image_in_table(&power->table, power->step->to_universe, from, &fringe))
		return fringe;

	fringe = nodeset_retain(from);
	if (steps <= FEW_STEPS)
	{
		while (steps-- > 0)
			retriever_step(power->step, &fringe, EMPTY_SET);
		return fringe;
	}
	landmark = nodeset_retain(from);
	for (int64 done = 1; done <= steps && fringe.count > 0; done++)
	{
		NodeSet next = retriever_image(power->step, fringe, EMPTY_SET);
		bool is_final = nodeset_equal(next, fringe);

		nodeset_replace(&fringe, next);
		if (!is_final && done > QUICK_STEPS && try_squaring(power, from, &next))
		{
			nodeset_replace(&fringe, next);
			is_final = true;
		}
		if (is_final)
			break;

		/* Brent's way to find a cycle: compare with the fringe at the last power of two. */
		if (nodeset_equal(fringe, landmark))
			steps = done + (steps - done) % (done - landmark_at);
		if ((done & (done - 1)) == 0)
		{
			nodeset_replace(&landmark, nodeset_retain(fringe));
			landmark_at = done;
		}
	}
	nodeset_release(landmark);
	return fringe;
}
