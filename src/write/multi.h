/*
 * multi.h
 *		Declares a relation to be a multi relation.
 */
#ifndef GRAPHQ_MULTI_H
#define GRAPHQ_MULTI_H

#include "store/schema/schema.h"

/* The relation has its fields, and is not in a schema yet. Key fields come as their names. */
extern void relation_make_multi(Entity *relation, List *key_fields);

#endif
