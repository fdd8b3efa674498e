/*
 * distinct.c
 *		The retriever of distinct(P).
 *
 * A node is in the image of a set if some other node of the set reaches it. So
 * as the set moves through P, each node reached remembers its source, or only
 * that it has several, and no pairs are listed.
 */
#include "postgres.h"

#include "algebra/retrievers/retriever.h"

/* Up to this many nodes, their fans in the memo are quicker. */
#define FEW_NODES 64

#define SEVERAL_SOURCES PG_UINT32_MAX

/* The nodes that a set has reached so far */
typedef struct Witnesses
{
	NodeSet shared;		  /* by several sources */
	VECTOR(RowId) single; /* by one: the node, then its source */
} Witnesses;

static NodeSet
distinct_fan(Retriever *self, NodeId node, bool once)
{
	NodeSet fan = child_fan(self, 0, node, once || self->children[0]->plan->uses == 1);

	nodeset_replace(&fan, nodeset_without(self->budget, fan, node));
	return fan;
}

static NodeSet
distinct_narrow(Retriever *self, NodeId node, NodeSet candidates)
{
	NodeSet found = nodeset_without(self->budget, candidates, node);

	nodeset_replace(&found, retriever_narrow(self->children[0], node, found));
	self->fan_calls++;
	self->nodes_out += found.count;
	return found;
}

static void
advance(Retriever *step, Witnesses *reached)
{
	Budget *budget = step->budget;
	NodeMap sources = nodemap_create(budget, step->to_universe); /* each plus one */
	VECTOR(NodeId) met = {0};
	SetBuilder shared;

	retriever_step(step, &reached->shared, EMPTY_SET);
	nodemap_expect(&sources, reached->single.count);
	for (size_t i = 0; i < reached->single.count; i++)
	{
		uint32 source = row_target(reached->single.items[i]) + 1;
		NodeSet fan = retriever_fan(step, row_source(reached->single.items[i]), false);

		nodeset_foreach (each, fan)
		{
			uint32 *slot = nodemap_slot(&sources, each.node);
			uint32 before = *slot;

			*slot = before == 0 || before == source ? source : SEVERAL_SOURCES;
			if (before == 0)
				vector_push(budget, met, each.node);
		}
		nodeset_release(fan);
	}

	reached->single.count = 0;
	builder_begin(&shared, budget, step->to_universe);
	builder_add_set(&shared, reached->shared);
	for (size_t i = 0; i < met.count; i++)
	{
		uint32 source = nodemap_get(&sources, met.items[i]);

		if (source == SEVERAL_SOURCES)
			builder_add(&shared, met.items[i]);
		else if (!nodeset_contains(reached->shared, met.items[i]))
			vector_push(budget, reached->single, edge_row(met.items[i], source - 1));
	}
	nodeset_replace(&reached->shared, builder_finish(&shared));
	vector_free(budget, met);
	nodemap_clear(&sources);
}

static NodeSet
image_by_witnesses(Retriever *self, NodeSet from, NodeSet known)
{
	Retriever *child = self->children[0];
	bool is_chain = child->plan->kind == PLAN_CHAIN;
	Retriever *last = is_chain ? child->children[child->child_count - 1] : child;
	Witnesses reached = {EMPTY_SET};
	SetBuilder image;

	nodeset_foreach (each, from)
		vector_push(self->budget, reached.single, edge_row(each.node, each.node));
	for (int i = 0; is_chain && i < child->child_count - 1; i++)
		advance(child->children[i], &reached);

	builder_begin(&image, self->budget, self->to_universe);
	builder_take(&image, retriever_image(last, reached.shared, known));
	for (size_t i = 0; i < reached.single.count; i++)
	{
		NodeSet fan = retriever_fan(last, row_source(reached.single.items[i]), false);

		nodeset_foreach (each, fan)
			if (each.node != row_target(reached.single.items[i]))
				builder_add(&image, each.node);
		nodeset_release(fan);
	}
	nodeset_release(reached.shared);
	vector_free(self->budget, reached.single);
	return builder_finish(&image);
}

/* Removes from the doubtful nodes those that one half of a set reaches in the other. */
static void
settle_by_half(Retriever *self, NodeSet half, NodeSet *doubtful)
{
	NodeSet reached = retriever_image(self->children[0], half, EMPTY_SET);

	nodeset_replace(&reached, nodeset_except(self->budget, reached, half));
	nodeset_replace(doubtful, nodeset_except(self->budget, *doubtful, reached));
	nodeset_release(reached);
}

/*
 * Where one node's fan can be as large as the graph, fans are too dear. Any two
 * nodes differ in some bit of their place in the set, so halving it by each bit
 * in turn shows every node that another reaches.
 */
static NodeSet
image_by_halving(Retriever *self, NodeSet from, NodeSet known)
{
	Budget *budget = self->budget;
	NodeSet image = retriever_image(self->children[0], from, known);
	NodeSet doubtful = nodeset_intersect(budget, image, from);

	for (uint32 bit = 1; bit < from.count && doubtful.count > 0; bit *= 2)
	{
		NodeId *out;
		NodeSet half = nodeset_new_array(budget, from.count, &out);
		uint32 place = 0;

		nodeset_foreach (each, from)
			if (place++ & bit)
				out[half.count++] = each.node;
		settle_by_half(self, half, &doubtful);
		nodeset_replace(&half, nodeset_except(budget, from, half));
		settle_by_half(self, half, &doubtful);
		nodeset_release(half);
	}
	nodeset_replace(&image, nodeset_except(budget, image, doubtful));
	nodeset_release(doubtful);
	return image;
}

static NodeSet
distinct_image(Retriever *self, NodeSet from, NodeSet known)
{
	if (self->plan->repeats)
		return image_by_halving(self, from, known);
	if (from.count <= FEW_NODES)
		return image_by_fans(self, from, known);
	return image_by_witnesses(self, from, known);
}

const RetrieverMethods distinct_methods = {
	sizeof(Retriever), NULL, distinct_fan, distinct_image, sources_of_first_child, distinct_narrow,
};
