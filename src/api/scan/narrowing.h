/*
 * narrowing.h
 *		A condition of the statement that spares a function some of its search.
 */
#ifndef GRAPHQ_NARROWING_H
#define GRAPHQ_NARROWING_H

#include "access/stratnum.h"
#include "nodes/pathnodes.h"

#include "api/scan/expressions.h"

/*
 * Only the first means just what a lookup does, and so leaves the scan's filter. The others
 * stay in it, so the scan is free to pass them over once it sees the view's types.
 */
typedef enum NarrowingKind
{
	NARROW_KEYS,	  /* source = $1, or = ANY ($1), as with the next two */
	NARROW_CAST_KEYS, /* source::int = $1 */
	NARROW_FIELD,	  /* fields ->> 'name' = $1, or (fields ->> 'age')::int < $1 */
	NARROW_AT_MOST,	  /* cost <= $1, or hops */
	NARROW_LOOP,	  /* source = target */
} NarrowingKind;

typedef struct Narrowing
{
	NarrowingKind kind;
	int column; /* from 0 */
	Oid cast;	/* or InvalidOid */
	StrategyNumber strategy;
	bool is_list;
	Oid value_type; /* of one value */
	const Const *field;

	Node *value;		  /* known before the scan starts */
	RestrictInfo *clause; /* only while planning */
} Narrowing;

/* narrowing.c */
extern Narrowing *narrowing_of_clause(PlannerInfo *root, ScanColumns scan, RestrictInfo *clause);
extern double narrowing_count_values(const Narrowing *narrowing);
extern bool narrowing_is_of_keys(const Narrowing *narrowing);

/* For a plan's custom_private, without the value */
extern List *narrowing_pack(const Narrowing *narrowing);
extern Narrowing *narrowing_unpack(List *packed, Node *value);

/* narrowing_apply.c. The key's SQL type is InvalidOid where it is text or has several columns. */
extern Oid key_sql_type(const NodeTable *nodes);
extern bool narrowing_fits_key(const Narrowing *narrowing, Oid key_type);
extern KeyList narrowing_text_keys(const Narrowing *narrowing, NullableDatum value);

/* Returns false if it is of no use with this source. */
extern bool narrowing_apply(const Narrowing *narrowing, NullableDatum value, RowSource *source,
							Bounds *bounds);

#endif
