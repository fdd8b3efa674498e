/*
 * walk.c
 *		Takes a sample through a plan, as a retriever takes a set.
 *
 * A set that fits in a sample is exact. Past that, each node stands for several.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "algebra/trial/walk.h"

/* A step looks at this many edges for each node of the sample that it makes. */
#define EDGES_PER_NODE 4

/* Up to so many, a set that others are tested against is listed whole. */
#define LISTED_NODES 256

/* These last as long as the view does, so all trials share them. */
typedef struct Readers
{
	Adjacency *adjacency;
	Filter filter;
} Readers;

static void **
place_of(List **by_id, const GraphPlan *plan)
{
	while (list_length(*by_id) <= plan->id)
		*by_id = lappend(*by_id, NULL);
	return &lfirst(list_nth_cell(*by_id, plan->id));
}

static Readers *
readers_of(Walk *walk, const GraphPlan *plan)
{
	View *view = walk->planner->view;
	MemoryContext outer = MemoryContextSwitchTo(view->context);
	Readers **readers = (Readers **) place_of(&walk->planner->trial_readers, plan);

	if (*readers == NULL)
	{
		*readers = palloc0(sizeof(Readers));
		if (plan->predicate != NULL)
			(*readers)->filter = filter_open(view, plan->entity, plan->predicate);
	}
	MemoryContextSwitchTo(outer);
	return *readers;
}

Adjacency *
walk_adjacency(Walk *walk, GraphPlan *edges)
{
	Readers *readers = readers_of(walk, edges);

	if (readers->adjacency == NULL)
		readers->adjacency = adjacency_open(walk->planner->view, edges->entity, edges->backward);
	return readers->adjacency;
}

static NodeTable *
nodes_of(const Walk *walk, const Entity *type)
{
	return nodes_open(walk->planner->view, type);
}

/* Keeps those of a sample's nodes that a test takes, or those that it refuses. */
static Sample
sift(Sample sample, bool (*test)(void *argument, NodeId node), void *argument, bool wanted)
{
	Sample kept = {palloc(sample.count * sizeof(NodeId))};

	for (uint32 i = 0; i < sample.count; i++)
		if (test(argument, sample.nodes[i]) == wanted)
			kept.nodes[kept.count++] = sample.nodes[i];
	kept.size = kept.count * sample_weight(sample);
	return kept;
}

static bool
passes_filter(void *filter, NodeId node)
{
	return filter_passes(filter, node);
}

static bool
is_in_sample(void *sample, NodeId node)
{
	return sample_contains(*(Sample *) sample, node);
}

static Sample
resize(Sample sample, double size)
{
	sample.size = size;
	return sample;
}

/* Sets that meet in one query are seldom independent, and seldom is one within the other. */
static Sample
intersect(Sample a, Sample b, double population)
{
	Sample smaller = a.size <= b.size ? a : b;
	Sample larger = a.size <= b.size ? b : a;

	if (sample_is_exact(larger) && smaller.count > 0)
	{
		Sample shared = sift(smaller, is_in_sample, &larger, true);

		if (shared.count > 0 || sample_is_exact(smaller))
			return shared;
	}
	return resize(smaller, smaller.size * sqrt(Min(larger.size / Max(population, 1), 1)));
}

static Sample
subtract(Sample a, Sample b, double population)
{
	if (sample_is_exact(b) && a.count > 0)
		return sift(a, is_in_sample, &b, false);
	return resize(a, a.size * Max(1 - b.size / Max(population, 1), 0.1));
}

/* What no node of a sample passes, fewer than one in that many would. */
static Sample
keep_passing(Walk *walk, GraphPlan *where, Sample candidates)
{
	Sample passed = sift(candidates, passes_filter, &readers_of(walk, where)->filter, true);

	walk->allowance -= candidates.count;
	return passed.count > 0 || sample_is_exact(candidates)
			   ? passed
			   : resize(candidates, sample_weight(candidates) / 4);
}

/* Releases the set. */
static Sample
sample_found(NodeSet set)
{
	Sample sample = sample_of_set(set, LISTED_NODES);

	nodeset_release(set);
	return sample;
}

static Sample
list_matches(Walk *walk, GraphPlan *where)
{
	Filter *filter = &readers_of(walk, where)->filter;
	const NodeTable *nodes = nodes_of(walk, where->source);
	uint64 indexed = filter_count(filter);
	Sample matches;

	if (indexed <= LISTED_NODES)
		return keep_passing(walk, where, sample_found(filter_collect(filter, false)));
	matches =
		keep_passing(walk, where, sample_of_range(nodes->universe, nodes->count, LISTED_NODES));
	return resize(matches, Min(matches.size, (double) indexed));
}

static Sample
list_keys(Walk *walk, const GraphPlan *keys)
{
	int count = Min(keys->key_count, LISTED_NODES);
	Sample found = sample_found(nodes_find_all(nodes_of(walk, keys->source), keys->keys, count));

	return resize(found, found.size * keys->key_count / Max(count, 1));
}

static Sample
keep_members(Walk *walk, GraphPlan *set, Sample candidates)
{
	if (set->kind == PLAN_ALL)
		return candidates;
	if (set->kind == PLAN_WHERE && candidates.count > 0)
		return keep_passing(walk, set, candidates);
	return intersect(candidates, walk_members(walk, set), nodes_of(walk, set->source)->count);
}

