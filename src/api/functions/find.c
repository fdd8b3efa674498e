/*
 * find.c
 *		The SQL functions that return a query's nodes or pairs, or a relation's edges.
 */
#include "postgres.h"

#include "algebra/trial/trial.h"
#include "api/call/bounds.h"
#include "api/functions/find.h"

PG_FUNCTION_INFO_V1(graph_count);
PG_FUNCTION_INFO_V1(graph_node);

/* A parallel scan hands out the nodes that pairs start from in ranges this long. */
#define CLAIM_NODES 64

typedef struct PairRows
{
	RowSource base;
	PairStream stream;
	NodeIterator ends;
	NodeId claimed_up_to;

	KeyBuffer keys[2];
	NodeId buffered[2];

	/* For graph_edges() */
	bool has_parallel_edges;
	EdgeCursor edge; /* has no contents between pairs */
} PairRows;

void
node_rows_open(RowSource *self, FunctionCallInfo fcinfo)
{
	self->query = arg_query_to_answer(fcinfo, self->methods->first_required, EXPECT_NODES);
	self->contents = contents_open(self->query.view, self->query.plan->source);
	self->nodes[0] = self->contents->source;
}

void
node_rows_start(RowSource *self, const Bounds *bounds)
{
	NodeRows *rows = (NodeRows *) self;
	Bound bound = bound_of_first(self, bounds);

	nodeset_replace(&rows->nodes.set, EMPTY_SET);
	rows->nodes = nodeset_iterate(answer_nodes(self->query.answer, bound));
	nodeset_release(bound.nodes);
	if (!self->wants_any)
	{
		self->blank_rows = rows->nodes.set.count;
		nodeset_replace(&rows->nodes.set, EMPTY_SET);
	}
}

bool
node_rows_advance(RowSource *self)
{
	return nodeset_next(&((NodeRows *) self)->nodes);
}

static void
fill_node(RowSource *self, Datum *values, bool *nulls)
{
	NodeRows *rows = (NodeRows *) self;

	if (rows_want(self, 0))
		values[0] = key_buffer_set(&rows->key, self->context,
								   nodes_key(self->contents->source, rows->nodes.node));
	if (rows_want(self, 1))
		values[1] = contents_fields(self->contents, rows->nodes.node);
}

static void
locate_node(RowSource *self, RowPlace *place)
{
	place->nodes[0] = ((NodeRows *) self)->nodes.node;
	place->edge = NULL;
}

/* All the nodes are one run, which is taken once the iterator has moved. */
static bool
next_run_of_nodes(RowSource *self, RowRun *run)
{
	NodeIterator *nodes = &((NodeRows *) self)->nodes;

	*run = (RowRun){0, nodes->set, NO_NODE};
	return nodes->node == NO_NODE && nodeset_next(nodes);
}

Estimate
node_rows_estimate(RowSource *self, const Bounds *bounds)
{
	Planner *planner = self->query.runtime->planner;
	double rows = bounds->keys[0].is_set
					  ? Min(plan_estimate(planner, self->query.plan).rows, bounds->keys[0].count)
					  : trial_estimate(planner, self->query.plan).rows;

	rows *= bounds_passing_share(self, bounds);
	return (Estimate){rows, rows, rows};
}

ROW_FUNCTION(graph_find, .size = sizeof(NodeRows), .required_count = 2, .open = node_rows_open,
			 .start = node_rows_start, .advance = node_rows_advance, .fill = fill_node,
			 .bound_columns = 1, .fields_column = 2, .locate = locate_node,
			 .estimate = node_rows_estimate, .next_run = next_run_of_nodes);

static void
open_ends(PairRows *rows)
{
	const OpenQuery *query = &rows->base.query;

	rows->base.nodes[0] = nodes_open(query->view, query->plan->source);
	rows->base.nodes[1] = nodes_open(query->view, query->plan->target);
	rows->buffered[0] = rows->buffered[1] = NO_NODE;
}

static void
open_pairs(RowSource *self, FunctionCallInfo fcinfo)
{
	self->query = arg_query_to_answer(fcinfo, 0, EXPECT_PAIRS);
	open_ends((PairRows *) self);
}

