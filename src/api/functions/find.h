/*
 * find.h
 *		The rows of a query's nodes, for the functions that return them in different shapes.
 */
#ifndef GRAPHQ_FIND_H
#define GRAPHQ_FIND_H

#include "api/call/rows.h"

typedef struct NodeRows
{
	RowSource base;
	NodeIterator nodes;
	KeyBuffer key;
} NodeRows;

extern void node_rows_open(RowSource *self, FunctionCallInfo fcinfo);
extern void node_rows_start(RowSource *self, const Bounds *bounds);
extern Estimate node_rows_estimate(RowSource *self, const Bounds *bounds);
extern bool node_rows_advance(RowSource *self);

#endif
