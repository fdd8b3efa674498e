/*
 * fingerprint.c
 *		A hash of all that can change a binding's rows without firing its triggers.
 *
 * That is its tables' files and partitions, the types of its columns, and the
 * triggers themselves, which may have been off for a while. A refresh trusts the
 * logged changes only if the hash is what it was.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "tables/columns.h"
#include "tables/tables.h"

typedef struct Fingerprint
{
	const Binding *binding;
	uint64 hash;
	bool is_trackable;
} Fingerprint;

static void
mix(Fingerprint *print, uint64 number)
{
	print->hash = hash_bytes_extended((const unsigned char *) &number, sizeof(number), print->hash);
}

/*
 * The catalogs are read as they are now. A transaction's own snapshot may be
 * older, and would find a table that was rewritten since to be empty.
 */
static void
require_in_snapshot(HeapTuple tuple, Oid table)
{
	TransactionId writer = HeapTupleHeaderGetXmin(tuple->t_data);

	if (IsolationUsesXactSnapshot() && TransactionIdIsNormal(writer) &&
		!TransactionIdIsCurrentTransactionId(writer) &&
		XidInMVCCSnapshot(writer, GetTransactionSnapshot()))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access: table %s was altered by another transaction",
					   table_name(table)));
}

/* A trigger's row is written anew each time that it is disabled or enabled. */
static void
mix_trigger(Fingerprint *print, Oid trigger, Oid table)
{
	Relation triggers = table_open(TriggerRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(trigger));
	scan = systable_beginscan(triggers, TriggerOidIndexId, true, NULL, 1, &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple))
	{
		require_in_snapshot(tuple, table);
		mix(print, (uint64) trigger << 32 | HeapTupleHeaderGetRawXmin(tuple->t_data));
		print->is_trackable &=
			((Form_pg_trigger) GETSTRUCT(tuple))->tgenabled == TRIGGER_FIRES_ALWAYS;
	}
	systable_endscan(scan);
	table_close(triggers, AccessShareLock);
}

/* A table or one of its partitions */
static void
mix_table(Fingerprint *print, Oid oid)
{
	Relation table = relation_open(oid, NoLock);
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(oid));
	bool notes_rows = false;
	ListCell *cell;

	require_in_snapshot(tuple, oid);
	mix(print, (uint64) oid << 32 | table->rd_rel->relfilenode);
	foreach (cell, binding_triggers(print->binding, table))
	{
		const Trigger *trigger = lfirst(cell);

		notes_rows |= TRIGGER_FOR_ROW(trigger->tgtype);
		mix_trigger(print, trigger->tgoid, oid);
	}

	/* A crash empties an unlogged table, and a policy may depend on anything. */
	print->is_trackable &= notes_rows && table_can_be_tracked(table) &&
						   !table->rd_rel->relrowsecurity &&
						   table->rd_rel->relpersistence == RELPERSISTENCE_PERMANENT;
	relation_close(table, NoLock);
}

static void
mix_column(Fingerprint *print, Form_pg_attribute column)
{
	Oid type = getBaseType(column->atttypid);
	HeapTuple tuple = SearchSysCacheCopyAttNum(column->attrelid, column->attnum);
	CatCList *labels;
	uint64 sum = 0;

	/* The row's version too, since a column may have had another type for a while */
	mix(print, (uint64) column->attnum << 32 | HeapTupleHeaderGetRawXmin(tuple->t_data));
	mix(print, type);
	if (!type_is_enum(type))
		return;
	labels = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
	for (int i = 0; i < labels->n_members; i++)
	{
		Form_pg_enum label = (Form_pg_enum) GETSTRUCT(&labels->members[i]->tuple);

		sum += key_hash(text_of(NameStr(label->enumlabel))) * label->oid;
	}
	ReleaseSysCacheList(labels);
	mix(print, sum);
}

/* Locks all the tables. NO_FINGERPRINT if triggers cannot see every change to them. */
int64
binding_fingerprint(const Binding *binding)
{
	Fingerprint print = {binding, 0, true};
	ListCell *cell;

	foreach_bound_table (role, binding)
	{
		Relation table = bound_table_open(binding, role);

		foreach (cell, bound_columns(binding, role))
			mix_column(&print, table_column(table, lfirst(cell)));
		foreach (cell, find_all_inheritors(RelationGetRelid(table), AccessShareLock, NULL))
			mix_table(&print, lfirst_oid(cell));
		relation_close(table, NoLock);
	}
	return print.is_trackable ? (int64) (print.hash | 1) : NO_FINGERPRINT;
}
