/*
 * hierarchy.c
 *		The SQL functions that take a query as a hierarchy: its tree, its totals and its levels.
 */
#include "postgres.h"

#include "algorithms/cycles.h"
#include "algorithms/preorder.h"
#include "algorithms/rollup.h"
#include "api/call/hop_rows.h"
#include "base/sets/radix.h"

typedef struct TreeRows
{
	HopRows base;
	NodeSet root;
	NodeOrder *siblings;
	uint32 most_depth;
	bool is_walking;
	Preorder walk;
	bool is_leaf;
} TreeRows;

enum
{
	TREE_KEY,
	TREE_PARENT,
	TREE_DEPTH,
	TREE_PATH,
	TREE_IS_LEAF,
};

static void
open_tree(RowSource *self, FunctionCallInfo fcinfo)
{
	TreeRows *rows = (TreeRows *) self;
	const char *order_by = arg_string(fcinfo, 4);
	const Entity *type;

	hop_rows_open(&rows->base, fcinfo, 3, NULL);
	type = self->query.plan->source;
	rows->root = arg_nodes(fcinfo, 2, self->query.view, type, false);
	rows->siblings = order_by != NULL ? order_by_name(self->query.view, type, order_by)
									  : order_by_key(self->nodes[0]);
	rows->most_depth = (uint32) arg_count(fcinfo, 5, ANY_HOPS);
}

static uint32
deepest(const TreeRows *rows, const Bounds *bounds)
{
	return Min(rows->most_depth, hops_within(Max(bounds->most_hops, 0)));
}

static void
start_tree(RowSource *self, const Bounds *bounds)
{
	TreeRows *rows = (TreeRows *) self;

	hop_rows_bind(&rows->base, bounds);
	rows->is_walking =
		rows->root.count > 0 && !(rows->base.wanted.is_set && rows->base.wanted.nodes.count == 0);
	if (rows->is_walking)
		rows->walk = preorder_begin(weights_step(rows->base.hops), nodeset_first(rows->root),
									self->wants_any ? rows->siblings : NULL, deepest(rows, bounds));
}

static bool
advance_tree(RowSource *self)
{
	TreeRows *rows = (TreeRows *) self;
	const NodeList *path = &rows->walk.path;

	while (rows->is_walking && preorder_next(&rows->walk))
	{
		path_array_keep(&rows->base.path, path->count - 1);
		rows->base.node = path->items[path->count - 1];
		if (!hop_rows_want(&rows->base, rows->base.node))
			continue;
		rows->is_leaf = rows_want(self, TREE_IS_LEAF) && preorder_is_at_leaf(&rows->walk);
		return true;
	}
	return false;
}

static void
fill_tree(RowSource *self, Datum *values, bool *nulls)
{
	TreeRows *rows = (TreeRows *) self;
	const NodeList *path = &rows->walk.path;

	hop_rows_set_key(&rows->base, TREE_KEY, rows->base.node, values, nulls);
	hop_rows_set_key(&rows->base, TREE_PARENT,
					 path->count > 1 ? path->items[path->count - 2] : NO_NODE, values, nulls);
	values[TREE_DEPTH] = Int32GetDatum((int32) path->count - 1);
	if (rows_want(self, TREE_PATH))
		values[TREE_PATH] = path_array_of(&rows->base.path, self->nodes[0], path);
	values[TREE_IS_LEAF] = BoolGetDatum(rows->is_leaf);
}

/* Below the root's children, a node comes once for each of its parents, and of theirs. */
static Estimate
estimate_tree(RowSource *self, const Bounds *bounds)
{
	TreeRows *rows = (TreeRows *) self;
	uint32 depth = deepest(rows, bounds);
	Estimate hops = plan_estimate(self->query.runtime->planner, self->query.plan);
	Estimate nodes = hop_rows_estimate_reach(&rows->base, bounds, rows->root, depth);

	if (depth > 1 && hops.rows > hops.targets &&
		nodes.rows > hop_rows_estimate_reach(&rows->base, bounds, rows->root, 1).rows)
		nodes.rows *= pow(hops.rows / Max(hops.targets, 1), Min(depth - 1, 2));
	nodes.rows += rows->root.count;
	return nodes;
}

ROW_FUNCTION(graph_tree, .size = sizeof(TreeRows), .required_count = 3, .open = open_tree,
			 .start = start_tree, .advance = advance_tree, .fill = fill_tree, .bound_columns = 1,
			 .starts_once = true, .hops_column = TREE_DEPTH + 1, .locate = hop_rows_locate,
			 .estimate = estimate_tree);

typedef struct RollupRows
{
	HopRows base;
	NodeSet source;
	Rollup *rollup; /* NULL if there is no such source */
} RollupRows;

