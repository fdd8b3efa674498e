/*
 * fingerprint.h
 *		A hash of all that can change a binding's rows without firing its triggers.
 */
#ifndef GRAPHQ_FINGERPRINT_H
#define GRAPHQ_FINGERPRINT_H

#include "store/catalog/bindings.h"
#include "store/schema/schema.h"

typedef struct Fingerprint
{
	int64 hash;		   /* NO_FINGERPRINT if a change could go unlogged and leave it the same */
	bool log_has_gaps; /* just now, though the hash will do for next time */
	bool log_lags;	   /* it can have gaps in the middle of a statement */
	bool goes_by_settings;
} Fingerprint;

/* The tables are locked. `neighbours` are the bindings that bear on this one's rows. */
extern Fingerprint binding_fingerprint(const Binding *binding, const Entity *entity,
									   List *neighbours, Snapshot snapshot);
extern uint64 fingerprint_settings(void);

#endif
