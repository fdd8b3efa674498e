/*
 * link.c
 *		The pairs of one triple pattern's predicate or path, from either end.
 *
 * A path that gets here is a set of pairs, so the retrievers answer it. They know
 * only nodes: what a term that is in no triple leads to is settled here.
 */
#include "postgres.h"

#include "algebra/retrievers/related.h"
#include "frontends/sparql/join/link.h"

/* Searching a long fan for one node costs about as much as going through this many. */
#define NODES_PER_SEARCH 16

static GraphPlan *plan_of_path(Triples *triples, const PropertyPath *path);

static GraphPlan *
plan_of_relation(Triples *triples, const Entity *relation)
{
	if (relation == NULL)
		return NULL;
	return plan_make(triples->runtime->planner, (GraphPlan){PLAN_EDGES, .entity = relation});
}

static List *
plans_of_others(Triples *triples, const List *excluded)
{
	List *others = list_copy(triples_predicates(triples));
	ListCell *cell;

	foreach (cell, excluded)
	{
		CHECK_FOR_INTERRUPTS();
		others = list_delete_ptr(
			others,
			unconstify(Entity *, triples_predicate(triples, ((PropertyPath *) lfirst(cell))->iri)));
	}
	foreach (cell, others)
		lfirst(cell) = plan_of_relation(triples, lfirst(cell));
	budget_require_context(triples->budget);
	return others;
}

/* Leaves out those that have no pairs. */
static List *
plans_of_children(Triples *triples, const PropertyPath *path)
{
	List *plans = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach (cell, path->children)
	{
		GraphPlan *plan = plan_of_path(triples, lfirst(cell));

		if (plan != NULL)
			plans = lappend(plans, plan);
	}
	return plans;
}

/* NULL if it has no pairs */
static GraphPlan *
plan_of_path(Triples *triples, const PropertyPath *path)
{
	Planner *planner = triples->runtime->planner;
	List *parts;

	if (triples->resource == NULL)
		return NULL;
	if (path->kind == PATH_PREDICATE)
		return plan_of_relation(triples, triples_predicate(triples, path->iri));
	parts = path->kind == PATH_OTHER_THAN ? plans_of_others(triples, path->children)
										  : plans_of_children(triples, path);
	if (parts == NIL && path->may_skip)
		return plan_over(planner, PLAN_ID, list_make1(plan_all(planner, triples->resource)));
	if (parts == NIL ||
		(path->kind == PATH_SEQUENCE && list_length(parts) < list_length(path->children)))
		return NULL;
	if (path->kind == PATH_INVERSE)
		return plan_reverse(planner, linitial(parts));
	if (path->kind == PATH_REPEAT)
		return plan_repeat(planner, linitial(parts), path->may_skip ? 0 : 1,
						   path->may_repeat ? REPEAT_UNBOUNDED : 1);
	return plan_over(planner, path->kind == PATH_SEQUENCE ? PLAN_CHAIN : PLAN_UNION, parts);
}

/* A sequence meets at a variable, which only a term of the graph can be the value of. */
static bool
may_be_empty(const PropertyPath *path, bool is_in_graph)
{
	bool needs_all = path->kind == PATH_SEQUENCE;
	ListCell *cell;

	check_stack_depth();
	if (path->may_skip || (needs_all && !is_in_graph))
		return path->may_skip;
	foreach (cell, path->children)
		if (may_be_empty(lfirst(cell), is_in_graph) != needs_all)
			return !needs_all;
	return needs_all;
}

static Link *
link_of_plan(Triples *triples, GraphPlan *plan)
{
	Link *link = palloc(sizeof(Link));

	*link = (Link){triples, plan, .last_tested = NO_TERM, .narrowed_from = NO_TERM};
	return link;
}

Link *
link_open(Triples *triples, const PropertyPath *path, bool has_constant_end)
{
	Link *link = link_of_plan(triples, plan_of_path(triples, path));

	link->may_be_empty = may_be_empty(path, true);
	link->leads_from_any_term = has_constant_end && may_be_empty(path, false);
	return link;
}

Link *
link_of_relation(Triples *triples, const Entity *relation)
{
	return link_of_plan(triples, plan_of_relation(triples, relation));
}

static inline Retriever *
retriever_for(Link *link, bool backward)
{
	Runtime *runtime = link->triples->runtime;

	if (unlikely(link->retrievers[backward] == NULL))
		link->retrievers[backward] = retriever_of(
			runtime, backward ? plan_reverse(runtime->planner, link->plan) : link->plan);
	return link->retrievers[backward];
}

