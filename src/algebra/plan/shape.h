/*
 * shape.h
 *		Tells whether two queries are the same, names resolved.
 *
 * That decides what P --><-- Q means, so it must not depend on what the rewriter
 * knows: (a | b) and (b | a) have one plan, and are different queries.
 */
#ifndef GRAPHQ_SHAPE_H
#define GRAPHQ_SHAPE_H

#include "algebra/syntax/query.h"
#include "base/text/textmap.h"
#include "store/view/view.h"

typedef struct Shapes
{
	const View *view;
	TextMap *known; /* NULL at first */
	int count;
} Shapes;

extern bool shapes_are_same(Shapes *shapes, const GraphQuery *a, const GraphQuery *b);

#endif
