/*
 * repetition.c
 *		Takes a sample through a repetition.
 *
 * In a tree, a sample of each level tells the size of the next. Where ways meet, only a search
 * of every node knows when it has run out of new ones. So that is allowed more work, up to a
 * share of the type at which the planner would choose as it does for all of it.
 */
#include "postgres.h"

#include <math.h>

#include "algebra/trial/walk.h"
#include "base/sets/nodemap.h"

/* A search is exact for so many nodes, which is how it sees whether ways meet. */
#define FIRST_NODES 256

/* A long chain is put at no less than one in so many of the nodes that it could reach. */
#define CHAIN_SHARE 8

#define WIDEST_FRINGE 1024
#define EXTENSION_SHARE 32
#define LARGEST_EXTENSION 32768

typedef struct Search
{
	NodeMarks marks;
	Members reached;
	double size;
	bool ways_meet;
} Search;

/* Returns the part of a level that is new. */
static Sample
take_level(Walk *walk, Search *search, Sample level)
{
	Sample fresh = {palloc(level.count * sizeof(NodeId)), 0, level.size};

	for (uint32 i = 0; i < level.count; i++)
		if (marks_add(&search->marks, level.nodes[i]))
			fresh.nodes[fresh.count++] = level.nodes[i];
	if (level.count > 0)
		fresh.size = fresh.count * sample_weight(level);
	search->ways_meet |= fresh.count < level.count;
	search->size += fresh.size;
	sample_gather(walk->budget, &search->reached, fresh);
	return fresh;
}

/* A narrow search is as deep as it is large, and so can no more be sampled. */
static void
extend_allowance(Walk *walk, const Search *search, Sample fringe, uint32 population)
{
	if (walk->has_extended || search->size < FIRST_NODES || !sample_is_exact(fringe) ||
		!(search->ways_meet || fringe.count < SAMPLE_NODES))
		return;
	walk->has_extended = true;
	walk->allowance += Min(population / EXTENSION_SHARE, LARGEST_EXTENSION);
}

/* One that was cut short goes on at its last width, or to the end. A chain can end anywhere. */
static double
guess_whole_size(const Search *search, Sample fringe, int64 steps, double most)
{
	if (steps > 0)
		return search->size + fringe.size * (double) steps;
	if (!search->ways_meet && search->size >= FIRST_NODES && fringe.size < SAMPLE_NODES)
		return Max(sqrt(search->size * most), most / CHAIN_SHARE);
	return most;
}

static Sample
search_within(Walk *walk, GraphPlan *step, Sample from, int64 steps)
{
	const NodeTable *nodes = nodes_open(walk->planner->view, step->target);
	double most = Min(plan_estimate(walk->planner, step).targets + from.size, nodes->count);
	Search search = {marks_create(walk->budget, nodes->universe)};
	Sample fringe = take_level(walk, &search, from);
	uint32 room = walk->room;
	Sample all;

	for (; steps != 0 && fringe.count > 0 && walk->allowance > 0 && search.size < most; steps--)
	{
		bool stays_exact =
			sample_is_exact(fringe) && (search.size < FIRST_NODES || search.ways_meet);

		walk->room = !stays_exact ? SAMPLE_NODES : search.ways_meet ? WIDEST_FRINGE : FIRST_NODES;
		fringe = take_level(walk, &search, walk_image(walk, step, fringe));
		extend_allowance(walk, &search, fringe, nodes->count);
	}
	walk->room = room;
	nodemap_clear(&search.marks.words);

	if (fringe.size > 0 && steps != 0)
		search.size = guess_whole_size(&search, fringe, steps, most);
	all = sample_of_members(walk->budget, &search.reached, nodes->count, room);
	all.size = Min(search.size, most);
	return all;
}

Sample
walk_repeat(Walk *walk, GraphPlan *repeat, Sample from)
{
	GraphPlan *step = plan_child(repeat, 0);

	/* Sizes alone settle soon, and the count may be in the billions. */
	for (int64 i = 0, guesses = 0; i < repeat->min && from.size > 0 && guesses < SAMPLE_NODES; i++)
	{
		from = walk_image(walk, step, from);
		guesses += from.count == 0;
	}
	if (repeat->max == repeat->min || from.size == 0)
		return from;
	return search_within(walk, step, from,
						 repeat->max == REPEAT_UNBOUNDED ? -1 : repeat->max - repeat->min);
}