/* Can the retrievers say what a term leads to? If not, it leads at most to itself. */
bool
link_leads_from(Link *link, TermId term)
{
	if (link->plan == NULL || !triples_has_node(link->triples, term))
		return false;
	return !link->may_be_empty || link->leads_from_any_term ||
		   triples_use_node(link->triples, term);
}

/* At least the nodes that lead anywhere */
NodeSet
link_starts(Link *link, bool backward)
{
	return link->plan != NULL ? retriever_sources(retriever_for(link, backward)) : EMPTY_SET;
}

/* This and the next are for a term that link_leads_from(). */
NodeSet
link_fan(Link *link, bool backward, TermId from)
{
	return retriever_fan(retriever_for(link, backward), from, false);
}

/* The length of a node's fan, at the most, without building it */
static uint64
stored_row_size(Adjacency *edges, NodeId from)
{
	uint64 size = 0;

	for (int i = 0; i < edges->run_count; i++)
		if (!edges->runs[i].removes)
			size += run_fan(&edges->runs[i], from).count;
	return size;
}

/* One fan, such as a class's members, often meets many small sets. A bitset then spares the
 * searches. */
static bool
has_bits(Link *link, bool backward, TermId from, uint32 candidates)
{
	Retriever *retriever = link->retrievers[backward];
	uint64 saved;
	NodeSet fan;

	if (link->narrowed_from != from || link->narrowed_backward != backward)
	{
		nodeset_replace(&link->narrowed_bits, EMPTY_SET);
		link->narrowed_from = from;
		link->narrowed_backward = backward;
		link->narrowed_searches = 0;
	}
	if (!nodeset_is_array(link->narrowed_bits))
		return true;
	saved = link->narrowed_searches * NODES_PER_SEARCH;
	link->narrowed_searches += Min(candidates, NODES_PER_SEARCH);
	if (saved < universe_words(retriever->to_universe) ||
		saved < stored_row_size(retriever->plain_edges, from) ||
		!runtime_has_room(retriever->runtime))
		return false;
	fan = retriever_fan(retriever, from, false);
	link->narrowed_bits = nodeset_as_bitset(retriever->budget, fan, retriever->to_universe);
	nodeset_release(fan);
	return true;
}

NodeSet
link_narrow(Link *link, bool backward, TermId from, NodeSet candidates)
{
	Retriever *retriever = retriever_for(link, backward);
	Adjacency *edges = retriever->plain_edges;
	NodeSet passed;
	NodeId *out;

	if (edges == NULL)
		return retriever_narrow(retriever, from, candidates);
	if (has_bits(link, backward, from, candidates.count))
		return nodeset_intersect(retriever->budget, candidates, link->narrowed_bits);
	if (edges->run_count == 1 ||
		stored_row_size(edges, from) < (uint64) candidates.count * NODES_PER_SEARCH)
		return retriever_narrow(retriever, from, candidates);

	/* A long fan in several layers is not worth building for a few nodes. */
	passed = nodeset_new_array(retriever->budget, candidates.count, &out);
	nodeset_foreach (each, candidates)
		if (adjacency_contains(edges, from, each.node))
			out[passed.count++] = each.node;
	return passed;
}

bool
link_relates(Link *link, bool backward, TermId from, TermId to)
{
	Retriever *retriever;
	NodeSet fan;
	bool is_related;

	if (!link_leads_from(link, from) || !triples_has_node(link->triples, to))
		return from == to && link->leads_from_any_term;
	retriever = retriever_for(link, backward);
	if (retriever->plain_edges != NULL)
		return adjacency_contains(retriever->plain_edges, from, to);

	/* One pair is best searched from both ends. Many from one node are best found in its fan. */
	if (from != link->last_tested)
	{
		link->last_tested = from;
		return nodes_are_related(retriever, from, to);
	}
	fan = retriever_fan(retriever, from, false);
	is_related = nodeset_contains(fan, to);
	nodeset_release(fan);
	return is_related;
}

/* The real count for a predicate, and a guess for a path */
double
link_row_size(Link *link, bool backward, TermId from)
{
	Estimate estimate;

	if (link->plan == NULL || !triples_has_node(link->triples, from))
		return link->leads_from_any_term;
	if (link->plan->kind == PLAN_EDGES)
		return (double) stored_row_size(retriever_for(link, backward)->plain_edges, from);
	estimate = link_estimate(link);
	return estimate.rows / Max(backward ? estimate.targets : estimate.sources, 1);
}

Estimate
link_estimate(Link *link)
{
	return link->plan != NULL ? plan_estimate(link->triples->runtime->planner, link->plan)
							  : (Estimate){0};
}
