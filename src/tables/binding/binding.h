/*
 * binding.h
 *		Says which tables fill a graph, and whether their changes are tracked.
 */
#ifndef GRAPHQ_BINDING_H
#define GRAPHQ_BINDING_H

#include "write/commit.h"

/* mapping.c */
extern char *tables_make_graph(const char *name, List *tables);

/* binding.c. The branch is locked, and the key columns may be NIL. */
extern void tables_bind(Commit *commit, const char *name, Oid source, List *key_columns);
extern void tables_unbind(Commit *commit, const char *name);
extern void tables_unbind_all(const Graph *graph, const char *branch);
extern void tables_track(Commit *commit, bool enabled);

#endif
