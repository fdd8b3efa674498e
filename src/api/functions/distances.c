/*
 * distances.c
 *		The SQL functions that find the best path from a source to each node, nearest first.
 */
#include "postgres.h"

#include "api/call/hop_rows.h"

/* An estimate searches for no more than these, and from no more than these. */
#define TRIED_TARGETS 64
#define TRIED_ROOTS 4

enum
{
	ARG_SOURCE = 2,
	ARG_VARS,
	ARG_WEIGHT,
	ARG_MAX_HOPS,
	ARG_MAX_COST,
};

enum
{
	COLUMN_KEY,
	COLUMN_HOPS,
	COLUMN_COST,
	COLUMN_WAY, /* the path, or the parent */
};

typedef struct DistanceRows
{
	HopRows base;
	PathSearch search;
	bool lists_roots;
	PathTree *tree; /* NULL if no row is wanted */
	uint32 found;	/* of the nodes that are wanted */
	NodePath path;
} DistanceRows;

static void
open_search(RowSource *self, FunctionCallInfo fcinfo)
{
	DistanceRows *rows = (DistanceRows *) self;

	hop_rows_open(&rows->base, fcinfo, ARG_VARS, arg_string(fcinfo, ARG_WEIGHT));
	rows->search =
		path_search(rows->base.hops, arg_nodes(fcinfo, ARG_SOURCE, self->query.view,
											   self->query.plan->source, rows->lists_roots));
}

static void
open_distances(RowSource *self, FunctionCallInfo fcinfo)
{
	DistanceRows *rows = (DistanceRows *) self;

	rows->lists_roots = true;
	open_search(self, fcinfo);
	rows->search.most_hops = (uint32) arg_count(fcinfo, ARG_MAX_HOPS, ANY_HOPS);
	if (!PG_ARGISNULL(ARG_MAX_COST))
		rows->search.most_cost = PG_GETARG_FLOAT8(ARG_MAX_COST);
	if (!(rows->search.most_cost >= 0))
		arg_refuse(fcinfo, ARG_MAX_COST, ERRCODE_INVALID_PARAMETER_VALUE,
				   "must not be negative or NaN");
	if (self->wants_any && (rows_want(self, COLUMN_KEY) || rows_want(self, COLUMN_WAY)))
		rows->search.ties = order_by_key(self->nodes[0]);
}

/* Returns false if the statement's conditions leave no row. */
static bool
narrow_search(DistanceRows *rows, const Bounds *bounds)
{
	if (bounds->most_hops < 0 || bounds->most_cost < 0)
		return false;
	rows->search.most_cost = Min(rows->search.most_cost, bounds->most_cost);
	rows->search.wanted_hops = hops_within(bounds->most_hops);
	return true;
}

static void
start_search(RowSource *self, const Bounds *bounds)
{
	DistanceRows *rows = (DistanceRows *) self;

	hop_rows_bind(&rows->base, bounds);
	rows->search.wants_paths = rows_want(self, COLUMN_WAY);
	if (narrow_search(rows, bounds))
		rows->tree = path_tree_open(&rows->search);
}

static bool
advance_search(RowSource *self)
{
	DistanceRows *rows = (DistanceRows *) self;
	const Bound *wanted = &rows->base.wanted;

	while (rows->tree != NULL && !(wanted->is_set && rows->found == wanted->nodes.count) &&
		   path_tree_next(rows->tree))
	{
		if (!hop_rows_want(&rows->base, rows->tree->target))
			continue;
		rows->found++;
		rows->base.node = rows->tree->target;
		if (rows->tree->hops > 0 || rows->lists_roots)
			return true;
	}
	return false;
}

/* How far a cost reaches shows only by searching. Past the nearest nodes, it goes on as it grew. */
static double
count_within_cost(const PathSearch *search)
{
	PathTree *tree = path_tree_open(search);
	double quarter_cost = 0;

	for (int count = 0; count < TRIED_TARGETS; count++)
	{
		if (!path_tree_next(tree))
			return count;
		if (count < TRIED_TARGETS / 4)
			quarter_cost = tree->cost;
	}
	if (quarter_cost == 0 || quarter_cost == tree->cost)
		return INFINITY;
	return TRIED_TARGETS *
		   pow(search->most_cost / tree->cost, log(4) / log(tree->cost / quarter_cost));
}

static Estimate
estimate_search(RowSource *self, const Bounds *bounds)
{
	DistanceRows *rows = (DistanceRows *) self;
	PathSearch search;
	uint32 hops;
	bool is_by_cost;
	double count = INFINITY;

	if (!narrow_search(rows, bounds))
		return (Estimate){0};
	search = rows->search;
	hops = Min(search.most_hops, search.wanted_hops);
	if (search.weights->field == NULL)
		hops = Min(hops, hops_within(search.most_cost));
	is_by_cost =
		search.weights->field != NULL && search.most_cost < INFINITY && !bounds->keys[0].is_set;
	if (!is_by_cost || hops != ANY_HOPS)
		count = hop_rows_estimate_reach(&rows->base, bounds, search.roots, hops).rows +
				(rows->lists_roots && !bounds->keys[0].is_set ? search.roots.count : 0);
	if (is_by_cost)
	{
		/* A few of the roots stand for all. */
		search.roots = nodeset_as_array(self->query.view->budget, search.roots);
		search.roots = nodeset_borrow(search.roots.nodes, Min(search.roots.count, TRIED_ROOTS));
		count = fmin(count, count_within_cost(&search) * rows->search.roots.count /
								Max(search.roots.count, 1));
	}
	count = Min(count, self->nodes[0]->count);
	return (Estimate){count, count, count};
}

static void
fill_distance(DistanceRows *rows, Datum *values, bool *nulls)
{
	hop_rows_set_key(&rows->base, COLUMN_KEY, rows->base.node, values, nulls);
	values[COLUMN_HOPS] = Int32GetDatum((int32) rows->tree->hops);
	values[COLUMN_COST] = Float8GetDatum(rows->tree->cost);
}

static void
fill_with_path(RowSource *self, Datum *values, bool *nulls)
{
	DistanceRows *rows = (DistanceRows *) self;

	fill_distance(rows, values, nulls);
	if (!rows_want(self, COLUMN_WAY))
		return;
	rows->path.nodes.count = 0;
	path_tree_trace(rows->tree, &rows->path);
	values[COLUMN_WAY] = hop_rows_path(&rows->base, &rows->path.nodes);
}

static void
fill_with_parent(RowSource *self, Datum *values, bool *nulls)
{
	DistanceRows *rows = (DistanceRows *) self;

	fill_distance(rows, values, nulls);
	if (rows_want(self, COLUMN_WAY))
		hop_rows_set_key(&rows->base, COLUMN_WAY, path_tree_parent(rows->tree, &rows->path.nodes),
						 values, nulls);
}

#define DISTANCE_FUNCTION(name, ...)                                                               \
	ROW_FUNCTION(name, .size = sizeof(DistanceRows), .required_count = 3, .start = start_search,   \
				 .advance = advance_search, .bound_columns = 1, .starts_once = true,               \
				 .hops_column = COLUMN_HOPS + 1, .cost_column = COLUMN_COST + 1,                   \
				 .weight_argument = ARG_WEIGHT, .locate = hop_rows_locate,                         \
				 .estimate = estimate_search, __VA_ARGS__)

DISTANCE_FUNCTION(graph_all_shortest_paths, .open = open_search, .fill = fill_with_path);
DISTANCE_FUNCTION(graph_distances, .open = open_distances, .fill = fill_with_parent);
