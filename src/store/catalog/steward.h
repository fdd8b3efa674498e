/*
 * steward.h
 *		The role that made a branch live, and the bindings that it lends its rights to.
 */
#ifndef GRAPHQ_STEWARD_H
#define GRAPHQ_STEWARD_H

#include "store/catalog/bindings.h"

/* InvalidOid if the branch has none */
extern Oid steward_find(int64 graph, const char *branch);

/* Also checks that it has approved these bindings, which are all that the snapshot sees. */
extern Oid steward_require(const Graph *graph, const char *branch, List *bindings,
						   Snapshot snapshot);

/* The branch is locked. The first takes the place of any steward that it has. */
extern void steward_appoint(const Graph *graph, const char *branch, List *bindings);
extern void steward_dismiss(int64 graph, const char *branch);

/* These do nothing for a branch that has no steward, and refuse any but its members. */
extern void steward_require_member(int64 graph, const char *branch);
extern void steward_approve(const Binding *binding, bool is_approved);

extern void steward_require_may_dismiss(const Graph *graph, const char *branch);

#endif
