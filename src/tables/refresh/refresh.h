/*
 * refresh.h
 *		Brings all that is bound up to date.
 */
#ifndef GRAPHQ_REFRESH_H
#define GRAPHQ_REFRESH_H

#include "tables/refresh/tasks.h"

extern List *tables_require_bindings(const Commit *commit);
extern char *tables_refresh(Commit *commit, const char *message);

/* The two halves of a refresh, for a live branch to finish the commit between */
extern LogPosition refresh_load(ReloadGroup *group, const RefRecord *branch, bool takes_log);
extern bool refresh_record(const ReloadGroup *group, int64 view);

#endif
