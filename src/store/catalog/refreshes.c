/*
 * refreshes.c
 *		What the extension's tables hold about tracked bindings: their last refresh.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"

#include "store/catalog/bindings.h"
#include "store/catalog/catalog.h"

/* The tables' columns */
enum
{
	REFRESH_VIEW = 2,
	REFRESH_FINGERPRINT,
	REFRESH_COUNT,
};

/* Returns false if the binding is not tracked. */
bool
refresh_record_find(const Binding *binding, Snapshot snapshot, RefreshRecord *record)
{
	CatalogScan scan;
	bool found;

	catalog_scan(&scan, CATALOG_REFRESHES, snapshot, 2, KEY_OF(binding));
	found = catalog_next(&scan);
	*record = (RefreshRecord){0};
	if (found)
		*record =
			(RefreshRecord){DatumGetInt64(scan.row.values[REFRESH_VIEW]),
							DatumGetInt64(scan.row.values[REFRESH_FINGERPRINT]),
							DatumGetInt64(scan.row.values[REFRESH_COUNT]), scan.tuple->t_self};
	catalog_end(&scan);
	return found;
}

/* NULL ends the tracking. */
void
refresh_record_set(const Binding *binding, const RefreshRecord *record)
{
	catalog_delete(CATALOG_REFRESHES, 2, KEY_OF(binding));
	if (record != NULL)
		catalog_insert(
			CATALOG_REFRESHES,
			&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
						   Int64GetDatum(record->view), Int64GetDatum(record->fingerprint),
						   Int64GetDatum(record->count)}});
	CommandCounterIncrement();
}

static uint64
mix_versions(uint64 digest, CatalogTable table, const Graph *graph, Snapshot snapshot)
{
	CatalogScan scan;

	catalog_scan(&scan, table, snapshot, 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
	{
		uint32 version[] = {HeapTupleHeaderGetRawXmin(scan.tuple->t_data),
							ItemPointerGetBlockNumber(&scan.tuple->t_self),
							ItemPointerGetOffsetNumber(&scan.tuple->t_self)};

		digest = hash_bytes_extended((const unsigned char *) version, sizeof(version), digest);
	}
	catalog_end(&scan);
	return digest;
}

/* A hash that changes with any of a graph's bindings and refreshes */
uint64
tracking_records_digest(const Graph *graph, Snapshot snapshot)
{
	return mix_versions(mix_versions(0, CATALOG_BINDINGS, graph, snapshot), CATALOG_REFRESHES,
						graph, snapshot);
}
