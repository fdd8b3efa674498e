/*
 * followable.h
 *		Checks that the present role can keep a branch live.
 */
#ifndef GRAPHQ_FOLLOWABLE_H
#define GRAPHQ_FOLLOWABLE_H

#include "store/catalog/bindings.h"

/* Both lock the tables. */
extern void bindings_require_followable(List *bindings);
extern void bindings_require_triggers(List *bindings);

#endif
