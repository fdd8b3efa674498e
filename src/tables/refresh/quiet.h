/*
 * quiet.h
 *		Sees that nothing has changed since this backend's last refresh, without opening a table.
 */
#ifndef GRAPHQ_QUIET_H
#define GRAPHQ_QUIET_H

#include "write/commit.h"

/* If this returns false, the caller refreshes, and may then call quiet_remember(). */
extern bool quiet_since_last_refresh(const Commit *commit);

/* Takes the view that the refresh left, and every table whose log it proved whole. */
extern void quiet_remember(const Commit *commit, int64 view, List *tables);

#endif
