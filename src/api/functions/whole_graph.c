/*
 * whole_graph.c
 *		The SQL functions that say something of every node of a type.
 *
 * What they have computed is kept when they are started again, as the inner side of a join is.
 */
#include "postgres.h"

#include "algebra/trial/trial.h"
#include "algorithms/cycles.h"
#include "algorithms/neighbourhood.h"
#include "algorithms/pagerank.h"
#include "api/call/hop_rows.h"

#define ARG_VARS 2

#define DEFAULT_DAMPING 0.85
#define DEFAULT_PROPAGATION_ROUNDS 10

#define WHOLE_GRAPH_FUNCTION(name, ...)                                                            \
	ROW_FUNCTION(name, .required_count = 2, .start = hop_rows_start_all, .bound_columns = 1,       \
				 .locate = hop_rows_locate, .estimate = hop_rows_estimate_all, __VA_ARGS__)

static void
open_query(RowSource *self, FunctionCallInfo fcinfo)
{
	hop_rows_open((HopRows *) self, fcinfo, ARG_VARS, NULL);
}

/* Rows that put each node in a group, which another node names */
typedef struct GroupRows
{
	HopRows base;
	NodeId group;

	bool is_strong;
	Partition partition; /* has no step until it is needed */

	int rounds;
	NodeId *communities; /* NULL until they are needed */
} GroupRows;

static void
fill_group(RowSource *self, Datum *values, bool *nulls)
{
	GroupRows *rows = (GroupRows *) self;

	hop_rows_set_key(&rows->base, 0, rows->base.node, values, nulls);
	hop_rows_set_key(&rows->base, 1, rows->group, values, nulls);
}

static void
open_components(RowSource *self, FunctionCallInfo fcinfo)
{
	open_query(self, fcinfo);
	((GroupRows *) self)->is_strong = !PG_ARGISNULL(3) && PG_GETARG_BOOL(3);
}

static bool
advance_components(RowSource *self)
{
	GroupRows *rows = (GroupRows *) self;

	if (!hop_rows_advance_all(self))
		return false;
	if (rows->partition.step == NULL)
		rows->partition = partition_open(self->query.runtime, self->query.plan, rows->is_strong);
	rows->group = partition_leader(&rows->partition, rows->base.node);
	return true;
}

WHOLE_GRAPH_FUNCTION(graph_components, .size = sizeof(GroupRows), .open = open_components,
					 .advance = advance_components, .fill = fill_group);

static void
open_communities(RowSource *self, FunctionCallInfo fcinfo)
{
	open_query(self, fcinfo);
	((GroupRows *) self)->rounds = (int) arg_count(fcinfo, 3, DEFAULT_PROPAGATION_ROUNDS);
}

static bool
advance_communities(RowSource *self)
{
	GroupRows *rows = (GroupRows *) self;

	if (!hop_rows_advance_all(self))
		return false;
	if (rows->communities == NULL)
		rows->communities = find_communities(weights_step(rows->base.hops),
											 nodes_all(self->nodes[0]), rows->rounds);
	rows->group = rows->communities[rows->base.node];
	return true;
}

WHOLE_GRAPH_FUNCTION(graph_communities, .size = sizeof(GroupRows), .open = open_communities,
					 .advance = advance_communities, .fill = fill_group);

/* Rows that give each node a number */
typedef struct ScoreRows
{
	HopRows base;
	double score;

	double damping;
	int rounds;
	Bound sources;
	uint64 *ranks; /* NULL until they are needed */
} ScoreRows;

static void
fill_score(RowSource *self, Datum *values, bool *nulls)
{
	ScoreRows *rows = (ScoreRows *) self;

	hop_rows_set_key(&rows->base, 0, rows->base.node, values, nulls);
	values[1] = Float8GetDatum(rows->score);
}

static void
open_pagerank(RowSource *self, FunctionCallInfo fcinfo)
{
	ScoreRows *rows = (ScoreRows *) self;

	open_query(self, fcinfo);
	rows->damping = PG_ARGISNULL(3) ? DEFAULT_DAMPING : PG_GETARG_FLOAT8(3);
	rows->rounds = (int) arg_count(fcinfo, 4, UNTIL_CONVERGED);
	if (!(rows->damping >= 0 && rows->damping <= 1))
		arg_refuse(fcinfo, 3, ERRCODE_INVALID_PARAMETER_VALUE, "must be from 0 to 1");
	if (rows->damping == 1 && rows->rounds == UNTIL_CONVERGED)
		arg_refuse(fcinfo, 3, ERRCODE_INVALID_PARAMETER_VALUE,
				   "must be below 1 for the ranks to converge");
	if (PG_ARGISNULL(5))
		return;
	rows->sources =
		(Bound){true, arg_nodes(fcinfo, 5, self->query.view, self->query.plan->source, true)};
	if (rows->sources.nodes.count == 0 && self->nodes[0]->count > 0)
		arg_refuse(fcinfo, 5, ERRCODE_INVALID_PARAMETER_VALUE,
				   "must have the key of at least one node");
}

static bool
advance_pagerank(RowSource *self)
{
	ScoreRows *rows = (ScoreRows *) self;

	if (!hop_rows_advance_all(self))
		return false;
	if (rows->ranks == NULL)
	{
		NodeSet all = nodes_all(self->nodes[0]);

		rows->ranks =
			pagerank(weights_step(rows->base.hops), all,
					 rows->sources.is_set ? rows->sources.nodes : all, rows->damping, rows->rounds);
	}
	rows->score = (double) rows->ranks[rows->base.node] / (double) WHOLE_RANK;
	return true;
}

WHOLE_GRAPH_FUNCTION(graph_pagerank, .size = sizeof(ScoreRows), .open = open_pagerank,
					 .advance = advance_pagerank, .fill = fill_score);

static bool
advance_clustering(RowSource *self)
{
	ScoreRows *rows = (ScoreRows *) self;

	if (!hop_rows_advance_all(self))
		return false;
	if (rows_want(self, 1))
		rows->score = clustering_coefficient(weights_step(rows->base.hops), rows->base.node);
	return true;
}

WHOLE_GRAPH_FUNCTION(graph_clustering, .size = sizeof(ScoreRows), .open = open_query,
					 .advance = advance_clustering, .fill = fill_score);

typedef struct CycleRows
{
	HopRows base;
	Cycles cycles;
} CycleRows;

static void
start_cycles(RowSource *self, const Bounds *bounds)
{
	((CycleRows *) self)->cycles =
		cycles_open(self->query.runtime, self->query.plan, nodes_all(self->nodes[0]));
}

static bool
advance_cycles(RowSource *self)
{
	return cycles_next(&((CycleRows *) self)->cycles);
}

static void
fill_cycle(RowSource *self, Datum *values, bool *nulls)
{
	CycleRows *rows = (CycleRows *) self;

	values[0] = hop_rows_path(&rows->base, &rows->cycles.cycle.nodes);
}

static Estimate
estimate_cycles(RowSource *self, const Bounds *bounds)
{
	return (Estimate){trial_count_cycles(self->query.runtime->planner, self->query.plan)};
}

ROW_FUNCTION(graph_cycles, .size = sizeof(CycleRows), .required_count = 2, .open = open_query,
			 .start = start_cycles, .advance = advance_cycles, .fill = fill_cycle,
			 .starts_once = true, .estimate = estimate_cycles);
