/*
 * combine.c
 *		The retrievers of unions, intersections and differences of pairs.
 *
 * A set of nodes passes through a union in one piece. The other two compare
 * pairs, so they go a source at a time, listing the first operand's targets and
 * testing them against the rest.
 */
#include "postgres.h"

#include "algebra/retrievers/retriever.h"

/* How much more than the fewest sources an operand may have and still be worth listing */
#define SOURCE_SPREAD 8

static void
union_open(Retriever *self)
{
	self->can_spread = true;
	for (int i = 0; i < self->child_count; i++)
		self->can_spread &= self->children[i]->can_spread;
}

static NodeSet
union_fan(Retriever *self, NodeId node, bool once)
{
	SetBuilder fan;

	builder_begin(&fan, self->budget, self->to_universe);
	for (int i = 0; i < self->child_count; i++)
		builder_take(&fan, child_fan(self, i, node, once));
	return builder_finish(&fan);
}

static NodeSet
union_image(Retriever *self, NodeSet from, NodeSet known)
{
	SetBuilder image;

	builder_begin(&image, self->budget, self->to_universe);
	for (int i = 0; i < self->child_count; i++)
		builder_take(&image, retriever_image(self->children[i], from, known));
	return builder_finish(&image);
}

static NodeSet
union_sources(Retriever *self)
{
	SetBuilder sources;

	builder_begin(&sources, self->budget, self->from_universe);
	for (int i = 0; i < self->child_count; i++)
		builder_take(&sources, retriever_sources(self->children[i]));
	return builder_finish(&sources);
}

static NodeSet
union_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	NodeSet found = EMPTY_SET;

	for (int i = 0; i < self->child_count && found.count < candidates.count; i++)
	{
		NodeSet more = retriever_narrow(self->children[i], node, candidates);

		nodeset_replace(&found, nodeset_union(self->budget, found, more));
		nodeset_release(more);
	}
	self->fan_calls++;
	self->nodes_out += found.count;
	return found;
}

static void
union_spread(Retriever *self, const NodeId *nodes, size_t count, Wave *wave)
{
	for (int i = 0; i < self->child_count; i++)
		retriever_spread(self->children[i], nodes, count, wave);
}

/* Takes over what the first operand has for a node, and applies the others to it. */
static NodeSet
apply_operands(Retriever *self, NodeId node, NodeSet targets)
{
	for (int i = 1; i < self->child_count && targets.count > 0; i++)
	{
		NodeSet shared = retriever_narrow(self->children[i], node, targets);

		if (self->plan->kind == PLAN_EXCEPT)
			nodeset_replace(&shared, nodeset_except(self->budget, targets, shared));
		nodeset_replace(&targets, shared);
	}
	return targets;
}

static NodeSet
comparing_row(Retriever *self, NodeId node, bool once)
{
	return apply_operands(self, node, child_fan(self, 0, node, once));
}

static NodeSet
comparing_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	NodeSet found =
		apply_operands(self, node, retriever_narrow(self->children[0], node, candidates));

	self->fan_calls++;
	self->nodes_out += found.count;
	return found;
}

/* Lists the sources of each operand that promises to have about as few as any. */
static NodeSet
intersect_sources(Retriever *self)
{
	Planner *planner = self->runtime->planner;
	double fewest = plan_estimate(planner, self->plan).sources;
	NodeSet sources = EMPTY_SET;
	bool is_first = true;

	for (int i = 0; i < self->child_count; i++)
	{
		NodeSet more;

		if (plan_estimate(planner, self->children[i]->plan).sources > fewest * SOURCE_SPREAD &&
			!(is_first && i == self->child_count - 1))
			continue;
		more = retriever_sources(self->children[i]);
		if (!is_first)
			nodeset_replace(&more, nodeset_intersect(self->budget, sources, more));
		nodeset_replace(&sources, more);
		is_first = false;
	}
	return sources;
}

const RetrieverMethods union_methods = {
	sizeof(Retriever), union_open,	 union_fan,	   union_image,
	union_sources,	   union_narrow, union_spread,
};

const RetrieverMethods intersect_methods = {
	sizeof(Retriever), NULL, comparing_row, image_by_fans, intersect_sources, comparing_narrow,
};

const RetrieverMethods except_methods = {
	sizeof(Retriever), NULL, comparing_row, image_by_fans, sources_of_first_child, comparing_narrow,
};
