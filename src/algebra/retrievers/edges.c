/*
 * edges.c
 *		The retriever of a relation's edges, in one direction, and perhaps with a condition.
 */
#include "postgres.h"

#include "algebra/conditions/filter.h"
#include "algebra/retrievers/expand.h"
#include "algebra/retrievers/retriever.h"

typedef struct EdgesRetriever
{
	Retriever base;
	Adjacency *forward;
	Adjacency *backward; /* opened for the first pull */
	Filter filter;
} EdgesRetriever;

static void
edges_open(Retriever *self)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	const GraphPlan *plan = self->plan;

	edges->forward = adjacency_open(self->runtime->view, plan->entity, plan->backward);
	if (plan->predicate == NULL)
		self->plain_edges = edges->forward;
	else
		edges->filter = filter_open(self->runtime->view, plan->entity, plan->predicate);
}

/* Takes over a node's neighbours, and returns those whose edge passes the condition. */
static NodeSet
keep_passing(EdgesRetriever *edges, NodeId node, NodeSet neighbours)
{
	NodeSet passed;
	NodeId *out;

	if (edges->filter.predicate == NULL || neighbours.count == 0)
		return neighbours;
	passed = nodeset_new_array(edges->base.budget, neighbours.count, &out);
	nodeset_foreach (each, neighbours)
		if (filter_passes(&edges->filter, edges->base.plan->backward ? edge_row(each.node, node)
																	 : edge_row(node, each.node)))
			out[passed.count++] = each.node;
	nodeset_release(neighbours);
	return passed;
}

static NodeSet
edges_fan(Retriever *self, NodeId node, bool once)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;

	return keep_passing(edges, node, adjacency_fan(edges->forward, node));
}

static NodeSet
edges_image(Retriever *self, NodeSet from, NodeSet known)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;

	if (edges->filter.predicate != NULL)
		return image_by_fans(self, from, known);
	if (!expand_should_pull(edges->forward, from, known))
		return expand_push(edges->forward, from);
	if (edges->backward == NULL)
		edges->backward =
			adjacency_open(self->runtime->view, self->plan->entity, !self->plan->backward);
	return expand_pull(edges->backward, from, known);
}

static NodeSet
edges_sources(Retriever *self)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	NodeSet sources;
	NodeSet dead;

	if (edges->filter.predicate != NULL &&
		filter_search(&edges->filter, self->plan->backward, &sources))
		return sources;
	sources = adjacency_nodes(edges->forward, 0);
	dead = nodes_dead(nodes_open(self->runtime->view, self->plan->source), 0);
	nodeset_replace(&sources, nodeset_except(self->budget, sources, dead));
	nodeset_release(dead);
	return sources;
}

static NodeSet
edges_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	EdgesRetriever *edges = (EdgesRetriever *) self;
	NodeSet fan = adjacency_fan(edges->forward, node);

	nodeset_replace(&fan, nodeset_intersect(self->budget, candidates, fan));
	fan = keep_passing(edges, node, fan);
	self->fan_calls++;
	self->nodes_out += fan.count;
	return fan;
}

const RetrieverMethods edges_methods = {
	sizeof(EdgesRetriever), edges_open, edges_fan, edges_image, edges_sources, edges_narrow,
};
