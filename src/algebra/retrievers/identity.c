/*
 * identity.c
 *		The retriever of id(S), which in a chain is a filter on nodes.
 */
#include "postgres.h"

#include "algebra/retrievers/retriever.h"
#include "algebra/retrievers/selector.h"

typedef struct IdRetriever
{
	Retriever base;
	Selector *selector;
} IdRetriever;

static void
id_open(Retriever *self)
{
	((IdRetriever *) self)->selector = selector_of(self->runtime, plan_child(self->plan, 0));
}

static NodeSet
id_image(Retriever *self, NodeSet from, NodeSet known)
{
	return selector_filter(((IdRetriever *) self)->selector, from);
}

static NodeSet
id_fan(Retriever *self, NodeId node, bool once)
{
	const KeptSet *members = &((IdRetriever *) self)->selector->members;
	NodeSet fan;

	if (members->is_known)
		return nodeset_contains(members->set, node) ? nodeset_single(self->budget, node)
													: EMPTY_SET;
	fan = nodeset_single(self->budget, node);
	nodeset_replace(&fan, id_image(self, fan, EMPTY_SET));
	return fan;
}

bool
id_holds(Retriever *retriever, NodeId node)
{
	const KeptSet *members = &((IdRetriever *) retriever)->selector->members;
	NodeSet kept;

	retriever->fan_calls++;

	/* Testing is what turns a listed set into a bitset. */
	if (members->is_known && members->set.words > 0)
		kept.count = bit_test(members->set.bits, node);
	else
	{
		kept = nodeset_single(retriever->budget, node);
		nodeset_replace(&kept, id_image(retriever, kept, EMPTY_SET));
		nodeset_release(kept);
	}
	retriever->nodes_out += kept.count;
	return kept.count > 0;
}

static NodeSet
id_sources(Retriever *self)
{
	return selector_members(((IdRetriever *) self)->selector);
}

const RetrieverMethods id_methods = {sizeof(IdRetriever), id_open, id_fan, id_image, id_sources};
