/*
 * catalog.c
 *		Reads and writes the rows of the extension's tables.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_extension.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/yield.h"
#include "store/catalog/catalog.h"

#define MAX_KEY_COLUMNS 3

typedef struct TableInfo
{
	const char *name;
	const char *index_name;
	int columns;
	RegProcedure key_equality[MAX_KEY_COLUMNS];

	/* So many of the last are missing until ALTER EXTENSION UPDATE, and read as null. */
	int new_columns;

	/* Looked up on first use */
	Oid table;
	Oid index;
} TableInfo;

static TableInfo tables[] = {
	[CATALOG_GRAPHS] = {"graphs", "graphs_pkey", 2, {F_TEXTEQ}},
	[CATALOG_VIEWS] = {"views", "views_pkey", 10, {F_INT8EQ, F_INT8EQ}, 1},
	[CATALOG_REFS] = {"refs", "refs_pkey", 9, {F_INT8EQ, F_TEXTEQ, F_INT8EQ}, 4},
	[CATALOG_CHUNKS] = {"chunks", "chunks_pkey", 4, {F_INT8EQ, F_UUID_EQ, F_INT4EQ}},
	[CATALOG_BINDINGS] = {"bindings", "bindings_pkey", 17, {F_INT8EQ, F_INT8EQ}, 6},
	[CATALOG_REFRESHES] = {"refreshes", "refreshes_pkey", 5, {F_INT8EQ, F_INT8EQ}},
	[CATALOG_CHANGES] = {"changes", "changes_pkey", 6, {F_INT8EQ}},
};

static uint64 version;

Oid
catalog_schema(void)
{
	return get_namespace_oid(STORE_SCHEMA, false);
}

/* The schema that the functions were installed in */
Oid
catalog_extension_schema(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	Oid schema = InvalidOid;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum("graphq"));
	scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple))
		schema = ((Form_pg_extension) GETSTRUCT(tuple))->extnamespace;
	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return schema;
}

static Oid
find_relation(const char *name)
{
	Oid relation = get_relname_relid(name, catalog_schema());

	if (!OidIsValid(relation))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation \"%s.%s\" does not exist", STORE_SCHEMA, name));
	return relation;
}

static void
forget_relation(Datum argument, Oid relation)
{
	for (int i = 0; i < lengthof(tables); i++)
		if (!OidIsValid(relation) || relation == tables[i].table || relation == tables[i].index)
		{
			tables[i].table = InvalidOid;
			version++;
		}
}

/* Changes if the tables may have been dropped or truncated, which no snapshot shows. */
uint64
catalog_version(void)
{
	return version;
}

/* Taking the lock brings the news if the extension was dropped and made again. */
static Relation
open_table(TableInfo *info, LOCKMODE mode)
{
	static bool is_listening;
	Relation table;

	if (!is_listening)
		CacheRegisterRelcacheCallback(forget_relation, 0);
	is_listening = true;
	do
	{
		if (!OidIsValid(info->table))
		{
			info->index = find_relation(info->index_name);
			info->table = find_relation(info->name);
		}
		LockRelationOid(info->table, mode);
	} while (!OidIsValid(info->table));

	table = table_open(info->table, NoLock);
	if (RelationGetDescr(table)->natts > info->columns ||
		RelationGetDescr(table)->natts < info->columns - info->new_columns)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("table \"%s.%s\" does not match the graphq library", STORE_SCHEMA, info->name),
			errhint("Run ALTER EXTENSION graphq UPDATE, or install the newer library."));
	return table;
}

/* Calls a function of the sequence, on which the caller has no rights. Null gives 0. */
static int64
call_on_sequence(PGFunction function, Oid sequence, int64 argument)
{
	LOCAL_FCINFO(fcinfo, 2);
	Oid caller;
	int security;
	Datum result;

	InitFunctionCallInfoData(*fcinfo, NULL, 2, InvalidOid, NULL, NULL);
	fcinfo->args[0] = (NullableDatum){ObjectIdGetDatum(sequence), false};
	fcinfo->args[1] = (NullableDatum){Int64GetDatum(argument), false};
	GetUserIdAndSecContext(&caller, &security);
	SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID, security | SECURITY_LOCAL_USERID_CHANGE);
	result = function(fcinfo);
	SetUserIdAndSecContext(caller, security);
	return fcinfo->isnull ? 0 : DatumGetInt64(result);
}

/* The highest number that was given out, or 0 */
int64
catalog_last_number(void)
{
	return call_on_sequence(pg_sequence_last_value, find_relation("numbers"), 0);
}

