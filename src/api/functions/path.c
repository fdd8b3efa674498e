/*
 * path.c
 *		The SQL functions that find paths between two nodes.
 */
#include "postgres.h"

#include "algorithms/routes.h"
#include "api/call/hop_rows.h"

/* Where there can be several paths, nothing but listing them tells how many. */
#define GUESSED_PATHS 100

enum
{
	ARG_SOURCE = 2,
	ARG_TARGET,
	ARG_VARS,
	ARG_WEIGHT,
	ARG_MAX_HOPS,
};

typedef struct PathRows
{
	HopRows base;
	PathSearch search;
	NodeId target;
	const NodePath *path; /* the current one */
	Routes *routes;		  /* NULL if there are none */
} PathRows;

static void
open_ends(RowSource *self, FunctionCallInfo fcinfo)
{
	PathRows *rows = (PathRows *) self;
	const OpenQuery *query = &self->query;

	hop_rows_open(&rows->base, fcinfo, ARG_VARS, arg_string(fcinfo, ARG_WEIGHT));
	rows->search = path_search(
		rows->base.hops, arg_nodes(fcinfo, ARG_SOURCE, query->view, query->plan->source, false));
	rows->target = arg_node(fcinfo, ARG_TARGET, query->view, query->plan->source);
}

static bool
has_ends(const PathRows *rows)
{
	return rows->search.roots.count > 0 && rows->target != NO_NODE;
}

static void
fill_path(RowSource *self, Datum *values, bool *nulls)
{
	PathRows *rows = (PathRows *) self;

	values[0] = Int32GetDatum((int32) rows->path->nodes.count - 1);
	values[1] = Float8GetDatum(rows->path->cost);
	if (rows_want(self, 2))
		values[2] = hop_rows_path(&rows->base, &rows->path->nodes);
}

static bool
advance_shortest_path(RowSource *self)
{
	PathRows *rows = (PathRows *) self;
	NodePath *path;
	PathTree *tree;

	if (rows->path != NULL || !has_ends(rows))
		return false;
	rows->path = path = palloc0(sizeof(NodePath));
	if (rows->base.hops->field == NULL)
		return path_by_hops(weights_step(rows->base.hops), nodeset_first(rows->search.roots),
							rows->target, path);
	tree = path_tree_open(&rows->search);
	if (!path_tree_seek(tree, rows->target))
		return false;
	path_tree_trace(tree, path);
	return true;
}

ROW_FUNCTION(graph_shortest_path, .size = sizeof(PathRows), .required_count = 4, .open = open_ends,
			 .advance = advance_shortest_path, .fill = fill_path);

static void
open_paths(RowSource *self, FunctionCallInfo fcinfo)
{
	open_ends(self, fcinfo);
	((PathRows *) self)->search.most_hops = (uint32) arg_count(fcinfo, ARG_MAX_HOPS, ANY_HOPS);
}

/* Every path is a row, so a condition on the hops is the same as a limit on them. */
static void
start_paths(RowSource *self, const Bounds *bounds)
{
	PathRows *rows = (PathRows *) self;

	if (!has_ends(rows) || bounds->most_hops < 0)
		return;
	rows->search.most_hops = Min(rows->search.most_hops, hops_within(bounds->most_hops));
	rows->search.most_cost = bounds->most_cost;
	rows->search.ties = order_by_key(self->nodes[0]);
	rows->routes = routes_open(&rows->search, rows->target);
}

static bool
advance_paths(RowSource *self)
{
	PathRows *rows = (PathRows *) self;

	rows->path = rows->routes != NULL ? routes_next(rows->routes) : NULL;
	return rows->path != NULL;
}

/* Ways can part and meet again only if some node has two hops from it, and some two to it. */
static Estimate
estimate_paths(RowSource *self, const Bounds *bounds)
{
	Estimate hops = plan_estimate(self->query.runtime->planner, self->query.plan);
	double count = hops.rows > Max(hops.sources, hops.targets) ? Min(hops.rows, GUESSED_PATHS) : 1;

	return (Estimate){has_ends((PathRows *) self) ? count : 0};
}

ROW_FUNCTION(graph_paths, .size = sizeof(PathRows), .required_count = 4, .open = open_paths,
			 .start = start_paths, .advance = advance_paths, .fill = fill_path, .starts_once = true,
			 .hops_column = 1, .cost_column = 2, .weight_argument = ARG_WEIGHT,
			 .estimate = estimate_paths);
