/*
 * path.c
 *		The SQL functions that find shortest paths.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "algorithms/paths.h"
#include "algebra/trial/trial.h"
#include "api/call/bounds.h"

/* An estimate searches for no more than these. */
#define TRIED_TARGETS 64

typedef struct PathRows
{
	RowSource base;
	NodePath path;
	bool is_pending; /* the one path has not been returned yet */

	/* For graph_all_shortest_paths() */
	Weights *weights;
	NodeId root;
	PathTree *tree; /* NULL once it has nothing more that is wanted */
	double most_cost;
	Bound targets;
	uint32 targets_found;
} PathRows;

/* Returns the weights, or NULL where each hop costs one. */
static Weights *
open_paths(PathRows *rows, FunctionCallInfo fcinfo, int vars)
{
	OpenQuery *query = &rows->base.query;
	const char *weight = arg_string(fcinfo, vars + 1);
	Planner *planner = planner_create(arg_view(fcinfo, 0));

	/* Whether a query has weights must depend on how it was written alone. */
	planner->rewrites &= weight == NULL;
	*query = arg_query_with(planner, fcinfo, 1, vars, EXPECT_LOOP);
	rows->base.nodes[0] = nodes_open(query->view, query->plan->source);
	return weight != NULL ? weights_open(query->runtime, query->plan, weight) : NULL;
}

static void
open_one_path(RowSource *self, FunctionCallInfo fcinfo)
{
	PathRows *rows = (PathRows *) self;
	Weights *weights = open_paths(rows, fcinfo, 4);
	NodeId source = arg_node(fcinfo, 2, self->query.view, self->query.plan->source);
	NodeId target = arg_node(fcinfo, 3, self->query.view, self->query.plan->source);

	if (source == NO_NODE || target == NO_NODE)
		return;
	rows->is_pending = weights != NULL
						   ? path_by_weight(weights, source, target, &rows->path)
						   : path_by_hops(retriever_of(self->query.runtime, self->query.plan),
										  source, target, &rows->path);
}

static bool
advance_one_path(RowSource *self)
{
	PathRows *rows = (PathRows *) self;
	bool was_pending = rows->is_pending;

	rows->is_pending = false;
	return was_pending;
}

static Datum
path_keys(const PathRows *rows)
{
	Datum *keys = palloc(rows->path.nodes.count * sizeof(Datum));

	for (size_t i = 0; i < rows->path.nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		keys[i] = text_to_datum(nodes_key(rows->base.nodes[0], rows->path.nodes.items[i]));
	}
	return PointerGetDatum(
		construct_array(keys, (int) rows->path.nodes.count, TEXTOID, -1, false, TYPALIGN_INT));
}

/* The columns hops, cost and path, from one on */
static void
fill_path(const PathRows *rows, int first, Datum *values)
{
	values[first] = Int32GetDatum((int32) rows->path.hops);
	values[first + 1] = Float8GetDatum(rows->path.cost);
	if (rows_want(&rows->base, first + 2))
		values[first + 2] = path_keys(rows);
}

static void
fill_one_path(RowSource *self, Datum *values, bool *nulls)
{
	fill_path((PathRows *) self, 0, values);
}

ROW_FUNCTION(graph_shortest_path, .size = sizeof(PathRows), .required_count = 4,
			 .open = open_one_path, .advance = advance_one_path, .fill = fill_one_path);

static void
open_all_paths(RowSource *self, FunctionCallInfo fcinfo)
{
	PathRows *rows = (PathRows *) self;

	rows->weights = open_paths(rows, fcinfo, 3);
	rows->root = arg_node(fcinfo, 2, self->query.view, self->query.plan->source);
}

/* With no weight, a hop costs one. */
static double
most_hops(const PathRows *rows, const Bounds *bounds)
{
	return floor(rows->weights != NULL ? bounds->most_hops
									   : Min(bounds->most_hops, bounds->most_cost));
}

