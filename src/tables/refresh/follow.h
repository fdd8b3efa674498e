/*
 * follow.h
 *		Makes a type or relation follow what was done to its table's columns.
 */
#ifndef GRAPHQ_FOLLOW_H
#define GRAPHQ_FOLLOW_H

#include "tables/source/columns.h"
#include "write/commit.h"

/* The tables are locked. These return whether the binding has changed, and do not store it. */
extern bool follow_fields(Commit *commit, Binding *binding, Relation table);
extern bool follow_numbers(Binding *binding);
extern bool follow_names(Binding *binding);

extern int bound_field(const Entity *entity, const Binding *binding, const BoundColumn *column);
extern void follow_key(Commit *commit, const Binding *binding, Relation table);
extern bool key_keeps_its_spelling(const KeyType *before, const KeyType *after);

/* The table that now has a name which this one had, or InvalidOid */
extern Oid bound_table_successor(const BoundTable *table, List *bindings);

#endif
