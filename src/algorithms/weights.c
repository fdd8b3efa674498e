/*
 * weights.c
 *		The hops of a query from a type to itself, each with what it costs.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/bitmapset.h"
#include "utils/memutils.h"

#include "algebra/conditions/filter.h"
#include "algorithms/weights.h"
#include "store/view/edge_values.h"

#define MAX_WAYS 100000

/* So many of a node's weights are read at a time. */
#define WEIGHT_BATCH 64

/* One kind of hop: an edge, with filters on the nodes before and after it */
typedef struct Way
{
	Retriever *edges;
	List *before; /* of Retriever */
	List *after;
	Filter filter; /* the relation's own condition, if it has one */
	int field;
	Column *weights;
	bool has_parallel_edges;
	EdgeValues in_place;  /* of the weights, unless there are parallel edges */
	bool has_stored_fans; /* its fans are the relation's own, by source */
} Way;

static void
report_unweighted(void)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("a weighted path over a query whose hop is not one edge is not supported"),
		errhint("Build the query of relations, conditions, ^, | and node filters at its ends."));
}

static void
add_way(Weights *weights, GraphPlan *plan, List *before, List *after)
{
	Way *way = palloc(sizeof(Way));
	int field = entity_require_field(plan->entity, weights->field);
	FieldType type = plan->entity->fields[field].type;

	if (field_types[type].family != FAMILY_NUMBER)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("weight \"%s\" of relation \"%s\" is of type %s, not a number",
					   for_message(weights->field), for_message(plan->entity->name),
					   for_message(type_to_string(&plan->entity->fields[field].declared))));
	if (list_length(weights->ways) >= MAX_WAYS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a weighted query cannot have more than %d relations", MAX_WAYS));
	*way = (Way){retriever_of(weights->runtime, plan), before, after,
				 filter_open(weights->runtime->view, plan->entity, plan->predicate), field};
	way->weights = contents_column(way->filter.contents, field);
	way->has_parallel_edges = contents_has_parallel_edges(way->filter.contents);
	way->has_stored_fans = way->edges->plain_edges != NULL && !plan->backward;
	if (!way->has_parallel_edges && (way->has_stored_fans || plan->backward))
		way->in_place = edge_values_open(way->has_stored_fans ? way->edges->plain_edges
															  : way->filter.contents->edges,
										 way->weights);
	weights->ways = lappend(weights->ways, way);
}

/* `seen` has the ids of the plans that were already taken with these filters. */
static void
find_ways(Weights *weights, GraphPlan *plan, List *before, List *after, Bitmapset **seen)
{
	Bitmapset *seen_within = NULL;
	GraphPlan *hop = NULL;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (bms_is_member(plan->id, *seen))
		return;
	*seen = bms_add_member(*seen, plan->id);
	if (plan->kind == PLAN_EDGES)
		add_way(weights, plan, before, after);
	else if (plan->kind == PLAN_UNION)
		foreach (cell, plan->children)
			find_ways(weights, lfirst(cell), before, after, seen);
	else
	{
		before = list_copy(before);
		after = list_copy(after);
		foreach (cell, plan->kind == PLAN_CHAIN ? plan->children : NIL)
		{
			GraphPlan *step = lfirst(cell);
			List **filters = hop == NULL ? &before : &after;

			if (step->kind == PLAN_ID)
				*filters = lappend(*filters, retriever_of(weights->runtime, step));
			else if (hop == NULL)
				hop = step;
			else
				report_unweighted();
		}
		if (hop == NULL)
			report_unweighted();
		find_ways(weights, hop, before, after, &seen_within);
		bms_free(seen_within);
	}
}

Weights *
weights_open(Runtime *runtime, GraphPlan *plan, const char *field)
{
	Weights *weights = palloc(sizeof(Weights));
	Bitmapset *seen = NULL;

	*weights = (Weights){runtime, plan, field, runtime_universe(runtime, plan->source)};
	if (field == NULL)
		return weights;
	weights->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq weights", ALLOCSET_SMALL_SIZES);
	find_ways(weights, plan, NIL, NIL, &seen);
	return weights;
}

static inline bool
passes_all(const List *filters, NodeId node)
{
	ListCell *cell;

	foreach (cell, filters)
		if (!id_holds(lfirst(cell), node))
			return false;
	return true;
}