static void
start_all_paths(RowSource *self, const Bounds *bounds)
{
	PathRows *rows = (PathRows *) self;
	double hops = most_hops(rows, bounds);

	rows->most_cost = bounds->most_cost;
	rows->targets = bound_of_keys(self, bounds, 0);
	rows->targets_found = nodeset_contains(rows->targets.nodes, rows->root);
	if (rows->root == NO_NODE || hops < 1)
		return;
	rows->tree =
		rows->weights != NULL
			? path_tree_by_weight(rows->weights, rows->root)
			: path_tree_by_hops(retriever_of(self->query.runtime, self->query.plan), rows->root);
	if (hops < MAX_NODES)
		rows->tree->hop_limit = (size_t) hops + 1;
}

static bool
advance_all_paths(RowSource *self)
{
	PathRows *rows = (PathRows *) self;
	const Bound *targets = &rows->targets;

	do
	{
		if (rows->tree == NULL ||
			(targets->is_set && rows->targets_found == targets->nodes.count) ||
			!rows->tree->next(rows->tree) || rows->tree->cost > rows->most_cost)
		{
			rows->tree = NULL;
			return false;
		}
	} while (targets->is_set && !nodeset_contains(targets->nodes, rows->tree->target));
	rows->targets_found++;
	return true;
}

static void
locate_target(RowSource *self, RowPlace *place)
{
	place->nodes[0] = ((PathRows *) self)->tree->target;
}

/* How far a cost reaches shows only by searching. Past the nearest nodes, it goes on as it grew. */
static double
count_within_cost(const PathRows *rows, double most_cost)
{
	PathTree *tree = path_tree_by_weight(rows->weights, rows->root);
	double quarter_cost = 0;

	for (int count = 0; count < TRIED_TARGETS; count++)
	{
		if (!tree->next(tree) || tree->cost > most_cost)
			return count;
		if (count < TRIED_TARGETS / 4)
			quarter_cost = tree->cost;
	}
	if (quarter_cost == 0 || quarter_cost == tree->cost)
		return INFINITY;
	return TRIED_TARGETS * pow(most_cost / tree->cost, log(4) / log(tree->cost / quarter_cost));
}

static Estimate
estimate_all_paths(RowSource *self, const Bounds *bounds)
{
	PathRows *rows = (PathRows *) self;
	Planner *planner = self->query.runtime->planner;
	double hops = most_hops(rows, bounds);
	double count;

	if (rows->root == NO_NODE || hops < 1)
		count = 0;
	else if (bounds->keys[0].is_set)
		count = bounds->keys[0].count;
	else if (rows->weights != NULL && bounds->most_cost < INFINITY && hops >= MAX_NODES)
		count = Min(count_within_cost(rows, bounds->most_cost), self->nodes[0]->count);
	else
		count = trial_estimate_from(planner,
									plan_repeat(planner, self->query.plan, 1,
												hops < MAX_NODES ? (int64) hops : REPEAT_UNBOUNDED),
									nodeset_borrow(&rows->root, 1))
					.rows;
	return (Estimate){count, count, count};
}

static void
fill_all_paths(RowSource *self, Datum *values, bool *nulls)
{
	PathRows *rows = (PathRows *) self;

	if (rows_want(self, 0))
		values[0] = text_to_datum(nodes_key(rows->base.nodes[0], rows->tree->target));
	rows->path.hops = rows->tree->hops;
	rows->path.cost = rows->tree->cost;
	if (rows_want(self, 3))
		path_tree_trace(rows->tree, &rows->path);
	fill_path(rows, 1, values);
}

ROW_FUNCTION(graph_all_shortest_paths, .size = sizeof(PathRows), .required_count = 3,
			 .open = open_all_paths, .start = start_all_paths, .advance = advance_all_paths,
			 .fill = fill_all_paths, .bound_columns = 1, .starts_once = true, .hops_column = 2,
			 .cost_column = 3, .locate = locate_target, .estimate = estimate_all_paths);