/*
 * Not by nextval(), which would change what lastval() tells the application. A
 * lock on the sequence's tuple is the right to read it and then set it.
 */
int64
catalog_next_number(void)
{
	Oid sequence = find_relation("numbers");
	LOCKTAG tag;
	int64 next;

	LockRelationOid(sequence, RowExclusiveLock);
	SET_LOCKTAG_TUPLE(tag, MyDatabaseId, sequence, 0, FirstOffsetNumber);
	(void) LockAcquire(&tag, ExclusiveLock, false, false);
	next = call_on_sequence(pg_sequence_last_value, sequence, 0) + 1;
	(void) call_on_sequence(setval_oid, sequence, next);
	(void) LockRelease(&tag, ExclusiveLock, false);
	return next;
}

/* A number that no other database or backend will draw. It is not negative. */
int64
catalog_random_id(void)
{
	uint64 bits;

	if (!pg_strong_random(&bits, sizeof(bits)))
		ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
				errmsg("could not generate a random number"));
	return (int64) (bits >> 1);
}

/* Opens one of the tables, to look at its definition. The caller closes it. */
Relation
catalog_open(CatalogTable table)
{
	return open_table(&tables[table], AccessShareLock);
}

/* The library is replaced before ALTER EXTENSION UPDATE is run, and must work meanwhile. */
bool
catalog_is_version_1(void)
{
	Relation bindings = catalog_open(CATALOG_BINDINGS);
	bool is_old = RelationGetDescr(bindings)->natts < tables[CATALOG_BINDINGS].columns;

	table_close(bindings, NoLock);
	return is_old;
}

/* The keys name columns of the primary key by their numbers in the table. */
void
catalog_scan_keys(CatalogScan *scan, CatalogTable table, Snapshot snapshot, int key_count,
				  ScanKey keys)
{
	scan->table = open_table(&tables[table], AccessShareLock);
	scan->index = index_open(tables[table].index, AccessShareLock);
	scan->scan = systable_beginscan_ordered(scan->table, scan->index, snapshot, key_count, keys);
}

/* Starts on the rows whose primary key begins so, highest key first. */
void
catalog_scan(CatalogScan *scan, CatalogTable table, Snapshot snapshot, int key_count,
			 const Datum *keys)
{
	ScanKeyData scan_keys[MAX_KEY_COLUMNS];

	for (int i = 0; i < key_count; i++)
		ScanKeyInit(&scan_keys[i], (AttrNumber) (i + 1), BTEqualStrategyNumber,
					tables[table].key_equality[i], keys[i]);
	catalog_scan_keys(scan, table, snapshot, key_count, scan_keys);
}

bool
catalog_next(CatalogScan *scan)
{
	CHECK_FOR_INTERRUPTS();
	offer_to_yield();
	scan->tuple = systable_getnext_ordered(scan->scan, BackwardScanDirection);
	if (scan->tuple == NULL)
		return false;
	heap_deform_tuple(scan->tuple, RelationGetDescr(scan->table), scan->row.values,
					  scan->row.nulls);
	for (int i = RelationGetDescr(scan->table)->natts; i < CATALOG_MAX_COLUMNS; i++)
		scan->row.nulls[i] = true;
	return true;
}

void
catalog_end(CatalogScan *scan)
{
	systable_endscan_ordered(scan->scan);
	index_close(scan->index, NoLock);
	table_close(scan->table, NoLock);
}

void
catalog_insert(CatalogTable table, CatalogRow *row)
{
	Relation relation = open_table(&tables[table], RowExclusiveLock);
	HeapTuple tuple = heap_form_tuple(RelationGetDescr(relation), row->values, row->nulls);

	CatalogTupleInsert(relation, tuple);
	heap_freetuple(tuple);
	table_close(relation, NoLock);
}

void
catalog_update_current(CatalogScan *scan, CatalogRow *row)
{
	HeapTuple tuple = heap_form_tuple(RelationGetDescr(scan->table), row->values, row->nulls);

	LockRelation(scan->table, RowExclusiveLock);
	CatalogTupleUpdate(scan->table, &scan->tuple->t_self, tuple);
	heap_freetuple(tuple);
}

void
catalog_delete_current(CatalogScan *scan)
{
	LockRelation(scan->table, RowExclusiveLock);
	CatalogTupleDelete(scan->table, &scan->tuple->t_self);
}

/* The caller's locks keep others away from these rows. */
void
catalog_delete(CatalogTable table, int key_count, const Datum *keys)
{
	CatalogScan scan;

	catalog_scan(&scan, table, SnapshotSelf, key_count, keys);
	while (catalog_next(&scan))
		catalog_delete_current(&scan);
	catalog_end(&scan);
}
