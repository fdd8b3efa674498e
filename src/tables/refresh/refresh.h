/*
 * refresh.h
 *		Brings all that is bound up to date.
 */
#ifndef GRAPHQ_REFRESH_H
#define GRAPHQ_REFRESH_H

#include "store/catalog/bindings.h"
#include "write/commit.h"

extern List *tables_require_bindings(const Commit *commit);
extern const Entity *tables_require_entity(const Commit *commit, const Binding *binding);
extern char *tables_refresh(Commit *commit, const char *message);

#endif
