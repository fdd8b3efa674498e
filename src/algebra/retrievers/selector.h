/*
 * selector.h
 *		Answers a plan of nodes: lists them all, or tests some candidates.
 */
#ifndef GRAPHQ_SELECTOR_H
#define GRAPHQ_SELECTOR_H

#include "algebra/conditions/filter.h"
#include "algebra/retrievers/runtime.h"

typedef struct Selector
{
	Runtime *runtime;
	GraphPlan *plan;
	NodeTable *nodes;
	Filter filter;
	KeptSet members;
	double testing_work;

	/* What it has done */
	uint64 listings;
	uint64 tests;
	uint64 memo_hits;
	uint64 nodes_out;
} Selector;

extern Selector *selector_of(Runtime *runtime, GraphPlan *plan);
extern NodeSet selector_members(Selector *selector);
extern NodeSet selector_filter(Selector *selector, NodeSet candidates);

#endif