static Sample
walk_operand(Walk *walk, GraphPlan *operand, const Sample *from)
{
	return from != NULL ? walk_image(walk, operand, *from) : walk_members(walk, operand);
}

/* A union, intersection or difference: of sets, or of the images of a sample */
static Sample
combine(Walk *walk, const GraphPlan *plan, const Sample *from)
{
	double population = nodes_of(walk, from != NULL ? plan->target : plan->source)->count;
	Sample result = walk_operand(walk, plan_child(plan, 0), from);
	Members all = {0};
	double unseen = 0;

	for (int i = 1; i < list_length(plan->children) && plan->kind != PLAN_UNION; i++)
		if (plan->kind == PLAN_INTERSECT && from == NULL)
			result = keep_members(walk, plan_child(plan, i), result);
		else
			result = (plan->kind == PLAN_INTERSECT ? intersect : subtract)(
				result, walk_operand(walk, plan_child(plan, i), from), population);
	if (plan->kind != PLAN_UNION)
		return result;
	for (int i = 0; i < list_length(plan->children); i++)
	{
		if (i > 0)
			result = walk_operand(walk, plan_child(plan, i), from);
		sample_gather(walk->budget, &all, result);
		unseen += result.count == 0 ? result.size : 0;
	}
	result = sample_of_members(walk->budget, &all, population, walk->room);
	return resize(result, Min(result.size + unseen, population));
}

static Sample
find_members(Walk *walk, GraphPlan *set)
{
	const NodeTable *nodes = nodes_of(walk, set->source);

	switch (set->kind)
	{
		case PLAN_ALL:
			return sample_of_range(nodes->universe, nodes->count, walk->room);
		case PLAN_KEYS:
			return list_keys(walk, set);
		case PLAN_WHERE:
			return list_matches(walk, set);
		case PLAN_FROM:
			return walk_image(walk, plan_child(set, 1), walk_members(walk, plan_child(set, 0)));
		default:
			return combine(walk, set, NULL);
	}
}

Sample
walk_members(Walk *walk, GraphPlan *set)
{
	Sample *members = *place_of(&walk->members, set);

	check_stack_depth();
	if (members != NULL)
		return *members;
	members = palloc(sizeof(Sample));
	*members = walk->allowance-- > 0 ? find_members(walk, set)
									 : (Sample){.size = plan_estimate(walk->planner, set).rows};
	*place_of(&walk->members, set) = members;
	return *members;
}

/* Looks at evenly spaced edges, so that a hub costs no more than any other node. */
static Sample
cross_edges(Walk *walk, GraphPlan *edges, Sample from)
{
	Adjacency *adjacency = walk_adjacency(walk, edges);
	Filter *filter = &readers_of(walk, edges)->filter;
	NodeSet *fans = palloc(from.count * sizeof(NodeSet));
	Members reached = {0};
	uint64 total = 0;
	uint64 stride;
	uint64 next;

	for (uint32 i = 0; i < from.count; i++)
	{
		fans[i] = adjacency_fan(adjacency, from.nodes[i]);
		total += fans[i].count;
	}
	stride = total / ((uint64) walk->room * EDGES_PER_NODE) + 1;
	next = stride / 2;
	for (uint32 i = 0; i < from.count; i++)
	{
		for (; next < fans[i].count; next += stride)
		{
			NodeId to = fans[i].nodes[next];

			if (edges->predicate == NULL ||
				filter_passes(filter, edges->backward ? edge_row(to, from.nodes[i])
													  : edge_row(from.nodes[i], to)))
				vector_push(walk->budget, reached,
							((Member){to, sample_weight(from) * (double) stride}));
		}
		next -= fans[i].count;
		nodeset_release(fans[i]);
	}
	pfree(fans);
	walk->allowance -= (int64) (from.count + total / stride);
	return sample_of_members(walk->budget, &reached, nodes_of(walk, edges->target)->count,
							 walk->room);
}

static Sample
guess_image(Walk *walk, GraphPlan *pairs, double size)
{
	Estimate estimate = plan_estimate(walk->planner, pairs);

	return (Sample){.size = Min(size * estimate.rows / Max(estimate.sources, 1), estimate.targets)};
}

Sample
walk_image(Walk *walk, GraphPlan *pairs, Sample from)
{
	Sample image = from;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (from.size == 0)
		return from;
	if (from.count == 0 || walk->allowance-- <= 0)
		return guess_image(walk, pairs, from.size);
	switch (pairs->kind)
	{
		case PLAN_EDGES:
			return cross_edges(walk, pairs, from);
		case PLAN_ID:
			return keep_members(walk, plan_child(pairs, 0), from);
		case PLAN_CHAIN:
			foreach (cell, pairs->children)
				image = walk_image(walk, lfirst(cell), image);
			return image;
		case PLAN_DISTINCT:
			image = walk_image(walk, plan_child(pairs, 0), from);
			return from.size == 1 && sample_is_exact(image)
					   ? sift(image, is_in_sample, &from, false)
					   : image;
		case PLAN_REPEAT:
			return walk_repeat(walk, pairs, from);
		default:
			return combine(walk, pairs, &from);
	}
}
