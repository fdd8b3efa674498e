/*
 * apply.h
 *		Changes to single nodes and edges, with their fields as JSON.
 */
#ifndef GRAPHQ_APPLY_H
#define GRAPHQ_APPLY_H

#include "write/batch.h"

extern void apply_put(Batch *batch, const Entity *entity, RowKey key, JsonbValue *fields);
extern void apply_changes(Commit *commit, Jsonb *changes);

#endif
