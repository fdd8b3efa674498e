/*
 * find.c
 *		The SQL functions that return a query's nodes or pairs, or a relation's edges.
 */
#include "postgres.h"

#include "algebra/retrievers/related.h"
#include "api/functions/find.h"
#include "store/view/edge_cursor.h"

PG_FUNCTION_INFO_V1(graph_count);
PG_FUNCTION_INFO_V1(graph_related);
PG_FUNCTION_INFO_V1(graph_node);

/* A parallel scan hands out the nodes that pairs start from in ranges this long. */
#define CLAIM_NODES 64

typedef struct PairRows
{
	RowSource base;
	NodeTable *nodes[2];
	PairStream stream;
	NodeIterator ends;
	NodeId claimed_up_to;

	KeyBuffer keys[2];
	NodeId buffered[2];

	/* For graph_edges() */
	Contents *edges;
	bool has_parallel_edges;
	EdgeCursor edge; /* has no contents between pairs */
} PairRows;

static Bound
find_bound(NodeTable *nodes, const KeyList *list)
{
	return (Bound){list->is_set, nodes_find_all(nodes, list->keys, list->count)};
}

void
node_rows_open(RowSource *self, FunctionCallInfo fcinfo)
{
	self->query = arg_query_to_answer(fcinfo, self->methods->first_required, EXPECT_NODES);
	((NodeRows *) self)->contents = contents_open(self->query.view, self->query.plan->source);
}

void
node_rows_start(RowSource *self, const KeyList *bounds)
{
	NodeRows *rows = (NodeRows *) self;
	Bound bound = find_bound(rows->contents->source, &bounds[0]);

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
								   nodes_key(rows->contents->source, rows->nodes.node));
	if (rows_want(self, 1))
		values[1] = contents_fields(rows->contents, rows->nodes.node);
}

ROW_FUNCTION(graph_find, .size = sizeof(NodeRows), .required_count = 2, .open = node_rows_open,
			 .start = node_rows_start, .advance = node_rows_advance, .fill = fill_node,
			 .bound_columns = 1);

static void
open_ends(PairRows *rows)
{
	const OpenQuery *query = &rows->base.query;

	rows->nodes[0] = nodes_open(query->view, query->plan->source);
	rows->nodes[1] = nodes_open(query->view, query->plan->target);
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
	rows->edges = contents_open(view, relation);
	rows->has_parallel_edges = contents_has_parallel_edges(rows->edges);
	self->parallel_edges = contents_estimate_parallel_edges(rows->edges);
	open_ends(rows);
}

static void
start_pairs(RowSource *self, const KeyList *bounds)
{
	PairRows *rows = (PairRows *) self;
	Bound sources = find_bound(rows->nodes[0], &bounds[0]);
	Bound targets = find_bound(rows->nodes[1], &bounds[1]);

	pairs_close(&rows->stream);
	rows->ends = nodeset_iterate(EMPTY_SET);
	rows->claimed_up_to = 0;
	rows->edge.contents = NULL;
	rows->stream = answer_pairs(self->query.answer, sources, targets);
	nodeset_release(sources.nodes);
	nodeset_release(targets.nodes);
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

static bool
advance_pairs(RowSource *self)
{
	PairRows *rows = (PairRows *) self;

	while (!nodeset_next(&rows->ends))
	{
		rows->ends = nodeset_iterate(EMPTY_SET);
		if (!nodeset_next(&rows->stream.starts))
			return false;
		if (!claim(rows, rows->stream.starts.node))
			continue;
		pairs_fetch_fan(&rows->stream);
		if (self->wants_any || rows->has_parallel_edges)
			rows->ends = nodeset_iterate(rows->stream.fan);
		else if (rows->stream.fan.count > 0)
		{
			self->blank_rows = rows->stream.fan.count - 1;
			break;
		}
	}
	return true;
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
	rows->edge = first_edge_of(rows->edges, current_pair(rows));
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
								  nodes_key(rows->nodes[i], pair[i]));
		rows->buffered[i] = pair[i];
		values[i] = PointerGetDatum(rows->keys[i].datum);
	}
	if (rows->edges != NULL && rows_want(self, 2))
		values[2] = edge_fields(&rows->edge);
}

ROW_FUNCTION(graph_find_pairs, .size = sizeof(PairRows), .required_count = 2, .open = open_pairs,
			 .start = start_pairs, .advance = advance_pairs, .fill = fill_pair, .bound_columns = 2);
ROW_FUNCTION(graph_edges, .size = sizeof(PairRows), .required_count = 2, .open = open_edges,
			 .start = start_pairs, .advance = advance_edges, .fill = fill_pair, .bound_columns = 2);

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
graph_related(PG_FUNCTION_ARGS)
{
	OpenQuery query;
	NodeId source;
	NodeId target;
	bool is_related;
	Call call;

	if (args_lack_any(fcinfo, 4))
		PG_RETURN_NULL();
	call = call_begin();
	query = arg_query(fcinfo, 0, 4, EXPECT_PAIRS);
	source = arg_node(fcinfo, 2, query.view, query.plan->source);
	target = arg_node(fcinfo, 3, query.view, query.plan->target);
	is_related = source != NO_NODE && target != NO_NODE &&
				 nodes_are_related(retriever_of(query.runtime, query.plan), source, target);
	call_end(call);
	PG_RETURN_BOOL(is_related);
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
