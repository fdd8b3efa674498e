/*
 * binding.h
 *		Says which tables fill a graph, and whether their changes are tracked.
 *
 * All of these take a commit whose branch is locked.
 */
#ifndef GRAPHQ_BINDING_H
#define GRAPHQ_BINDING_H

#include "tables/source/columns.h"
#include "write/commit.h"

/* binding.c. The key columns may be NIL. */
extern void tables_bind(Commit *commit, const char *name, Oid source, List *key_columns);
extern void tables_unbind(Commit *commit, const char *name);
extern void tables_unbind_all(const Graph *graph, const char *branch);
extern void tables_track(Commit *commit, bool enabled);

extern List *branch_bindings(const Commit *commit);
extern Binding *find_binding(List *bindings, const char *name);
extern bool bindings_are_tracked(const Commit *commit, List *bindings);
extern void binding_count_policies(Binding *binding, const Entity *entity);
extern void binding_install(Binding *binding, const Binding *old, bool is_tracked);
extern void binding_remove(const Binding *binding);
extern void table_check_source(Relation table);
extern AttrNumber table_require_column(Relation table, const char *name);

/* lookup.c. Columns are given by their numbers. */
extern BoundKey key_along(Relation table, List *columns, Relation target, List *referenced,
						  List *target_key);
extern BoundKey key_to_type(Relation table, List *columns, const Entity *type,
							const Binding *nodes);
extern bool columns_are_same(List *a, List *b);
extern bool keys_are_same(const BoundKey *a, const BoundKey *b);

/* schema_changes.c. Each is called once a write has done that to the commit's schema. */
extern void bindings_rename(const Commit *commit, const char *name, const char *new_name);
extern void bindings_rename_field(const Commit *commit, const char *name, const char *field,
								  const char *new_name);
extern void bindings_drop_field(const Commit *commit, const char *name, const char *field);
extern void bindings_retype_field(const Commit *commit, const char *name, const char *field);
extern void bindings_follow_merge(const Commit *commit);
extern void bindings_follow_reset(const Graph *graph, const RefRecord *before, int64 view);

/* exposure.c */
extern void bindings_warn_of_exposure(const Graph *graph, List *bindings);

#endif
