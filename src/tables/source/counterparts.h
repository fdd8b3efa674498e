/*
 * counterparts.h
 *		Gives a binding the names that another view has for its type or relation, and its fields.
 */
#ifndef GRAPHQ_COUNTERPARTS_H
#define GRAPHQ_COUNTERPARTS_H

#include "store/catalog/bindings.h"
#include "store/view/view.h"

/* Two views of one graph, of which only the schemas are read, and only when they are needed */
typedef struct ViewPair
{
	Budget *budget;
	const Graph *graph;
	int64 from;
	int64 to;

	const Schema *from_schema;
	const Schema *to_schema;
	bool knows_fork;
	const Schema *fork; /* of the last view that both descend from, or NULL */
} ViewPair;

/* What the other view lacks keeps its name, or gets this one if that is another's there. */
#define NAME_IS_TAKEN ""

/* Returns whether any name has changed. It does not store the binding. */
extern bool binding_translate(Binding *binding, ViewPair *views);

#endif
