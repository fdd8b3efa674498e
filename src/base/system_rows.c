/*
 * system_rows.c
 *		Reads the rows of a system catalog as a snapshot sees them, which the caches cannot.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/table.h"
#include "utils/fmgroids.h"

#include "base/system_rows.h"

SystemRows
system_rows_begin(Oid catalog, Oid index, AttrNumber column, Oid value, Snapshot snapshot)
{
	SystemRows rows = {table_open(catalog, AccessShareLock)};
	ScanKeyData key;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
	rows.scan = systable_beginscan(rows.catalog, index, true, snapshot, 1, &key);
	return rows;
}

bool
system_rows_next(SystemRows *rows)
{
	rows->tuple = systable_getnext(rows->scan);
	if (rows->tuple != NULL)
		return true;
	systable_endscan(rows->scan);
	table_close(rows->catalog, AccessShareLock);
	return false;
}
