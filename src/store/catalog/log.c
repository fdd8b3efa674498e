/*
 * log.c
 *		The log of the keys that have changed in tracked tables.
 *
 * Its index is by transaction. So what one snapshot sees beyond another is a few ranges of
 * it, and a reader passes over neither what it has had nor the rows that wait for VACUUM.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

#include "store/catalog/log.h"

/* The table's columns */
enum
{
	CHANGE_GRAPH,
	CHANGE_BINDING,
	CHANGE_WRITER,
	CHANGE_SERIAL,
	CHANGE_SOURCE,
	CHANGE_TARGET,
};

/* It changes if the log is truncated. */
Oid
log_file(void)
{
	Relation table = catalog_open(CATALOG_CHANGES);
	Oid file = table->rd_rel->relfilenode;

	table_close(table, NoLock);
	return file;
}

/* Takes two keys, as text. */
void
log_insert(const Binding *binding, const NullableDatum *keys)
{
	static int64 serial;

	/* A restore brings rows from another cluster, whose transactions had the same ids. */
	if (serial == 0)
		serial = catalog_random_id() / 2;
	catalog_insert(
		CATALOG_CHANGES,
		&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
					   Int64GetDatum((int64) U64FromFullTransactionId(GetTopFullTransactionId())),
					   Int64GetDatum(++serial), keys[0].value, keys[1].value},
					  {[CHANGE_SOURCE] = keys[0].isnull, [CHANGE_TARGET] = keys[1].isnull}});
}

/* Adds to the ranges, but leaves out a transaction that has one of its own. */
static void
add_range(LogScan *scan, int64 first, int64 last, int64 apart)
{
	LogRange *previous = scan->range_count > 0 ? &scan->ranges[scan->range_count - 1] : NULL;

	if (first > last)
		return;
	if (apart >= first && apart <= last)
	{
		add_range(scan, first, apart - 1, 0);
		add_range(scan, apart + 1, last, 0);
	}
	else if (previous != NULL && previous->last + 1 == first)
		previous->last = last;
	else
		scan->ranges[scan->range_count++] = (LogRange){first, last};
}

static void
find_ranges(LogScan *scan, const LogPosition *since)
{
	LogPosition *now = &scan->reached;
	int64 begun = since->own_serial != 0 ? since->own : 0;
	int64 next = since->end;

	scan->is_by_ranges = true;
	scan->ranges = palloc((since->running_count + now->running_count + 4) * sizeof(LogRange));
	for (int i = 0; i < since->running_count; i++)
		if (position_has(now, since->running[i]))
			add_range(scan, since->running[i], since->running[i], begun);
	for (int i = 0; i < now->running_count; i++)
		if (now->running[i] >= next)
		{
			add_range(scan, next, now->running[i] - 1, begun);
			next = now->running[i] + 1;
		}
	add_range(scan, next, now->end - 1, begun);
	if (now->own != 0)
		add_range(scan, now->own, now->own, begun);
	if (begun != 0)
		scan->ranges[scan->range_count++] = (LogRange){begun, begun, since->own_serial};
	if (begun == now->own)
		now->own_serial = since->own_serial;
}

/* A position that is ahead of the snapshot says nothing of what that has yet to see. */
LogScan
log_scan_begin(int64 graph, Snapshot snapshot, const LogPosition *since)
{
	LogScan scan = {.graph = graph, .snapshot = snapshot, .range_count = 1};

	if (IsMVCCSnapshot(snapshot))
		scan.reached = position_of_snapshot(snapshot);
	if (since != NULL && since->end > 0 && position_follows(&scan.reached, since))
	{
		scan.range_count = 0;
		find_ranges(&scan, since);
	}
	return scan;
}

/*
 * With an MVCC snapshot, a serializable reader would lock the index's last page, and so
 * conflict with the writers of every tracked table. So the rows are tested afterwards.
 */
static void
open_range(CatalogScan *rows, int64 graph, LogRange range)
{
	ScanKeyData keys[3];

	ScanKeyInit(&keys[0], CHANGE_GRAPH + 1, BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(graph));
	if (range.after_serial != 0)
	{
		ScanKeyInit(&keys[1], CHANGE_WRITER + 1, BTEqualStrategyNumber, F_INT8EQ,
					Int64GetDatum(range.first));
		ScanKeyInit(&keys[2], CHANGE_SERIAL + 1, BTGreaterStrategyNumber, F_INT8GT,
					Int64GetDatum(range.after_serial));
	}
	else
	{
		ScanKeyInit(&keys[1], CHANGE_WRITER + 1, BTGreaterEqualStrategyNumber, F_INT8GE,
					Int64GetDatum(range.first));
		ScanKeyInit(&keys[2], CHANGE_WRITER + 1, BTLessEqualStrategyNumber, F_INT8LE,
					Int64GetDatum(range.last));
	}
	catalog_scan_keys(rows, CATALOG_CHANGES, SnapshotAny, lengthof(keys), keys);
}

