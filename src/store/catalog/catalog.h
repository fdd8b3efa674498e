/*
 * catalog.h
 *		Reads and writes the rows of the extension's tables.
 *
 * This goes straight to the heap and the primary key, as PostgreSQL does for its
 * own catalogs: no planning, no search_path, and no need for rights on the tables.
 */
#ifndef GRAPHQ_CATALOG_H
#define GRAPHQ_CATALOG_H

#include "access/genam.h"
#include "access/htup.h"
#include "utils/snapshot.h"

#define STORE_SCHEMA "graphq_store"
#define CATALOG_MAX_COLUMNS 17

typedef enum CatalogTable
{
	CATALOG_GRAPHS,
	CATALOG_VIEWS,
	CATALOG_REFS,
	CATALOG_CHUNKS,
	CATALOG_BINDINGS,
	CATALOG_REFRESHES,
	CATALOG_CHANGES,
} CatalogTable;

typedef struct CatalogRow
{
	Datum values[CATALOG_MAX_COLUMNS];
	bool nulls[CATALOG_MAX_COLUMNS];
} CatalogRow;

typedef struct CatalogScan
{
	Relation table;
	Relation index;
	SysScanDesc scan;
	HeapTuple tuple;
	CatalogRow row; /* the current one, until the scan moves */
} CatalogScan;

extern uint64 catalog_version(void);
extern bool catalog_is_version_1(void);
extern Oid catalog_schema(void);
extern Oid catalog_extension_schema(void);
extern int64 catalog_last_number(void);
extern int64 catalog_next_number(void);
extern int64 catalog_random_id(void);

extern Relation catalog_open(CatalogTable table);
extern void catalog_scan(CatalogScan *scan, CatalogTable table, Snapshot snapshot, int key_count,
						 const Datum *keys);
extern void catalog_scan_keys(CatalogScan *scan, CatalogTable table, Snapshot snapshot,
							  int key_count, ScanKey keys);
extern bool catalog_next(CatalogScan *scan);
extern void catalog_end(CatalogScan *scan);

extern void catalog_insert(CatalogTable table, CatalogRow *row);
extern void catalog_update_current(CatalogScan *scan, CatalogRow *row);
extern void catalog_delete_current(CatalogScan *scan);
extern void catalog_delete(CatalogTable table, int key_count, const Datum *keys);

#endif
