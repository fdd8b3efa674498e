/*
 * routes.c
 *		Every path between two nodes that repeats no node, cheapest first.
 *
 * This is Yen's algorithm, as Lawler divides it. The paths that have not been given yet are split
 * into "forks". A fork is all the paths that follow a given route up to some node, and leave that
 * node by a hop that no given route with the same start took. The next route is the best path of
 * the best fork. Giving it splits the rest of that fork into one for each of its later nodes.
 *
 * Yen searches each fork as it is made. Here one search back from the target, the "horizon", says
 * what the rest of any path must at least cost. So a fork waits in the queue under a lower bound,
 * and most are never searched. A fork that comes up is searched only through the nodes that could
 * keep a path near that bound. If that finds nothing, it waits again under a higher one.
 *
 * The horizon only ever prunes. A route's cost is summed from the source, as any other search sums
 * it. With fractions a bound must allow for rounding, so every fork that ties with a route could
 * be a last digit cheaper, and would have to be searched first. On a uniform grid that is all of
 * them. So only a little work goes to that, and a route that then turns out to be that last digit
 * cheaper than the one before is given the same cost.
 */
#include "postgres.h"

#include <float.h>

#include "algorithms/label_heap.h"
#include "algorithms/routes.h"

/* Each search of a fork looks this many times as far past its first bound as that has risen. */
#define WIDENING 4

/* For each route, so many hops may be tried to tell apart costs that only rounding parts. */
#define TIE_PATIENCE 4096

/* Whole numbers below this are added without rounding. */
#define EXACT_COSTS ((double) ((uint64) 1 << DBL_MANT_DIG))

#define UNREACHABLE (-1.0)

/* How far the nodes are from the target, as far out as has been needed */
typedef struct Horizon
{
	PathTree *tree;
	NodeMap levels; /* from 1 */
	VECTOR(double) distances;
	double radius; /* no other node is nearer, or UNREACHABLE once there is none */
} Horizon;

typedef struct Route
{
	NodePath path;
	const struct Route *origin; /* that it forks from, or NULL for the source alone */
	uint32 fork_place;			/* of the last node that it shares with that */
	double fork_cost;			/* up to there */
} Route;

typedef struct Fork
{
	const Route *origin;
	uint32 place;
	double cost; /* up to there */
	double first_bound;
	Route *best; /* NULL until it is found */
} Fork;

struct Routes
{
	PathSearch search;
	Budget *budget;
	NodeId target;
	double rounding; /* the share by which two sums of one path's weights may differ */
	Horizon by_cost;
	Horizon by_hops; /* has a tree only if the hops are limited, and are not the cost */

	VECTOR(Fork) forks;
	LabelHeap waiting;	/* the forks whose best path is not known, by their bounds */
	LabelHeap found;	/* the others, by its cost */
	uint64 hops_tried;	/* for the next route */
	const Route *given; /* the last, which has not been split yet */

	/* The fork in hand */
	const Route *placed;
	NodeMap places; /* of that route's nodes, from 1 */
	uint32 place;
	NodeMarks taken; /* the nodes that it may not hop to first */
	double ceiling;
	double least_pruned; /* of the bounds that were above that, or UNREACHABLE */
};

/* It may meet edges that no path from the source takes, so their bad weights are no error. */
static Horizon
horizon_open(const Weights *forward, const char *field, NodeId target)
{
	Runtime *runtime = forward->runtime;
	Weights *backward = weights_open(runtime, plan_reverse(runtime->planner, forward->plan), field);
	PathSearch search = path_search(backward, nodeset_single(runtime->budget, target));

	backward->is_for_bounds = true;
	search.wants_paths = false;
	return (Horizon){path_tree_open(&search), nodemap_create(runtime->budget, backward->universe)};
}

static void
horizon_grow(Horizon *horizon)
{
	PathTree *tree = horizon->tree;

	horizon->radius = path_tree_grow(tree) ? tree->cost : UNREACHABLE;
	vector_push(tree->budget, horizon->distances, tree->cost);
	for (size_t i = 0; i < tree->level.count; i++)
		*nodemap_slot(&horizon->levels, tree->level.items[i]) = (uint32) horizon->distances.count;
}

static void
horizon_grow_to(Horizon *horizon, double spent, double ceiling)
{
	while (horizon->radius != UNREACHABLE && spent + horizon->radius < ceiling)
		horizon_grow(horizon);
}

