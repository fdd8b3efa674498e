/*
 * tracking.h
 *		The triggers that log a binding's changes.
 */
#ifndef GRAPHQ_TRACKING_H
#define GRAPHQ_TRACKING_H

#include "tables/source/columns.h"

/* What a binding's triggers on one table, as one input, come to */
typedef struct Coverage
{
	List *rows;	   /* copies of their rows of pg_trigger, sound or not */
	bool is_whole; /* they log every change that a trigger on this table can */
	bool lags;	   /* some changes are logged only as their statement ends */
} Coverage;

extern Coverage tracking_coverage(const Binding *binding, int input, Relation table,
								  Snapshot snapshot);
extern bool tracking_is_sound(const Binding *binding);
extern void tracking_start(const Binding *binding);
extern void tracking_stop(const Binding *binding);

#endif
