/*
 * expressions.h
 *		Recognizes the expressions over a function's columns that the scan knows a short way to.
 */
#ifndef GRAPHQ_EXPRESSIONS_H
#define GRAPHQ_EXPRESSIONS_H

#include "nodes/primnodes.h"

#include "api/call/rows.h"

/* Whose columns those are. `relation` is INDEX_VAR in a finished plan. */
typedef struct ScanColumns
{
	const RowMethods *methods;
	int relation;
} ScanColumns;

/* The number of the column that it is, from 1, or else 0 */
extern int expression_column(ScanColumns scan, const Node *node);

/* The same for a key that is cast from its text, as in key::int */
extern int expression_cast_key(ScanColumns scan, const Node *node);

/* The name in fields ->> 'name', or else NULL */
extern const Const *expression_field(ScanColumns scan, const Node *node);

#endif
