/*
 * hop_rows.c
 *		What the functions share that run an algorithm over a query from a type to itself.
 */
#include "postgres.h"

#include "algebra/trial/trial.h"
#include "api/call/bounds.h"
#include "api/call/hop_rows.h"

void
hop_rows_open(HopRows *rows, FunctionCallInfo fcinfo, int vars, const char *weight)
{
	OpenQuery *query = &rows->base.query;
	Planner *planner = planner_create(arg_view(fcinfo, 0));

	/* Whether a query has weights must depend on how it was written alone. */
	planner->rewrites &= weight == NULL;
	*query = arg_query_with(planner, fcinfo, 1, vars, EXPECT_LOOP);
	rows->base.nodes[0] = nodes_open(query->view, query->plan->source);
	rows->buffered[0] = rows->buffered[1] = NO_NODE;
	rows->hops = weights_open(query->runtime, query->plan, weight);
}

void
hop_rows_bind(HopRows *rows, const Bounds *bounds)
{
	nodeset_release(rows->wanted.nodes);
	rows->wanted = bound_of_keys(&rows->base, bounds, 0);
}

void
hop_rows_locate(RowSource *self, RowPlace *place)
{
	place->nodes[0] = ((HopRows *) self)->node;
}

/* It lasts until the next. */
Datum
hop_rows_path(HopRows *rows, const NodeList *path)
{
	path_array_keep(&rows->path, 0);
	return path_array_of(&rows->path, hop_rows_table(rows), path);
}

Estimate
hop_rows_estimate_reach(HopRows *rows, const Bounds *bounds, NodeSet roots, uint32 hops)
{
	Planner *planner = rows->base.query.runtime->planner;
	double count;

	if (roots.count == 0 || hops == 0)
		count = 0;
	else if (bounds->keys[0].is_set)
		count = bounds->keys[0].count;
	else
		count = trial_estimate_from(planner,
									plan_repeat(planner, rows->base.query.plan, 1,
												hops < MAX_NODES ? (int64) hops : REPEAT_UNBOUNDED),
									roots)
					.rows;
	count = Min(count, hop_rows_table(rows)->count);
	return (Estimate){count, count, count};
}

void
hop_rows_start_all(RowSource *self, const Bounds *bounds)
{
	HopRows *rows = (HopRows *) self;

	hop_rows_bind(rows, bounds);
	if (!rows->wanted.is_set)
		rows->wanted.nodes = nodes_all(hop_rows_table(rows));
	rows->each = nodeset_iterate(rows->wanted.nodes);
}

bool
hop_rows_advance_all(RowSource *self)
{
	HopRows *rows = (HopRows *) self;
	bool is_found = nodeset_next(&rows->each);

	rows->node = rows->each.node;
	return is_found;
}

Estimate
hop_rows_estimate_all(RowSource *self, const Bounds *bounds)
{
	double count = self->nodes[0]->count;

	if (bounds->keys[0].is_set)
		count = Min(count, bounds->keys[0].count);
	return (Estimate){count, count, count};
}
