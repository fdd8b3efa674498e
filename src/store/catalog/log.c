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

/* Where this backend last logged a change */
static struct
{
	int64 writer;
	SubTransactionId subtransaction;
} last_logged;

/* A run of this transaction's changes that were rolled back, which a loop would pass each time */
typedef struct Undone
{
	int64 graph;
	int64 writer;
	int64 after_serial;
	int64 last_serial;
} Undone;

static Undone undone;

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
	last_logged.writer = (int64) U64FromFullTransactionId(GetTopFullTransactionId());
	last_logged.subtransaction = GetCurrentSubTransactionId();
	catalog_insert(
		CATALOG_CHANGES,
		&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
					   Int64GetDatum(last_logged.writer), Int64GetDatum(++serial), keys[0].value,
					   keys[1].value},
					  {[CHANGE_SOURCE] = keys[0].isnull, [CHANGE_TARGET] = keys[1].isnull}});
}

/* That of this transaction's last change, or an invalid one. None that began later has any. */
SubTransactionId
log_last_subtransaction(void)
{
	return last_logged.writer == (int64) U64FromFullTransactionId(GetTopFullTransactionIdIfAny())
			   ? last_logged.subtransaction
			   : InvalidSubTransactionId;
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
add_own_range(LogScan *scan)
{
	LogRange range = {scan->reached.own, scan->reached.own, scan->reached.own_serial};

	scan->own_start = range.after_serial;
	if (undone.graph == scan->graph && undone.writer == range.first &&
		undone.after_serial == range.after_serial)
		range.after_serial = undone.last_serial;
	scan->ranges[scan->range_count++] = range;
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
	if (begun == now->own)
		now->own_serial = since->own_serial;
	else if (begun != 0)
		scan->ranges[scan->range_count++] = (LogRange){begun, begun, since->own_serial};
	if (now->own != 0)
		add_own_range(scan);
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

/* The rows come newest first, so this ends with the last serial before any that still stands. */
static void
pass_own_change(LogScan *scan, bool is_seen)
{
	int64 serial = number_in(&scan->rows, CHANGE_SERIAL);

	if (is_seen)
		scan->reached.own_serial = Max(scan->reached.own_serial, serial);
	if (TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetRawXmin(scan->rows.tuple->t_data)))
		scan->last_undone = serial - 1;
	else if (scan->last_undone == 0)
		scan->last_undone = serial;
}

static bool
next_row(LogScan *scan)
{
	while (!scan->is_open || !catalog_next(&scan->rows))
		if (!open_next(scan))
			return false;
	return true;
}

bool
log_scan_next(LogScan *scan)
{
	CatalogScan *rows = &scan->rows;

	while (next_row(scan))
	{
		bool is_seen = !scan->is_by_ranges || table_tuple_satisfies_snapshot(
												  rows->table, rows->scan->slot, scan->snapshot);

		if (scan->is_by_ranges && number_in(rows, CHANGE_WRITER) == scan->reached.own)
			pass_own_change(scan, is_seen);
		scan->binding = number_in(rows, CHANGE_BINDING);
		if (is_seen)
			return true;
	}
	if (scan->last_undone > scan->own_start)
		undone = (Undone){scan->graph, scan->reached.own, scan->own_start, scan->last_undone};
	return false;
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
