/*
 * top.h
 *		Tells which rows can no longer be among the first few of a sort.
 */
#ifndef GRAPHQ_TOP_H
#define GRAPHQ_TOP_H

#include "nodes/parsenodes.h"

typedef struct Top Top;

/* For so many rows, by the first key of their order. It lives in the current context. */
extern Top *top_create(int count, const SortGroupClause *order, const Node *key);
extern void top_reset(Top *top);

/* Ties are let through, for the later keys to settle. */
extern bool top_admits(Top *top, const NullableDatum *key);

/* Takes the key of a row that was admitted, and that goes on to the sort. */
extern void top_note(Top *top, NullableDatum key);

#endif
