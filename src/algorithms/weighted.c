/*
 * weighted.c
 *		Cheapest paths, by Dijkstra's algorithm, where each hop is one edge with a weight.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/bitmapset.h"
#include "utils/memutils.h"

#include "algebra/conditions/filter.h"
#include "algorithms/label_heap.h"
#include "algorithms/paths.h"
#include "store/view/edge_values.h"

#define MAX_WAYS 100000

/* So many of a node's weights are read at a time. */
#define WEIGHT_BATCH 64

/*
 * Until a node's best label is final, its entry in `parents` is this bit and its place in
 * `offers`. So a search keeps four bytes for each node, and its offers stay in the cache.
 */
#define IS_OPEN 0x80000000

StaticAssertDecl(MAX_NODES < IS_OPEN, "a parent is told from a place by its top bit");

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
	EdgeValues in_place; /* of the weights, where the hop is a plain edge taken forward */
} Way;

struct Weights
{
	Runtime *runtime;
	const char *field;
	uint32 universe;
	List *ways;
	MemoryContext scratch;
};

/* The best way to an open node so far */
typedef struct Offer
{
	Label label;
	NodeId parent;
	uint32 next_unused;
} Offer;

typedef struct CostTree
{
	PathTree base;
	Weights *weights;
	VECTOR(Offer) offers;
	uint32 first_unused; /* of the offers, from 1 */
	LabelHeap heap;		 /* with the labels that were bettered, too */
	size_t near_labels;	 /* of those in the heap, how many are under the limit on hops */
} CostTree;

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
					   field_types[type].name));
	if (list_length(weights->ways) >= MAX_WAYS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a weighted query cannot have more than %d relations", MAX_WAYS));
	*way = (Way){retriever_of(weights->runtime, plan), before, after,
				 filter_open(weights->runtime->view, plan->entity, plan->predicate), field};
	way->weights = contents_column(way->filter.contents, field);
	way->has_parallel_edges = contents_has_parallel_edges(way->filter.contents);
	if (way->edges->plain_edges != NULL && !plan->backward && !way->has_parallel_edges)
		way->in_place = edge_values_open(way->edges->plain_edges, way->weights);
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

/* The plan was made without rewriting. */
Weights *
weights_open(Runtime *runtime, GraphPlan *plan, const char *field)
{
	Weights *weights = palloc(sizeof(Weights));
	Bitmapset *seen = NULL;

	*weights = (Weights){
		runtime, field, runtime_universe(runtime, plan->source), NIL,
		AllocSetContextCreate(CurrentMemoryContext, "graphq weights", ALLOCSET_SMALL_SIZES)};
	find_ways(weights, plan, NIL, NIL, &seen);
	return weights;
}

static pg_attribute_always_inline void
offer(CostTree *tree, Label label, NodeId parent)
{
	uint32 *entry = nodemap_slot(&tree->base.parents, label_node(label));
	Offer *best;

	if (*entry == 0)
	{
		if (tree->first_unused == 0)
		{
			vector_push(tree->base.budget, tree->offers, (Offer){0});
			tree->first_unused = (uint32) tree->offers.count;
		}
		*entry = IS_OPEN | (tree->first_unused - 1);
		tree->first_unused = tree->offers.items[tree->first_unused - 1].next_unused;
	}
	else if (*entry < IS_OPEN ||
			 !label_is_better(label, tree->offers.items[*entry - IS_OPEN].label))
		return;
	best = &tree->offers.items[*entry - IS_OPEN];
	best->label = label;
	best->parent = parent;
	tree->near_labels += label_hops(label) < tree->base.hop_limit;
	heap_push(tree->base.budget, &tree->heap, label);
}

/* Makes a node's best offer final. Returns false if that was done before. */
static inline bool
settle(CostTree *tree, NodeId node)
{
	uint32 *entry = nodemap_slot(&tree->base.parents, node);
	Offer *best;

	if (*entry < IS_OPEN)
		return false;
	best = &tree->offers.items[*entry - IS_OPEN];
	best->next_unused = tree->first_unused;
	tree->first_unused = *entry - IS_OPEN + 1;
	*entry = best->parent + 1;
	return true;
}

static inline double
read_weight(const Weights *weights, const Way *way, RowId pair, Value value)
{
	Contents *contents = way->filter.contents;
	FieldType type = way->weights->type;
	double weight = 0;

	if (!value.isnull && type == FIELD_NUMERIC)
	{
		MemoryContext outer = MemoryContextSwitchTo(weights->scratch);

		weight = value_as_double(type, value);
		MemoryContextSwitchTo(outer);
		MemoryContextReset(weights->scratch);
	}
	else if (!value.isnull)
		weight = field_types[type].form == FORM_FLOAT ? value.real : (double) value.integer;
	if (value.isnull || !(weight >= 0))
		ereport(ERROR,
				errcode(value.isnull ? ERRCODE_NULL_VALUE_NOT_ALLOWED
									 : ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weight \"%s\" of %s is %s", for_message(weights->field),
					   row_for_message(contents->entity, contents_key(contents, pair)),
					   value.isnull	   ? "null"
					   : isnan(weight) ? "NaN"
									   : "negative"));
	return weight;
}

/* Of the pair's edges that pass the condition, which at least one does */
static double
cheapest_weight(const Weights *weights, Way *way, RowId pair)
{
	double cheapest = INFINITY;

	for (EdgeCursor edge = edges_of(way->filter.contents, pair); edge_next(&edge);)
		if (way->filter.predicate == NULL || filter_passes_edge(&way->filter, &edge))
			cheapest =
				fmin(cheapest, read_weight(weights, way, pair, edge_value(&edge, way->field)));
	return cheapest;
}

/* Offers the way through the current target to each of a batch of its neighbours. */
static pg_noinline void
offer_each(CostTree *tree, Way *way, NodeSet neighbours)
{
	NodeId from = tree->base.target;
	bool backward = way->edges->plan->backward;
	Value values[WEIGHT_BATCH];

	if (!backward)
		column_get_fan(way->weights, from, neighbours, values);
	for (uint32 i = 0; i < neighbours.count; i++)
	{
		NodeId to = neighbours.nodes[i];
		RowId pair = backward ? edge_row(to, from) : edge_row(from, to);
		double weight = way->has_parallel_edges && pair_edge_count(way->filter.contents, pair) > 1
							? cheapest_weight(tree->weights, way, pair)
							: read_weight(tree->weights, way, pair,
										  backward ? column_get(way->weights, pair) : values[i]);

		offer(tree, label_make(tree->base.cost + weight, (uint32) tree->base.hops + 1, to), from);
	}
}

/* The same where the weights are at hand. It leaves a bad one for offer_each() to report. */
static inline uint32
offer_each_in_place(CostTree *tree, const Way *way, NodeSet neighbours, const int64 *stored)
{
	bool is_float = field_types[way->weights->type].form == FORM_FLOAT;
	double cost = tree->base.cost;
	uint32 hops = (uint32) tree->base.hops + 1;

	for (uint32 i = 0; i < neighbours.count; i++)
	{
		double weight = is_float ? integer_value(stored[i]).real : (double) stored[i];

		CHECK_FOR_INTERRUPTS();
		if (!(weight >= 0))
			return i;
		offer(tree, label_make(cost + weight, hops, neighbours.nodes[i]), tree->base.target);
	}
	return neighbours.count;
}

static void
relax(CostTree *tree, Way *way)
{
	const int64 *stored;
	NodeSet fan;
	ListCell *cell;

	foreach (cell, way->before)
		if (!id_holds(lfirst(cell), tree->base.target))
			return;
	fan = retriever_fan(way->edges, tree->base.target, true);
	foreach (cell, way->after)
		retriever_step(lfirst(cell), &fan, EMPTY_SET);
	if (!nodeset_is_array(fan))
		nodeset_replace(&fan, nodeset_as_array(tree->base.budget, fan));
	stored = edge_values_of_fan(&way->in_place, tree->base.target, fan);
	for (uint32 done = stored != NULL ? offer_each_in_place(tree, way, fan, stored) : 0;
		 done < fan.count; done += WEIGHT_BATCH)
	{
		CHECK_FOR_INTERRUPTS();
		offer_each(tree, way,
				   nodeset_borrow(fan.nodes + done, Min(fan.count - done, WEIGHT_BATCH)));
	}
	nodeset_release(fan);
}

/* Nodes come up in no order, so their edges are fetched while the heap is put right. */
static inline Label
take_best_label(CostTree *tree)
{
	Way *way = linitial(tree->weights->ways);
	NodeId node = label_node(tree->heap.items[0]);

	if (way->in_place.blocks != NULL && nodemap_get(&tree->base.parents, node) >= IS_OPEN)
	{
		NodeSet fan = run_fan(way->edges->plain_edges->runs, node);

		__builtin_prefetch(fan.nodes);
		__builtin_prefetch(edge_values_of_fan(&way->in_place, node, fan));
	}
	return heap_pop(&tree->heap);
}

/* A node's edges are looked at only once the search goes on past it. */
static bool
next_by_weight(PathTree *base)
{
	CostTree *tree = (CostTree *) base;
	ListCell *cell;

	foreach (cell, tree->weights->ways)
		relax(tree, lfirst(cell));
	while (base->hop_limit > 0 ? tree->near_labels > 0 : tree->heap.count > 0)
	{
		Label label = take_best_label(tree);

		CHECK_FOR_INTERRUPTS();
		tree->near_labels -= label_hops(label) < base->hop_limit;
		if (!settle(tree, label_node(label)))
			continue;
		base->target = label_node(label);
		base->hops = label_hops(label);
		base->cost = label.cost;
		return true;
	}
	return false;
}

PathTree *
path_tree_by_weight(Weights *weights, NodeId root)
{
	Budget *budget = weights->runtime->budget;
	CostTree *tree = palloc0(sizeof(CostTree));

	tree->base =
		(PathTree){next_by_weight, budget, root, nodemap_create(budget, weights->universe), root};
	tree->weights = weights;
	*nodemap_slot(&tree->base.parents, root) = root + 1;
	return &tree->base;
}

bool
path_by_weight(Weights *weights, NodeId source, NodeId target, NodePath *path)
{
	PathTree *tree = path_tree_by_weight(weights, source);

	while (tree->target != target)
		if (!tree->next(tree))
			return false;
	path_tree_trace(tree, path);
	return true;
}
