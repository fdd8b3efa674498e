/*
 * quiet.c
 *		Sees that nothing has changed since this backend's last refresh, without opening a table.
 *
 * The fingerprints of hundreds of tables take tens of milliseconds. But all that goes into
 * one is announced by an invalidation when it changes. So if none has come, the log is
 * empty, and nobody else has refreshed, then a refresh would find what the last one did.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "store/catalog/bindings.h"
#include "store/catalog/catalog.h"
#include "tables/refresh/quiet.h"
#include "tables/tracking/fingerprint.h"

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
	bool is_disturbed;
	Circumstances circumstances;
	List *tables; /* sorted. NIL while a refresh runs, when any table counts. */
} last;

static void
hear_of_table(Datum argument, Oid table)
{
	ListCell wanted = {.oid_value = table};

	last.is_disturbed |= last.tables == NIL || !OidIsValid(table) ||
						 bsearch(&wanted, list_head(last.tables), list_length(last.tables),
								 sizeof(ListCell), oid_cmp) != NULL;
}

static void
hear_of_catalog(Datum argument, int cache, uint32 hash)
{
	last.is_disturbed = true;
}

static void
start_listening(void)
{
	static const int caches[] = {TYPEOID,		 ENUMOID,	   COLLOID,			 AUTHOID,
								 AUTHMEMROLEMEM, NAMESPACEOID, CASTSOURCETARGET, ATTNUM};
	static bool is_listening;

	if (is_listening)
		return;
	CacheRegisterRelcacheCallback(hear_of_table, 0);
	for (int i = 0; i < lengthof(caches); i++)
		CacheRegisterSyscacheCallback(caches[i], hear_of_catalog, 0);
	is_listening = true;
}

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
	is_empty = tracking_records_digest(commit->graph, GetActiveSnapshot(), &found->records);
	PopActiveSnapshot();
	return is_empty;
}

bool
quiet_since_last_refresh(const Commit *commit)
{
	Circumstances now;

	start_listening();
	if (last.tables != NIL && commit->view == commit->base &&
		find_circumstances(commit, commit->base->number, &now) && !last.is_disturbed &&
		memcmp(&now, &last.circumstances, sizeof(now)) == 0)
		return true;
	list_free(last.tables);
	last.tables = NIL;
	last.is_disturbed = false;
	return false;
}

void
quiet_remember(const Commit *commit, int64 view, List *tables)
{
	MemoryContext outer;

	/* A bound table's code may have refreshed some other branch meanwhile. */
	last.is_disturbed |= last.tables != NIL;
	if (!find_circumstances(commit, view, &last.circumstances) || last.is_disturbed)
		return;
	list_sort(tables, list_oid_cmp);
	list_deduplicate_oid(tables);
	outer = MemoryContextSwitchTo(TopMemoryContext);
	last.tables = list_copy(tables);
	MemoryContextSwitchTo(outer);
}
