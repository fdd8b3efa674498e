/*
 * hop_rows.h
 *		What the functions share that run an algorithm over a query from a type to itself.
 *
 * Their first two arguments are the ref and the query. Most give a node's key as the first column.
 */
#ifndef GRAPHQ_HOP_ROWS_H
#define GRAPHQ_HOP_ROWS_H

#include "algorithms/path_tree.h"
#include "api/call/path_array.h"
#include "api/call/rows.h"

typedef struct HopRows
{
	RowSource base;
	Weights *hops;
	NodeId node; /* of the current row */

	Bound wanted;	   /* the nodes that the statement's conditions leave */
	NodeIterator each; /* over those, or over all, where every node has a row */

	KeyBuffer keys[2];	/* the row's own, and one other */
	NodeId buffered[2]; /* the nodes whose keys those have */
	PathArray path;
} HopRows;

/* `weight` names a field, or is NULL. */
extern void hop_rows_open(HopRows *rows, FunctionCallInfo fcinfo, int vars, const char *weight);
extern void hop_rows_bind(HopRows *rows, const Bounds *bounds);
extern void hop_rows_locate(RowSource *self, RowPlace *place);

static inline bool
hop_rows_want(const HopRows *rows, NodeId node)
{
	return !rows->wanted.is_set || nodeset_contains(rows->wanted.nodes, node);
}

static inline NodeTable *
hop_rows_table(const HopRows *rows)
{
	return rows->base.nodes[0];
}

/* For `fill`. NO_NODE gives a null. Many rows in turn have one parent, or one component. */
static inline void
hop_rows_set_key(HopRows *rows, int column, NodeId node, Datum *values, bool *nulls)
{
	int which = column > 0;

	if (!rows_want(&rows->base, column))
		return;
	nulls[column] = node == NO_NODE;
	if (node != NO_NODE && node != rows->buffered[which])
		(void) key_buffer_set(&rows->keys[which], rows->base.context,
							  nodes_key(hop_rows_table(rows), node));
	rows->buffered[which] = node;
	values[column] = PointerGetDatum(rows->keys[which].datum);
}

extern Datum hop_rows_path(HopRows *rows, const NodeList *path);

/* How many other nodes some roots reach within so many hops, of those that are wanted */
extern Estimate hop_rows_estimate_reach(HopRows *rows, const Bounds *bounds, NodeSet roots,
										uint32 hops);

/* A bound on hops as a count. It must not be negative. */
static inline uint32
hops_within(double most)
{
	return most < ANY_HOPS ? (uint32) most : ANY_HOPS;
}

/* For the functions that give each node of the type a row */
extern void hop_rows_start_all(RowSource *self, const Bounds *bounds);
extern bool hop_rows_advance_all(RowSource *self);
extern Estimate hop_rows_estimate_all(RowSource *self, const Bounds *bounds);

#endif