static bool
open_next(LogScan *scan)
{
	log_scan_end(scan);
	if (scan->range_count == 0)
		return false;
	scan->range_count--;
	if (scan->is_by_ranges)
		open_range(&scan->rows, scan->graph, scan->ranges[scan->range_count]);
	else
		catalog_scan(&scan->rows, CATALOG_CHANGES, scan->snapshot, 1,
					 (Datum[]){Int64GetDatum(scan->graph)});
	scan->is_open = true;
	return true;
}

static int64
number_in(const CatalogScan *rows, int column)
{
	return DatumGetInt64(rows->row.values[column]);
}

bool
log_scan_next(LogScan *scan)
{
	CatalogScan *rows = &scan->rows;

	do
	{
		while (!scan->is_open || !catalog_next(rows))
			if (!open_next(scan))
				return false;
	} while (scan->is_by_ranges &&
			 !table_tuple_satisfies_snapshot(rows->table, rows->scan->slot, scan->snapshot));

	scan->binding = number_in(rows, CHANGE_BINDING);
	if (scan->is_by_ranges && number_in(rows, CHANGE_WRITER) == scan->reached.own)
		scan->reached.own_serial = Max(scan->reached.own_serial, number_in(rows, CHANGE_SERIAL));
	return true;
}

/* Not needed once the scan has run out */
void
log_scan_end(LogScan *scan)
{
	if (scan->is_open)
		catalog_end(&scan->rows);
	scan->is_open = false;
}

text *
log_scan_key(const LogScan *scan, int end)
{
	const CatalogRow *row = &scan->rows.row;

	return row->nulls[CHANGE_SOURCE + end] ? NULL
										   : DatumGetTextPCopy(row->values[CHANGE_SOURCE + end]);
}

/* The lock on the change's branch keeps others from deleting it too. */
void
log_scan_delete(LogScan *scan)
{
	catalog_delete_current(&scan->rows);
}

bool
log_has_news(int64 graph, Snapshot snapshot, const LogPosition *since)
{
	LogScan scan = log_scan_begin(graph, snapshot, since);
	bool has_news = log_scan_next(&scan);

	log_scan_end(&scan);
	return has_news;
}

/* The same, but for the changes that have been folded since the snapshot */
bool
log_has_unfolded(int64 graph, Snapshot snapshot, const LogPosition *since)
{
	LogScan scan = log_scan_begin(graph, snapshot, since);
	bool has_any = false;

	while (!has_any && log_scan_next(&scan))
		has_any =
			table_tuple_satisfies_snapshot(scan.rows.table, scan.rows.scan->slot, SnapshotSelf);
	log_scan_end(&scan);
	return has_any;
}

static LogScan
scan_all(List *bindings, Snapshot snapshot)
{
	return bindings != NIL
			   ? log_scan_begin(((const Binding *) linitial(bindings))->graph, snapshot, NULL)
			   : (LogScan){0};
}

/* For each of one graph's bindings, which are in the order of their ids */
int64 *
log_count(List *bindings, Snapshot snapshot)
{
	int64 *counts = palloc0(list_length(bindings) * sizeof(int64));
	int place;

	for (LogScan scan = scan_all(bindings, snapshot); log_scan_next(&scan);)
		if ((place = binding_place(bindings, scan.binding)) >= 0)
			counts[place]++;
	return counts;
}

/* Takes such a list too. */
void
log_forget(List *bindings)
{
	for (LogScan scan = scan_all(bindings, SnapshotSelf); log_scan_next(&scan);)
		if (binding_place(bindings, scan.binding) >= 0)
			log_scan_delete(&scan);
	CommandCounterIncrement();
}

static void
check_range(int64 graph, int64 binding, Snapshot snapshot, LogRange range)
{
	CatalogScan rows;

	open_range(&rows, graph, range);
	while (catalog_next(&rows))
	{
		Buffer buffer = ((BufferHeapTupleTableSlot *) rows.scan->slot)->buffer;

		if (number_in(&rows, CHANGE_BINDING) != binding)
			continue;
		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		HeapCheckForSerializableConflictOut(false, rows.table, rows.tuple, buffer, snapshot);
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	}
	catalog_end(&rows);
}

/*
 * Tells a serializable transaction of those that have written to a binding's tables unseen, as
 * a scan of the tables would. The snapshot holds back VACUUM, so even folded changes are there.
 */
void
log_check_conflicts(int64 graph, int64 binding, Snapshot snapshot)
{
	LogPosition seen = position_of_snapshot(snapshot);
	LogScan unseen = {.ranges = palloc((seen.running_count + 2) * sizeof(LogRange))};

	for (int i = 0; i < seen.running_count; i++)
		add_range(&unseen, seen.running[i], seen.running[i], seen.own);
	add_range(&unseen, seen.end, PG_INT64_MAX - 1, seen.own);
	for (int i = 0; i < unseen.range_count; i++)
		check_range(graph, binding, snapshot, unseen.ranges[i]);
}
