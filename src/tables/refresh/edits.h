/*
 * edits.h
 *		Whether two views differ in what a binding fills, whatever else was written to them.
 */
#ifndef GRAPHQ_EDITS_H
#define GRAPHQ_EDITS_H

#include "store/catalog/bindings.h"
#include "store/view/view.h"

/* The later one has the binding's type or relation. */
extern bool bound_shapes_differ(const Binding *binding, const Schema *before, const Schema *after);

/* Both have it. Fields whose types differ are not compared. */
extern bool bound_rows_differ(const Binding *binding, View *before, View *after);

#endif
