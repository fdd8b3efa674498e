/*
 * system_rows.h
 *		Reads the rows of a system catalog as a snapshot sees them, which the caches cannot.
 */
#ifndef GRAPHQ_SYSTEM_ROWS_H
#define GRAPHQ_SYSTEM_ROWS_H

#include "access/genam.h"
#include "access/htup.h"

typedef struct SystemRows
{
	Relation catalog;
	SysScanDesc scan;
	HeapTuple tuple; /* the current one, until the scan moves */
} SystemRows;

/* The rows with an OID in the index's first column. A NULL snapshot is the latest. */
extern SystemRows system_rows_begin(Oid catalog, Oid index, AttrNumber column, Oid value,
									Snapshot snapshot);

/* The caller goes on to the end, which closes the scan. */
extern bool system_rows_next(SystemRows *rows);

#endif
