/*
 * vigil.c
 *		Hears whether anything has happened that could change how some tables fill a graph.
 *
 * The fingerprints of hundreds of tables take tens of milliseconds. But all that goes into
 * one, and every privilege, is announced by a cache invalidation when it changes.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "tables/tracking/vigil.h"

static dlist_head vigils = DLIST_STATIC_INIT(vigils);

static void
hear_of_table(Datum argument, Oid table)
{
	ListCell wanted = {.oid_value = table};
	dlist_iter each;

	dlist_foreach (each, &vigils)
	{
		Vigil *vigil = dlist_container(Vigil, link, each.cur);

		if (vigil->tables == NIL || !OidIsValid(table) ||
			bsearch(&wanted, list_head(vigil->tables), list_length(vigil->tables), sizeof(ListCell),
					oid_cmp) != NULL)
			vigil->is_calm = false;
	}
}

static void
hear_of_catalog(Datum argument, int cache, uint32 hash)
{
	hear_of_table(argument, InvalidOid);
}

static void
start_listening(void)
{
	static const int caches[] = {TYPEOID,	   ENUMOID,			 COLLOID, AUTHOID, AUTHMEMROLEMEM,
								 NAMESPACEOID, CASTSOURCETARGET, ATTNUM,  PROCOID, DATABASEOID};
	static bool is_listening;

	if (is_listening)
		return;
	CacheRegisterRelcacheCallback(hear_of_table, 0);
	for (int i = 0; i < lengthof(caches); i++)
		CacheRegisterSyscacheCallback(caches[i], hear_of_catalog, 0);
	is_listening = true;
}

void
vigil_start(Vigil *vigil)
{
	start_listening();
	vigil_stop(vigil);
	dlist_push_head(&vigils, &vigil->link);
	vigil->is_listening = vigil->is_calm = true;
}

/* Sorts the list, and keeps a copy. */
void
vigil_narrow(Vigil *vigil, List *tables)
{
	MemoryContext outer = MemoryContextSwitchTo(TopMemoryContext);

	Assert(vigil->is_listening && vigil->tables == NIL);
	list_sort(tables, list_oid_cmp);
	list_deduplicate_oid(tables);
	vigil->tables = list_copy(tables);
	MemoryContextSwitchTo(outer);
}

void
vigil_stop(Vigil *vigil)
{
	if (vigil->is_listening)
		dlist_delete(&vigil->link);
	list_free(vigil->tables);
	*vigil = (Vigil){0};
}
