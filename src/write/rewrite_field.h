/*
 * rewrite_field.h
 *		Fills a field that has taken the place of another, in every node or edge.
 */
#ifndef GRAPHQ_REWRITE_FIELD_H
#define GRAPHQ_REWRITE_FIELD_H

#include "write/batch.h"

/* Is given no nulls, and may return one. May leak. */
typedef Value (*FieldConverter)(Value value, RowKey key, void *argument);

/*
 * `after` is in the commit's schema, and differs from `before` only in the field at this
 * position, which has a new id. No rows were written since the schema changed.
 */
extern void rewrite_field(Commit *commit, const Entity *before, const Entity *after, int field,
						  FieldConverter convert, void *argument);

#endif
