/*
 * tables.h
 *		Graphs that are filled from tables, and kept up to date.
 */
#ifndef GRAPHQ_TABLES_H
#define GRAPHQ_TABLES_H

#include "commands/trigger.h"

#include "store/bindings.h"
#include "write/commit.h"

/* mapping.c */
extern char *tables_make_graph(const char *name, List *tables);

/* binding.c. The branch is locked, and the key columns may be NIL. */
extern void tables_bind(Commit *commit, const char *name, Oid source, List *key_columns);
extern List *tables_require_bindings(const Commit *commit);
extern void tables_unbind(Commit *commit, const char *name);
extern void tables_unbind_all(const Graph *graph, const char *branch);

/* refresh.c */
extern char *tables_refresh(Commit *commit, const char *message);

/* tracking.c */
extern void tables_track(Commit *commit, bool enabled);
extern void tracking_start(const Binding *binding);
extern void tracking_stop(const Binding *binding);
extern List *binding_triggers(const Binding *binding, Relation table);

/* trigger.c */
extern void trigger_note_change(FunctionCallInfo fcinfo);

/* fingerprint.c */
#define NO_FINGERPRINT 0
extern int64 binding_fingerprint(const Binding *binding);

#endif
