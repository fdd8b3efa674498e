/*
 * direct.h
 *		Reads casts of keys, and single fields, straight from the view.
 */
#ifndef GRAPHQ_DIRECT_H
#define GRAPHQ_DIRECT_H

#include "nodes/execnodes.h"

#include "api/scan/expressions.h"

/* A value that needs neither a key's text nor the jsonb of all the fields to be made first */
typedef struct Direct
{
	int column; /* of the key, from 0, or -1 for a field */
	Oid type;	/* text, or for a key an integer type or uuid */
	Datum name; /* of the field */

	/* For one source */
	int field; /* -1 if it has none of that name */
	NodeId node;
	NullableDatum value;
	KeyBuffer buffer;
	pg_uuid_t uuid;
} Direct;

/* Returns false for any other expression. A bare key counts too. */
extern bool direct_recognize(ScanColumns scan, const Node *expression, Direct *direct);

extern void direct_attach(Direct *direct, const RowSource *source);

extern void direct_read_field(Direct *direct, RowSource *source, const RowPlace *place);
extern void direct_read_key(Direct *direct, RowSource *source, NodeId node);

/* Sets its value. Runs in the context of the row. */
static inline void
direct_read(Direct *direct, RowSource *source, const RowPlace *place)
{
	if (direct->column < 0)
		direct_read_field(direct, source, place);
	else if (direct->node != place->nodes[direct->column])
		direct_read_key(direct, source, place->nodes[direct->column]);
}

#endif
