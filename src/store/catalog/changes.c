/*
 * changes.c
 *		What the extension's tables hold about tracked bindings: their last refresh, and their log.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "utils/rel.h"

#include "store/catalog/bindings.h"
#include "store/catalog/catalog.h"

/* The tables' columns */
enum
{
	REFRESH_VIEW = 2,
	REFRESH_FINGERPRINT,
	REFRESH_COUNT,
};

enum
{
	CHANGE_SOURCE = 4,
	CHANGE_TARGET,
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

/* NULL ends the tracking, and forgets the changes. */
void
refresh_record_set(const Binding *binding, const RefreshRecord *record)
{
	catalog_delete(CATALOG_REFRESHES, 2, KEY_OF(binding));
	if (record == NULL)
		catalog_delete(CATALOG_CHANGES, 2, KEY_OF(binding));
	else
		catalog_insert(
			CATALOG_REFRESHES,
			&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
						   Int64GetDatum(record->view), Int64GetDatum(record->fingerprint),
						   Int64GetDatum(record->count)}});
	CommandCounterIncrement();
}

/* It changes if the log is truncated. */
Oid
change_record_file(void)
{
	Relation table = catalog_open(CATALOG_CHANGES);
	Oid file = table->rd_rel->relfilenode;

	table_close(table, NoLock);
	return file;
}

/* Takes two keys, as text. */
void
change_record_insert(const Binding *binding, const NullableDatum *keys)
{
	static int64 writer;
	static int64 serial;

	if (serial == 0)
		writer = catalog_random_id();
	catalog_insert(
		CATALOG_CHANGES,
		&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
					   Int64GetDatum(writer), Int64GetDatum(++serial), keys[0].value,
					   keys[1].value},
					  {[CHANGE_SOURCE] = keys[0].isnull, [CHANGE_TARGET] = keys[1].isnull}});
}

int64
change_record_count(const Binding *binding, Snapshot snapshot)
{
	CatalogScan scan;
	int64 count = 0;

	catalog_scan(&scan, CATALOG_CHANGES, snapshot, 2, KEY_OF(binding));
	while (catalog_next(&scan))
		count++;
	catalog_end(&scan);
	return count;
}

static text *
read_key(const CatalogRow *row, int column)
{
	return row->nulls[column] ? NULL : DatumGetTextPCopy(row->values[column]);
}

/* Deletes the changes that a snapshot sees. The visitor may keep the keys that it is shown. */
void
change_record_take(const Binding *binding, Snapshot snapshot, ChangeVisitor visit, void *argument)
{
	CatalogScan scan;
	bool wants_more = true;

	catalog_scan(&scan, CATALOG_CHANGES, snapshot, 2, KEY_OF(binding));
	while (catalog_next(&scan))
	{
		wants_more = wants_more && visit(read_key(&scan.row, CHANGE_SOURCE),
										 read_key(&scan.row, CHANGE_TARGET), argument);
		catalog_delete_current(&scan);
	}
	catalog_end(&scan);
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

/* A hash that changes with any of a graph's bindings and refreshes. False if it has a log. */
bool
tracking_records_digest(const Graph *graph, Snapshot snapshot, uint64 *digest)
{
	CatalogScan scan;
	bool has_changes;

	catalog_scan(&scan, CATALOG_CHANGES, snapshot, 1, (Datum[]){Int64GetDatum(graph->id)});
	has_changes = catalog_next(&scan);
	catalog_end(&scan);
	if (!has_changes)
		*digest = mix_versions(mix_versions(0, CATALOG_BINDINGS, graph, snapshot),
							   CATALOG_REFRESHES, graph, snapshot);
	return !has_changes;
}
