/*
 * check.h
 *		Looks for damage in all that is stored for a graph.
 */
#ifndef GRAPHQ_CHECK_H
#define GRAPHQ_CHECK_H

#include "store/view/view.h"

extern List *check_graph(const Graph *graph, void (*check_bodies)(View *view));

#endif
