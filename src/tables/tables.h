/*
 * tables.h
 *		Graphs that are filled from tables, and kept up to date.
 */
#ifndef GRAPHQ_TABLES_H
#define GRAPHQ_TABLES_H

#include "store/catalog/bindings.h"
#include "write/commit.h"

/* mapping.c */
extern char *tables_make_graph(const char *name, List *tables);

/* binding.c. The branch is locked, and the key columns may be NIL. */
extern void tables_bind(Commit *commit, const char *name, Oid source, List *key_columns);
extern void tables_unbind(Commit *commit, const char *name);
extern void tables_unbind_all(const Graph *graph, const char *branch);
extern void tables_track(Commit *commit, bool enabled);
extern List *tables_require_bindings(const Commit *commit);

/* refresh.c */
extern char *tables_refresh(Commit *commit, const char *message);

/* trigger.c */
extern void trigger_note_change(FunctionCallInfo fcinfo);
extern bool trigger_note_change_early(FunctionCallInfo fcinfo);

#endif
