/*
 * unbound_fields.h
 *		Warns when a reload takes away values that no column fills, and so none can give back.
 */
#ifndef GRAPHQ_UNBOUND_FIELDS_H
#define GRAPHQ_UNBOUND_FIELDS_H

#include "tables/refresh/reload.h"

/* The nodes or edges that have a value in such a field */
typedef struct UnboundValues
{
	List *fields; /* their positions */
	Rows rows;
	uint64 holders; /* more than the rows, if a pair has several such edges */
} UnboundValues;

/* Looks at some rows, or at all for NULL. */
extern UnboundValues unbound_values_find(View *view, const Binding *binding, const Rows *among);

/* Takes what was found before the load among the rows that it could change, and frees that. */
extern void warn_of_lost_values(const Reload *reload, UnboundValues *before);

#endif