/* At most the node's distance, or UNREACHABLE */
static double
horizon_distance(const Horizon *horizon, NodeId node)
{
	uint32 level = nodemap_get(&horizon->levels, node);

	return level > 0 ? horizon->distances.items[level - 1] : horizon->radius;
}

/* The share of a cost that rounding may have made it wrong by */
static double
doubt_of(const Routes *routes, double cost)
{
	return routes->search.weights->has_fractions ||
				   routes->by_cost.tree->search.weights->has_fractions || cost >= EXACT_COSTS
			   ? routes->rounding
			   : 0;
}

/* At most the cost of any whole path that is at a node with that cost and hops, or UNREACHABLE */
static double
bound_through(const Routes *routes, NodeId node, double cost, uint32 hops)
{
	double rest = horizon_distance(&routes->by_cost, node);
	double hops_left = routes->by_hops.tree != NULL ? horizon_distance(&routes->by_hops, node)
					   : routes->search.weights->field == NULL ? rest
															   : 0;

	if (rest == UNREACHABLE || hops_left == UNREACHABLE ||
		hops + hops_left > routes->search.most_hops)
		return UNREACHABLE;
	if (node != routes->target)
		cost = Min(cost + rest, DBL_MAX) * (1 - doubt_of(routes, cost + rest));
	return cost <= routes->search.most_cost ? cost : UNREACHABLE;
}

static double
lesser_bound(double a, double b)
{
	return a == UNREACHABLE || (b != UNREACHABLE && b < a) ? b : a;
}

/* Makes a route's node the fork in hand. */
static void
take_up(Routes *routes, const Route *route, uint32 place)
{
	if (routes->placed != route)
	{
		nodemap_clear(&routes->places);
		for (uint32 i = 0; i < route->path.nodes.count; i++)
			*nodemap_slot(&routes->places, route->path.nodes.items[i]) = i + 1;
	}
	routes->placed = route;
	routes->place = place;
	nodemap_clear(&routes->taken.words);
	for (; route->origin != NULL && route->fork_place == place; route = route->origin)
		if (route->origin->origin != NULL)
			(void) marks_add(&routes->taken, route->origin->path.nodes.items[place + 1]);
}

/* Does the fork in hand allow a hop? Its first is taken from its own node. */
static bool
fork_allows(const Routes *routes, NodeId to, bool is_first)
{
	uint32 place = nodemap_get(&routes->places, to);

	if (place > 0 && place <= routes->place + 1 + is_first)
		return false;
	return !is_first || !marks_have(&routes->taken, to);
}

static bool
guard_fork(void *argument, NodeId from, NodeId to, double cost, uint32 hops)
{
	Routes *routes = argument;
	double bound = bound_through(routes, to, cost, routes->place + hops);

	routes->hops_tried++;
	if (bound == UNREACHABLE || !fork_allows(routes, to, hops == 1))
		return false;
	if (bound > routes->ceiling)
		routes->least_pruned = lesser_bound(routes->least_pruned, bound);
	return bound <= routes->ceiling;
}

/* Of equal bounds the latest fork comes first, which is the nearest to the target. */
static void
enqueue(Routes *routes, size_t fork, double bound)
{
	if (bound != UNREACHABLE)
		heap_push(routes->budget,
				  routes->forks.items[fork].best != NULL ? &routes->found : &routes->waiting,
				  label_make(bound, 0, ~(uint32) fork));
}

static void
add_fork(Routes *routes, Fork fork)
{
	if (fork.first_bound == UNREACHABLE)
		return;
	label_require_number(routes->forks.count);
	vector_push(routes->budget, routes->forks, fork);
	enqueue(routes, routes->forks.count - 1, fork.first_bound);
}

static void
split(Routes *routes, const Route *route)
{
	const NodeId *nodes = route->path.nodes.items;
	double cost = route->fork_cost;

	for (uint32 place = route->fork_place; place + 1 < route->path.nodes.count; place++)
	{
		WeightedFan fan = weights_fan(routes->search.weights, nodes[place]);
		double bound = UNREACHABLE;
		double onward = INFINITY;

		take_up(routes, route, place);
		for (size_t i = 0; i < fan.count; i++)
			if (fan.nodes[i] == nodes[place + 1])
				onward = Min(onward, fan.costs[i]);
			else if (fork_allows(routes, fan.nodes[i], true))
				bound = lesser_bound(
					bound, bound_through(routes, fan.nodes[i], cost + fan.costs[i], place + 1));
		add_fork(routes, (Fork){route, place, cost, bound});
		cost += onward;
	}
}

