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

static NodeSet
id_sources(Retriever *self)
{
	return selector_members(((IdRetriever *) self)->selector);
}

const RetrieverMethods id_methods = {sizeof(IdRetriever), id_open, id_fan, id_image, id_sources};
