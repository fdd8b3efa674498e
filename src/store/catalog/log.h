/*
 * log.h
 *		The log of the keys that have changed in tracked tables.
 */
#ifndef GRAPHQ_LOG_H
#define GRAPHQ_LOG_H

#include "store/catalog/bindings.h"
#include "store/catalog/catalog.h"

/* The changes of some transactions. Of the first, only those after a serial. */
typedef struct LogRange
{
	int64 first;
	int64 last;
	int64 after_serial;
} LogRange;

/* Goes through a graph's changes, whatever their branch. */
typedef struct LogScan
{
	int64 binding;		 /* of the current change */
	LogPosition reached; /* good once the scan has run out */

	/* Private to log.c */
	int64 graph;
	Snapshot snapshot;
	CatalogScan rows;
	bool is_open;
	bool is_by_ranges;
	int range_count;
	LogRange *ranges;
	int64 own_start; /* the serial after which it wants this transaction's changes */
	int64 last_undone;
} LogScan;

/* The changes that the snapshot sees beyond a position, or all that it sees for NULL */
extern LogScan log_scan_begin(int64 graph, Snapshot snapshot, const LogPosition *since);
extern bool log_scan_next(LogScan *scan);
extern void log_scan_end(LogScan *scan);

/* A copy of the current change's source, for 0, or its target. NULL stands for any key. */
extern text *log_scan_key(const LogScan *scan, int end);
extern void log_scan_delete(LogScan *scan);

extern void log_insert(const Binding *binding, const NullableDatum *keys);
extern SubTransactionId log_last_subtransaction(void);
extern bool log_has_news(int64 graph, Snapshot snapshot, const LogPosition *since);
extern bool log_has_unfolded(int64 graph, Snapshot snapshot, const LogPosition *since);
extern int64 *log_count(List *bindings, Snapshot snapshot);
extern void log_forget(List *bindings);
extern void log_check_conflicts(int64 graph, int64 binding, Snapshot snapshot);
extern Oid log_file(void);

#endif
