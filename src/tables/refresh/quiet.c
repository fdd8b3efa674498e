/*
 * quiet.c
 *		Sees that nothing has changed since this backend's last refresh, without opening a table.
 *
 * If no invalidation has come, the log is empty, and nobody else has refreshed, then a
 * refresh would find what the last one did.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "store/catalog/log.h"
#include "tables/refresh/quiet.h"
#include "tables/tracking/fingerprint.h"
#include "tables/tracking/vigil.h"

/* Whatever else decides what a refresh does. It has no padding. */
typedef struct Circumstances
{
	int64 graph;
	int64 view;
	uint64 branch;
	uint64 role;
	uint64 catalog;
	uint64 settings;
	uint64 records;
} Circumstances;

static struct
{
	Vigil vigil;
	bool is_remembered;
	Circumstances circumstances;
} last;

/* Returns false if the log is not empty. An older snapshot would not see what the caches do. */
static bool
find_circumstances(const Commit *commit, int64 view, Circumstances *found)
{
	bool is_empty;

	if (IsolationUsesXactSnapshot())
		return false;
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	AcceptInvalidationMessages();
	*found = (Circumstances){commit->graph->id,
							 view,
							 key_hash(text_of(commit->branch->name)),
							 GetUserId(),
							 catalog_version(),
							 fingerprint_settings()};
	is_empty = !log_has_news(commit->graph->id, GetActiveSnapshot(), NULL);
	if (is_empty)
		found->records = tracking_records_digest(commit->graph, GetActiveSnapshot());
	PopActiveSnapshot();
	return is_empty;
}

bool
quiet_since_last_refresh(const Commit *commit)
{
	Circumstances now;

	if (last.is_remembered && commit->view == commit->base &&
		find_circumstances(commit, commit->base->number, &now) && last.vigil.is_calm &&
		memcmp(&now, &last.circumstances, sizeof(now)) == 0)
		return true;
	last.is_remembered = false;
	vigil_start(&last.vigil);
	return false;
}

void
quiet_remember(const Commit *commit, int64 view, List *tables)
{
	/* A bound table's code may have refreshed some other branch meanwhile. */
	last.is_remembered = !last.is_remembered &&
						 find_circumstances(commit, view, &last.circumstances) &&
						 last.vigil.is_calm;
	if (last.is_remembered)
		vigil_narrow(&last.vigil, tables);
	else
		vigil_stop(&last.vigil);
}
