/*
 * path.c
 *		The SQL functions that find shortest paths.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "algorithms/paths.h"
#include "api/call/rows.h"

typedef struct PathRows
{
	RowSource base;
	NodeTable *nodes;
	NodePath path;
	bool is_pending; /* the one path has not been returned yet */
	PathTree *tree;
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
	rows->nodes = nodes_open(query->view, query->plan->source);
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
		keys[i] = text_to_datum(nodes_key(rows->nodes, rows->path.nodes.items[i]));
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
	Weights *weights = open_paths(rows, fcinfo, 3);
	NodeId root = arg_node(fcinfo, 2, self->query.view, self->query.plan->source);

	if (root != NO_NODE)
		rows->tree =
			weights != NULL
				? path_tree_by_weight(weights, root)
				: path_tree_by_hops(retriever_of(self->query.runtime, self->query.plan), root);
}

static bool
advance_all_paths(RowSource *self)
{
	PathTree *tree = ((PathRows *) self)->tree;

	return tree != NULL && tree->next(tree);
}

static void
fill_all_paths(RowSource *self, Datum *values, bool *nulls)
{
	PathRows *rows = (PathRows *) self;

	if (rows_want(self, 0))
		values[0] = text_to_datum(nodes_key(rows->nodes, rows->tree->target));
	rows->path.hops = rows->tree->hops;
	rows->path.cost = rows->tree->cost;
	if (rows_want(self, 3))
		path_tree_trace(rows->tree, &rows->path);
	fill_path(rows, 1, values);
}

ROW_FUNCTION(graph_all_shortest_paths, .size = sizeof(PathRows), .required_count = 3,
			 .open = open_all_paths, .advance = advance_all_paths, .fill = fill_all_paths);