static void
open_edges(RowSource *self, FunctionCallInfo fcinfo)
{
	PairRows *rows = (PairRows *) self;
	View *view = arg_view(fcinfo, 0);
	const Entity *relation =
		schema_require_kind(view->schema, arg_string(fcinfo, 1), ENTITY_RELATION);
	Planner *planner = planner_create(view);

	self->query = (OpenQuery){view, runtime_create(planner),
							  plan_make(planner, (GraphPlan){PLAN_EDGES, .entity = relation})};
	self->query.answer = answer_open(&retriever_engine, self->query.runtime, self->query.plan);
	self->contents = contents_open(view, relation);
	rows->has_parallel_edges = contents_has_parallel_edges(self->contents);
	open_ends(rows);
}

static NodeSet
fan_of_itself(PairStream *stream, NodeId start)
{
	return nodeset_single(stream->retriever->budget, start);
}

/* The keys of two types can be equal too, and the filter is left to find those. */
static PairStream
open_stream(const OpenQuery *query, Bound sources, Bound targets, bool is_loop)
{
	if (!is_loop || targets.is_set || query->plan->source != query->plan->target ||
		query->answer->engine != &retriever_engine)
		return answer_pairs(query->answer, sources, targets);
	return (PairStream){fan_of_itself, retriever_of(query->runtime, query->plan),
						.starts =
							nodeset_iterate(pairs_loops(query->runtime, query->plan, sources))};
}

static void
start_pairs(RowSource *self, const Bounds *bounds)
{
	PairRows *rows = (PairRows *) self;
	Bound sources = bound_of_first(self, bounds);
	Bound targets = bound_of_keys(self, bounds, 1);

	pairs_close(&rows->stream);
	rows->ends = nodeset_iterate(EMPTY_SET);
	rows->claimed_up_to = 0;
	rows->edge.contents = NULL;
	rows->stream = open_stream(&self->query, sources, targets, bounds->is_loop);
	nodeset_release(sources.nodes);
	nodeset_release(targets.nodes);
}

/* From the end that has fewer keys. Those of the other are taken to be wanted. */
static Estimate
estimate_bound_pairs(RowSource *self, const Bounds *bounds)
{
	const KeyList *keys = bounds->keys;
	int end = !keys[0].is_set || (keys[1].is_set && keys[1].count < keys[0].count);
	Planner *planner = self->query.runtime->planner;
	NodeSet starts = bound_of_keys(self, bounds, end).nodes;
	Estimate found = {(double) starts.count * keys[!end].count, starts.count, keys[!end].count};

	if (!keys[!end].is_set || keys[!end].count > 1)
		found = trial_estimate_from(
			planner, end == 0 ? self->query.plan : plan_reverse(planner, self->query.plan), starts);
	if (keys[!end].is_set)
	{
		found.targets = Min(found.targets, keys[!end].count);
		found.rows = Min(found.rows, found.sources * found.targets);
	}
	return end == 0 ? found : (Estimate){found.rows, found.targets, found.sources};
}

static Estimate
estimate_pairs(RowSource *self, const Bounds *bounds)
{
	Estimate estimate = bounds->keys[0].is_set || bounds->keys[1].is_set
							? estimate_bound_pairs(self, bounds)
							: trial_estimate(self->query.runtime->planner, self->query.plan);

	if (self->contents != NULL)
		estimate.rows *= bounds_passing_share(self, bounds) *
						 (1 + contents_estimate_parallel_edges(self->contents) /
								  (double) Max(contents_count(self->contents), 1));
	if (bounds->is_loop)
		estimate.rows = Min(estimate.rows, Min(estimate.sources, estimate.targets));
	if (bounds->is_loop && self->nodes[0] == self->nodes[1])
		estimate.rows =
			Min(estimate.rows, trial_count_loops(self->query.runtime->planner, self->query.plan));
	return estimate;
}

/* Is this node for this process to start from? All go through the same nodes, in order. */
static bool
claim(PairRows *rows, NodeId node)
{
	uint32 taken;

	if (rows->base.claimed == NULL || node < rows->claimed_up_to)
		return true;
	taken = pg_atomic_read_u32(rows->base.claimed);
	while (node >= taken)
		if (pg_atomic_compare_exchange_u32(rows->base.claimed, &taken, node + CLAIM_NODES))
		{
			rows->claimed_up_to = node + CLAIM_NODES;
			return true;
		}
	return false;
}

