/*
 * refresh.h
 *		Brings all that is bound up to date.
 */
#ifndef GRAPHQ_REFRESH_H
#define GRAPHQ_REFRESH_H

#include "write/commit.h"

extern List *tables_require_bindings(const Commit *commit);
extern char *tables_refresh(Commit *commit, const char *message);

#endif
