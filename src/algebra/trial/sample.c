/*
 * sample.c
 *		A set of nodes that is known by some of its members, and by a guess at its size.
 *
 * Nothing here is random, so a statement gets the same plan each time.
 */
#include "postgres.h"

#include <math.h>

#include "algebra/trial/sample.h"

#define ST_SORT sort_members
#define ST_ELEMENT_TYPE Member
#define ST_COMPARE(a, b) (((a)->node > (b)->node) - ((a)->node < (b)->node))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static Sample
new_sample(uint32 room, double size)
{
	return (Sample){palloc(room * sizeof(NodeId)), 0, size};
}

/* The middle of one of so many equal parts of a range */
static uint32
middle_of_part(uint32 part, uint32 parts, uint32 length)
{
	return (uint32) (((uint64) part * 2 + 1) * length / ((uint64) parts * 2));
}

Sample
sample_of_set(NodeSet set, uint32 room)
{
	uint32 count = Min(set.count, room);
	Sample sample = new_sample(count, set.count);
	uint32 place = 0;

	nodeset_foreach (each, set)
		if (sample.count < count && place++ == middle_of_part(sample.count, count, set.count))
			sample.nodes[sample.count++] = each.node;
	return sample;
}

/* Evenly spaced numbers, to stand for a set of that size */
Sample
sample_of_range(uint32 universe, double size, uint32 room)
{
	uint32 count = (uint32) Min(Min(universe, room), ceil(size));
	Sample sample = new_sample(count, size);

	for (; sample.count < count; sample.count++)
		sample.nodes[sample.count] = middle_of_part(sample.count, count, universe);
	return sample;
}

void
sample_gather(Budget *budget, Members *members, Sample sample)
{
	double weight = sample_weight(sample);

	for (uint32 i = 0; i < sample.count; i++)
		vector_push(budget, *members, ((Member){sample.nodes[i], weight}));
}

/*
 * How many distinct nodes so many draws would find. The repeats among those that were made
 * say how many there are to find, as shared birthdays tell the length of the year.
 */
static double
count_distinct(double draws, double made, double distinct, double population)
{
	if (made > distinct)
		population = Min(population, distinct + distinct * distinct / (2 * (made - distinct)));
	population = Max(population, distinct);
	return Max(-population * expm1(-draws / population), distinct);
}

Sample
sample_of_members(Budget *budget, Members *members, double population, uint32 room)
{
	Member *items = members->items;
	double draws = 0;
	double weight = 0;
	double next;
	uint32 distinct = 0;
	Sample sample;

	if (members->count == 0)
		return (Sample){0};
	sort_members(items, members->count);
	for (size_t i = 0; i < members->count; i++)
	{
		draws += items[i].weight;
		if (i > 0 && items[i].node == items[distinct - 1].node)
			continue;
		items[distinct++] = items[i];
		weight += items[i].weight;
	}

	/* Where no two are alike, they may well be a tree's, which never repeats itself. */
	sample = new_sample(Min(distinct, room),
						draws == (double) members->count ? distinct
						: distinct == members->count
							? Max(Min(draws, population), distinct)
							: count_distinct(draws, (double) members->count, distinct, population));
	next = weight / room / 2;
	for (uint32 i = 0; i < distinct && sample.count < room; i++)
	{
		next -= items[i].weight;
		if (distinct <= room || next < 0)
			sample.nodes[sample.count++] = items[i].node;
		if (next < 0)
			next += ceil(-next / (weight / room)) * (weight / room);
	}
	vector_free(budget, *members);
	return sample;
}