static inline bool
next_run_of_pairs(RowSource *self, RowRun *run)
{
	PairRows *rows = (PairRows *) self;
	PairStream *stream = &rows->stream;

	while (nodeset_next(&stream->starts))
	{
		if (!claim(rows, stream->starts.node))
			continue;
		pairs_fetch_fan(stream);
		*run = (RowRun){!stream->is_reversed, stream->fan, stream->starts.node};
		if (stream->fan.count > 0)
			return true;
	}
	return false;
}

static bool
advance_pairs(RowSource *self)
{
	PairRows *rows = (PairRows *) self;
	RowRun run;

	if (nodeset_next(&rows->ends))
		return true;
	rows->ends = nodeset_iterate(EMPTY_SET);
	if (!next_run_of_pairs(self, &run))
		return false;
	if (!self->wants_any && !rows->has_parallel_edges)
	{
		self->blank_rows = run.nodes.count - 1;
		return true;
	}
	rows->ends = nodeset_iterate(run.nodes);
	return nodeset_next(&rows->ends);
}

static RowId
current_pair(const PairRows *rows)
{
	return rows->stream.is_reversed ? edge_row(rows->ends.node, rows->stream.starts.node)
									: edge_row(rows->stream.starts.node, rows->ends.node);
}

static bool
advance_edges(RowSource *self)
{
	PairRows *rows = (PairRows *) self;

	if (rows->has_parallel_edges && rows->edge.contents != NULL && edge_next(&rows->edge))
		return true;
	rows->edge.contents = NULL;
	if (!advance_pairs(self))
		return false;
	rows->edge = first_edge_of(self->contents, current_pair(rows));
	return true;
}

static void
fill_pair(RowSource *self, Datum *values, bool *nulls)
{
	PairRows *rows = (PairRows *) self;
	NodeId pair[2];

	pair[rows->stream.is_reversed] = rows->stream.starts.node;
	pair[!rows->stream.is_reversed] = rows->ends.node;
	for (int i = 0; i < 2; i++)
	{
		if (rows_want(self, i) && rows->buffered[i] != pair[i])
			(void) key_buffer_set(&rows->keys[i], self->context,
								  nodes_key(self->nodes[i], pair[i]));
		rows->buffered[i] = pair[i];
		values[i] = PointerGetDatum(rows->keys[i].datum);
	}
	if (self->contents != NULL && rows_want(self, 2))
		values[2] = edge_fields(&rows->edge);
}

static void
locate_pair(RowSource *self, RowPlace *place)
{
	const PairRows *rows = (const PairRows *) self;

	place->nodes[rows->stream.is_reversed] = rows->stream.starts.node;
	place->nodes[!rows->stream.is_reversed] = rows->ends.node;
	place->edge = &rows->edge;
}

ROW_FUNCTION(graph_find_pairs, .size = sizeof(PairRows), .required_count = 2, .open = open_pairs,
			 .start = start_pairs, .advance = advance_pairs, .fill = fill_pair, .bound_columns = 2,
			 .locate = locate_pair, .estimate = estimate_pairs, .next_run = next_run_of_pairs);
ROW_FUNCTION(graph_edges, .size = sizeof(PairRows), .required_count = 2, .open = open_edges,
			 .start = start_pairs, .advance = advance_edges, .fill = fill_pair, .bound_columns = 2,
			 .fields_column = 3, .locate = locate_pair, .estimate = estimate_pairs);

Datum
graph_count(PG_FUNCTION_ARGS)
{
	uint64 count;
	Call call;

	if (args_lack_any(fcinfo, 2))
		PG_RETURN_NULL();
	call = call_begin();
	count = answer_count(arg_query_to_answer(fcinfo, 0, EXPECT_ANYTHING).answer);
	call_end(call);
	PG_RETURN_INT64((int64) count);
}

Datum
graph_node(PG_FUNCTION_ARGS)
{
	Call call = call_begin();
	View *view = arg_view(fcinfo, 0);
	Contents *nodes =
		contents_open(view, schema_require_kind(view->schema, arg_string(fcinfo, 1), ENTITY_TYPE));
	NodeId node = arg_node(fcinfo, 2, view, nodes->entity);

	if (node != NO_NODE)
		return call_end_with_copy(call, contents_fields(nodes, node));
	call_end(call);
	PG_RETURN_NULL();
}