/* As an array */
static inline NodeSet
way_fan(const Way *way, NodeId node)
{
	NodeSet fan;
	ListCell *cell;

	if (!passes_all(way->before, node))
		return EMPTY_SET;
	fan = retriever_fan(way->edges, node, true);
	foreach (cell, way->after)
		retriever_step(lfirst(cell), &fan, EMPTY_SET);
	if (!nodeset_is_array(fan))
		nodeset_replace(&fan, nodeset_as_array(way->edges->budget, fan));
	return fan;
}

static inline RowId
way_row(const Way *way, NodeId from, NodeId to)
{
	return way->edges->plan->backward ? edge_row(to, from) : edge_row(from, to);
}

static bool
way_takes_edge(Way *way, const EdgeCursor *edge)
{
	return way->filter.predicate == NULL || filter_passes_edge(&way->filter, edge);
}

static void
report_weight(const Weights *weights, const Way *way, RowId pair, Value value, bool is_nan)
{
	Contents *contents = way->filter.contents;

	ereport(
		ERROR,
		errcode(value.isnull ? ERRCODE_NULL_VALUE_NOT_ALLOWED : ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("weight \"%s\" of %s is %s", for_message(weights->field),
			   row_for_message(contents->entity, contents_key(contents, pair)),
			   value.isnull ? "null"
			   : is_nan		? "NaN"
							: "negative"));
}

static inline double
read_weight(const Weights *weights, const Way *way, RowId pair, Value value)
{
	FieldType type = way->weights->type;
	double weight;

	if (value.isnull)
		weight = NAN;
	else if (type == FIELD_NUMERIC)
	{
		MemoryContext outer = MemoryContextSwitchTo(weights->scratch);

		weight = value_as_double(type, value);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(weights->scratch);
	}
	else
		weight = field_types[type].form == FORM_FLOAT ? value.real : (double) value.integer;
	if (weight >= 0)
		return weight;
	if (!weights->is_for_bounds)
		report_weight(weights, way, pair, value, isnan(weight));
	return 0;
}

/* Of the pair's edges that pass the condition, which at least one does */
static double
cheapest_weight(const Weights *weights, Way *way, RowId pair)
{
	double cheapest = INFINITY;

	for (EdgeCursor edge = edges_of(way->filter.contents, pair); edge_next(&edge);)
		if (way_takes_edge(way, &edge))
			cheapest =
				fmin(cheapest, read_weight(weights, way, pair, edge_value(&edge, way->field)));
	return cheapest;
}

/* Finding an edge in its source's fan is quicker than finding it in the column. */
static Value
weight_by_source(Way *way, RowId pair)
{
	NodeSet fan = adjacency_fan(way->filter.contents->edges, row_source(pair));
	const int64 *stored = edge_values_of_fan(&way->in_place, row_source(pair), fan);
	uint32 at = nodes_lower_bound(fan.nodes, fan.count, row_target(pair));

	nodeset_release(fan);
	return stored != NULL && at < fan.count ? integer_value(stored[at])
											: column_get(way->weights, pair);
}

/* Of the edges to a batch of neighbours */
static pg_noinline void
look_up_weights(const Weights *weights, Way *way, NodeId from, NodeSet neighbours, double *costs)
{
	bool backward = way->edges->plan->backward;
	Value values[WEIGHT_BATCH];

	CHECK_FOR_INTERRUPTS();
	if (!backward)
		column_get_fan(way->weights, from, neighbours, values);
	for (uint32 i = 0; i < neighbours.count; i++)
	{
		RowId pair = way_row(way, from, neighbours.nodes[i]);

		if (weights->settled != NULL && nodemap_get(weights->settled, neighbours.nodes[i]) != 0)
			costs[i] = 0;
		else if (way->has_parallel_edges && pair_edge_count(way->filter.contents, pair) > 1)
			costs[i] = cheapest_weight(weights, way, pair);
		else
			costs[i] =
				read_weight(weights, way, pair, backward ? weight_by_source(way, pair) : values[i]);
	}
}

/* Returns how many it has read. It leaves a bad one for look_up_weights() to report. */
static inline uint32
read_weights_in_place(Way *way, NodeId from, NodeSet fan, double *costs)
{
	const int64 *stored =
		way->has_stored_fans ? edge_values_of_fan(&way->in_place, from, fan) : NULL;
	bool is_float = field_types[way->weights->type].form == FORM_FLOAT;
	uint32 done = 0;

	for (; stored != NULL && done < fan.count; done++)
	{
		costs[done] = is_float ? integer_value(stored[done]).real : (double) stored[done];
		if (!(costs[done] >= 0))
			break;
	}
	return done;
}

/* Adds a fan's nodes to those in hand, and returns where their costs go. */
static inline double *
gather(Weights *weights, NodeSet fan)
{
	vector_reserve(weights->runtime->budget, weights->nodes, fan.count);
	vector_reserve(weights->runtime->budget, weights->costs, fan.count);
	nodeset_foreach (each, fan)
		weights->nodes.items[weights->nodes.count++] = each.node;
	weights->costs.count += fan.count;
	return weights->costs.items + weights->costs.count - fan.count;
}

static inline void
gather_way(Weights *weights, Way *way, NodeId node)
{
	NodeSet fan = way_fan(way, node);

	if (fan.count > 0)
	{
		double *costs = gather(weights, fan);

		for (uint32 done = read_weights_in_place(way, node, fan, costs); done < fan.count;
			 done += WEIGHT_BATCH)
			look_up_weights(weights, way, node,
							nodeset_borrow(fan.nodes + done, Min(fan.count - done, WEIGHT_BATCH)),
							costs + done);
		if (field_types[way->weights->type].form != FORM_INTEGER)
			for (uint32 i = 0; i < fan.count && !weights->has_fractions; i++)
				weights->has_fractions = costs[i] != floor(costs[i]);
	}
	nodeset_release(fan);
}

static void
gather_ones(Weights *weights, NodeId node)
{
	NodeSet fan = retriever_fan(weights_step(weights), node, false);

	if (fan.count > 0)
	{
		double *costs = gather(weights, fan);

		for (uint32 i = 0; i < fan.count; i++)
			costs[i] = 1;
	}
	nodeset_release(fan);
}

WeightedFan
weights_fan(Weights *weights, NodeId node)
{
	ListCell *cell;

	weights->nodes.count = weights->costs.count = 0;
	if (weights->field == NULL)
		gather_ones(weights, node);
	foreach (cell, weights->ways)
		gather_way(weights, lfirst(cell), node);
	return (WeightedFan){weights->nodes.items, weights->costs.items, weights->nodes.count};
}

/* Starts to fetch what weights_fan() will read. */
void
weights_prefetch(Weights *weights, NodeId node)
{
	Way *way = weights->ways != NIL ? linitial(weights->ways) : NULL;

	if (way != NULL && way->has_stored_fans && way->in_place.blocks != NULL)
	{
		NodeSet fan = run_fan(way->edges->plain_edges->runs, node);

		__builtin_prefetch(fan.nodes);
		__builtin_prefetch(edge_values_of_fan(&way->in_place, node, fan));
	}
}

/* A query is a set, so an edge that two of its ways take is still one edge. */
static bool
is_taken_before(const Weights *weights, const Way *way, const EdgeCursor *edge, NodeId from,
				NodeId to)
{
	for (int i = 0; list_nth(weights->ways, i) != way; i++)
	{
		Way *earlier = list_nth(weights->ways, i);

		CHECK_FOR_INTERRUPTS();
		if (earlier->edges->plan->entity == way->edges->plan->entity &&
			way_row(earlier, from, to) == edge->row && passes_all(earlier->before, from) &&
			passes_all(earlier->after, to) && way_takes_edge(earlier, edge))
			return true;
	}
	return false;
}

static void
visit_pair(Weights *weights, Way *way, NodeId from, NodeId to, ValueVisitor visit, void *argument)
{
	for (EdgeCursor edge = edges_of(way->filter.contents, way_row(way, from, to));
		 edge_next(&edge);)
	{
		Value value;

		CHECK_FOR_INTERRUPTS();
		if ((way->has_parallel_edges && !way_takes_edge(way, &edge)) ||
			is_taken_before(weights, way, &edge, from, to))
			continue;
		value = edge_value(&edge, way->field);
		if (value.isnull)
			report_weight(weights, way, edge.row, value, false);
		visit(to, way->weights->type, value, argument);
	}
}

void
weights_visit_edges(Weights *weights, NodeId node, ValueVisitor visit, void *argument)
{
	ListCell *cell;

	foreach (cell, weights->ways)
	{
		NodeSet fan = way_fan(lfirst(cell), node);

		nodeset_foreach (each, fan)
			visit_pair(weights, lfirst(cell), node, each.node, visit, argument);
		nodeset_release(fan);
	}
}