/* With the nodes before the fork's, and room for so many more */
static Route *
new_route(Routes *routes, const Fork *fork, size_t room)
{
	Route *route = budget_alloc(routes->budget, sizeof(Route));

	*route = (Route){.origin = fork->origin, .fork_place = fork->place, .fork_cost = fork->cost};
	vector_reserve(routes->budget, route->path.nodes, fork->place + room);
	for (uint32 i = 0; i < fork->place; i++)
		vector_push(routes->budget, route->path.nodes, fork->origin->path.nodes.items[i]);
	return route;
}

/* Returns the fork's new bound, which is the cost of its best path if that was found. */
static double
search_fork(Routes *routes, Fork *fork, double bound)
{
	PathSearch search = routes->search;
	PathTree *tree;

	take_up(routes, fork->origin, fork->place);
	routes->least_pruned = UNREACHABLE;
	routes->ceiling = fmax(bound, fork->first_bound + WIDENING * (bound - fork->first_bound));
	routes->ceiling *= 1 + WIDENING * doubt_of(routes, routes->ceiling);
	horizon_grow_to(&routes->by_cost, fork->cost, Min(routes->ceiling, search.most_cost));

	search.roots = nodeset_borrow(&fork->origin->path.nodes.items[fork->place], 1);
	search.root_cost = fork->cost;
	search.most_hops -= search.most_hops != ANY_HOPS ? fork->place : 0;
	search.guard = guard_fork;
	search.guard_argument = routes;
	tree = path_tree_open(&search);
	if (path_tree_seek(tree, routes->target))
	{
		fork->best = new_route(routes, fork, tree->hops + 1);
		path_tree_trace(tree, &fork->best->path);
	}
	path_tree_close(tree);
	return fork->best != NULL ? fork->best->path.cost : routes->least_pruned;
}

Routes *
routes_open(const PathSearch *search, NodeId target)
{
	Weights *weights = search->weights;
	Budget *budget = weights->runtime->budget;
	uint32 nodes = nodes_open(weights->runtime->view, weights->plan->source)->count;
	NodeId source = nodeset_first(search->roots);
	Routes *routes = palloc(sizeof(Routes));
	Route *start;

	*routes = (Routes){*search,
					   budget,
					   target,
					   2.0 * nodes * DBL_EPSILON,
					   horizon_open(weights, weights->field, target),
					   .places = nodemap_create(budget, weights->universe),
					   .taken = marks_create(budget, weights->universe)};
	routes->by_cost.tree->search.weights->settled = &routes->by_cost.levels;
	if (weights->field != NULL && search->most_hops < nodes)
	{
		routes->by_hops = horizon_open(weights, NULL, target);
		horizon_grow_to(&routes->by_hops, 0, search->most_hops);
	}
	while (nodemap_get(&routes->by_cost.levels, source) == 0 &&
		   bound_through(routes, source, 0, 0) != UNREACHABLE)
		horizon_grow(&routes->by_cost);

	start = new_route(routes, &(Fork){0}, 1);
	vector_push(budget, start->path.nodes, source);
	add_fork(routes, (Fork){start, 0, 0, bound_through(routes, source, 0, 0)});
	return routes;
}

/* Could a fork that is waiting have a better path than any that was found? */
static bool
must_search(const Routes *routes)
{
	double bound;

	if (routes->waiting.count == 0 || routes->found.count == 0)
		return routes->waiting.count > 0;
	bound = routes->waiting.items[0].cost;
	if (routes->hops_tried > TIE_PATIENCE)
		bound *= 1 + 2 * doubt_of(routes, bound);
	return bound < routes->found.items[0].cost;
}

const NodePath *
routes_next(Routes *routes)
{
	const Route *last = routes->given;
	Route *best;

	if (last != NULL)
		split(routes, last);
	routes->given = NULL;
	routes->hops_tried = 0;
	while (must_search(routes))
	{
		Label label = heap_pop(&routes->waiting);
		uint32 number = ~label_node(label);

		enqueue(routes, number, search_fork(routes, &routes->forks.items[number], label.cost));
	}
	if (routes->found.count == 0)
		return NULL;
	routes->given = best = routes->forks.items[~label_node(heap_pop(&routes->found))].best;
	if (last != NULL)
		best->path.cost = Max(best->path.cost, last->path.cost);
	return &best->path;
}