static void
open_rollup(RowSource *self, FunctionCallInfo fcinfo)
{
	RollupRows *rows = (RollupRows *) self;

	hop_rows_open(&rows->base, fcinfo, 4, arg_string(fcinfo, 3));
	rows->source = arg_nodes(fcinfo, 2, self->query.view, self->query.plan->source, false);
}

static void
start_rollup(RowSource *self, const Bounds *bounds)
{
	RollupRows *rows = (RollupRows *) self;

	hop_rows_bind(&rows->base, bounds);
	if (rows->source.count > 0)
		rows->rollup = rollup_open(rows->base.hops, nodeset_first(rows->source));
}

static bool
advance_rollup(RowSource *self)
{
	RollupRows *rows = (RollupRows *) self;

	while (rows->rollup != NULL && (rows->base.node = rollup_next(rows->rollup)) != NO_NODE)
		if (hop_rows_want(&rows->base, rows->base.node))
			return true;
	return false;
}

static void
fill_rollup(RowSource *self, Datum *values, bool *nulls)
{
	RollupRows *rows = (RollupRows *) self;

	hop_rows_set_key(&rows->base, 0, rows->base.node, values, nulls);
	if (rows_want(self, 1))
		values[1] = NumericGetDatum(rollup_total(rows->rollup));
}

static Estimate
estimate_rollup(RowSource *self, const Bounds *bounds)
{
	RollupRows *rows = (RollupRows *) self;

	return hop_rows_estimate_reach(&rows->base, bounds, rows->source, ANY_HOPS);
}

ROW_FUNCTION(graph_rollup, .size = sizeof(RollupRows), .required_count = 4, .open = open_rollup,
			 .start = start_rollup, .advance = advance_rollup, .fill = fill_rollup,
			 .bound_columns = 1, .starts_once = true, .locate = hop_rows_locate,
			 .estimate = estimate_rollup);

typedef struct LevelRows
{
	HopRows base;
	NodeOrder *ties;
	uint32 *levels;			/* by node number. They are kept from one start to the next. */
	VECTOR(uint64) waiting; /* each wanted node, under its level */
	size_t listed;			/* of those */
	NodeList level;
	size_t taken; /* of that */
} LevelRows;

static void
open_levels(RowSource *self, FunctionCallInfo fcinfo)
{
	hop_rows_open((HopRows *) self, fcinfo, 2, NULL);
	if (self->wants_any && rows_want(self, 0))
		((LevelRows *) self)->ties = order_by_key(self->nodes[0]);
}

static void
start_levels(RowSource *self, const Bounds *bounds)
{
	LevelRows *rows = (LevelRows *) self;
	Budget *budget = self->query.view->budget;

	if (rows->levels == NULL)
		rows->levels = longest_ways(weights_step(rows->base.hops));
	rows->waiting.count = rows->listed = rows->level.count = rows->taken = 0;
	hop_rows_start_all(self, bounds);
	nodeset_foreach (each, rows->base.wanted.nodes)
		vector_push(budget, rows->waiting, (uint64) rows->levels[each.node] << 32 | each.node);
	sort_by_high_half(budget, rows->waiting.items, rows->waiting.count);
}

static void
list_next_level(LevelRows *rows)
{
	const uint64 *waiting = rows->waiting.items;
	uint64 level = waiting[rows->listed] >> 32;

	rows->level.count = rows->taken = 0;
	for (; rows->listed < rows->waiting.count && waiting[rows->listed] >> 32 == level;
		 rows->listed++)
		vector_push(rows->base.base.query.view->budget, rows->level,
					(NodeId) waiting[rows->listed]);
	if (rows->ties != NULL)
		order_sort(rows->ties, rows->level.items, rows->level.count);
}

static bool
advance_levels(RowSource *self)
{
	LevelRows *rows = (LevelRows *) self;

	if (rows->taken == rows->level.count && rows->listed < rows->waiting.count)
		list_next_level(rows);
	if (rows->taken == rows->level.count)
		return false;
	rows->base.node = rows->level.items[rows->taken++];
	return true;
}

static void
fill_levels(RowSource *self, Datum *values, bool *nulls)
{
	LevelRows *rows = (LevelRows *) self;

	hop_rows_set_key(&rows->base, 0, rows->base.node, values, nulls);
	values[1] = Int32GetDatum((int32) rows->levels[rows->base.node]);
}

ROW_FUNCTION(graph_topological_order, .size = sizeof(LevelRows), .required_count = 2,
			 .open = open_levels, .start = start_levels, .advance = advance_levels,
			 .fill = fill_levels, .bound_columns = 1, .hops_column = 2, .is_by_hops = true,
			 .locate = hop_rows_locate, .estimate = hop_rows_estimate_all);
