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
#include "algorithms/paths.h"

#define MAX_WAYS 100000

/* One kind of hop: an edge, with filters on the nodes before and after it */
typedef struct Way
{
	Retriever *edges;
	List *before; /* of Retriever */
	List *after;
	Filter filter; /* the relation's own condition, if it has one */
	int field;
	Column *weights;
} Way;

struct Weights
{
	Runtime *runtime;
	const char *field;
	uint32 universe;
	List *ways;
	MemoryContext scratch;
};

typedef struct Label
{
	double cost;
	NodeId node;
	uint32 hops;
} Label;

typedef struct CostTree
{
	PathTree base;
	Weights *weights;
	NodeMap places; /* in `best`, from 1 */
	VECTOR(Label) best;
	VECTOR(Label) heap; /* PostgreSQL's binaryheap cannot grow */
	size_t near_labels; /* of those in the heap, how many are under the limit on hops */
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

/* Of equal costs, the fewer hops */
static inline bool
is_better(Label a, Label b)
{
	return a.cost < b.cost || (a.cost == b.cost && a.hops < b.hops);
}

static void
heap_push(CostTree *tree, Label label)
{
	size_t at = tree->heap.count;

	vector_push(tree->base.budget, tree->heap, label);
	tree->near_labels += label.hops < tree->base.hop_limit;
	for (; at > 0 && is_better(label, tree->heap.items[(at - 1) / 2]); at = (at - 1) / 2)
		tree->heap.items[at] = tree->heap.items[(at - 1) / 2];
	tree->heap.items[at] = label;
}

static Label
heap_pop(CostTree *tree)
{
	Label *heap = tree->heap.items;
	Label top = heap[0];
	Label last = heap[--tree->heap.count];
	size_t at = 0;

	tree->near_labels -= top.hops < tree->base.hop_limit;
	for (size_t child = 1; child < tree->heap.count; at = child, child = 2 * at + 1)
	{
		child += child + 1 < tree->heap.count && is_better(heap[child + 1], heap[child]);
		if (!is_better(heap[child], last))
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return top;
}

static inline void
offer(CostTree *tree, Label label, NodeId parent)
{
	uint32 place = nodemap_get(&tree->places, label.node);

	if (place > 0 && !is_better(label, tree->best.items[place - 1]))
		return;
	if (place > 0)
		tree->best.items[place - 1] = label;
	else
	{
		vector_push(tree->base.budget, tree->best, label);
		*nodemap_slot(&tree->places, label.node) = (uint32) tree->best.count;
	}
	*nodemap_slot(&tree->base.parents, label.node) = parent + 1;
	heap_push(tree, label);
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
static inline double
cheapest_weight(const Weights *weights, Way *way, RowId pair)
{
	double cheapest = INFINITY;

	if (!way->filter.contents->entity->is_multi || pair_edge_count(way->filter.contents, pair) == 1)
		return read_weight(weights, way, pair, column_get(way->weights, pair));
	for (EdgeCursor edge = edges_of(way->filter.contents, pair); edge_next(&edge);)
		if (way->filter.predicate == NULL || filter_passes_edge(&way->filter, &edge))
			cheapest =
				fmin(cheapest, read_weight(weights, way, pair, edge_value(&edge, way->field)));
	return cheapest;
}

static void
relax(CostTree *tree, Way *way, Label from)
{
	NodeSet fan = nodeset_single(tree->base.budget, from.node);
	ListCell *cell;

	foreach (cell, way->before)
		retriever_step(lfirst(cell), &fan, EMPTY_SET);
	if (fan.count > 0)
		nodeset_replace(&fan, retriever_fan(way->edges, from.node, true));
	foreach (cell, way->after)
		retriever_step(lfirst(cell), &fan, EMPTY_SET);
	nodeset_foreach (each, fan)
	{
		RowId edge = way->edges->plan->backward ? edge_row(each.node, from.node)
												: edge_row(from.node, each.node);

		offer(tree,
			  (Label){from.cost + cheapest_weight(tree->weights, way, edge), each.node,
					  from.hops + 1},
			  from.node);
	}
	nodeset_release(fan);
}

/* A node's edges are looked at only once the search goes on past it. */
static bool
next_by_weight(PathTree *base)
{
	CostTree *tree = (CostTree *) base;
	ListCell *cell;

	foreach (cell, tree->weights->ways)
		relax(tree, lfirst(cell), (Label){base->cost, base->target, (uint32) base->hops});
	while (base->hop_limit > 0 ? tree->near_labels > 0 : tree->heap.count > 0)
	{
		Label label = heap_pop(tree);

		CHECK_FOR_INTERRUPTS();
		if (is_better(tree->best.items[nodemap_get(&tree->places, label.node) - 1], label))
			continue;
		base->target = label.node;
		base->hops = label.hops;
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
	tree->places = nodemap_create(budget, weights->universe);
	offer(tree, (Label){0, root, 0}, root);
	(void) heap_pop(tree);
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
