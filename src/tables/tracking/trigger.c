/*
 * trigger.c
 *		What a tracked table's triggers do: they log the keys that change.
 *
 * AFTER triggers fire as their statement ends, in the order of their names, so a
 * refresh from any other trigger could find rows changed and nothing logged. But a
 * trigger's WHEN clause runs as each row is written. So the logging is done there,
 * and the trigger itself fires only where that could not be.
 *
 * The clause is given a row's place. Given columns, it would stand in the way of
 * ALTER TABLE, and given the whole row, it would fetch every TOASTed value.
 *
 * This runs in the application's transactions, so it takes no lock on the graph,
 * asks for no privilege, and where it cannot tell the keys, logs that any may have
 * changed rather than fail.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
#include "commands/trigger.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "store/catalog/log.h"
#include "store/catalog/steward.h"
#include "tables/source/columns.h"
#include "tables/tracking/summon.h"
#include "tables/tracking/trigger.h"
#include "tables/tracking/vigil.h"

/* Which of a binding's tables a trigger claims to be on */
typedef struct Claim
{
	int64 graph;
	int64 binding;
	int input;
	Oid table; /* that it is on */
} Claim;

typedef struct WatchedKey
{
	AttrNumber column;
	KeyReader reader;
} WatchedKey;

/* What a trigger works out once, and keeps until the catalogs change */
typedef struct Watch
{
	Claim claim;
	const Binding *binding; /* NULL if the claim is false */
	bool is_live;
	bool is_lost;  /* a column is gone */
	List *columns; /* the numbers of those that matter */
	List *keys[2]; /* of WatchedKey, or NIL where this table does not have that end's key */
} Watch;

static struct
{
	Vigil vigil;
	MemoryContext context;
	HTAB *watches; /* by their claims */
} known;

/* The arguments of the WHEN clause's function */
enum
{
	ARG_GRAPH,
	ARG_BINDING,
	ARG_INPUT,
	ARG_TABLE,
	ARG_OLD_ROW,
	ARG_NEW_ROW,
};

static bool
has_input(const Binding *binding, int input)
{
	return binding != NULL && input >= SOURCE_TABLE && input < binding->key_count;
}

/* Anyone can make a trigger that calls this function, on a table of their own. */
static bool
is_bound_here(const Binding *binding, int input, Relation table)
{
	Oid bound;

	if (!has_input(binding, input))
		return false;
	bound = bound_table(binding, input)->oid;
	return bound == RelationGetRelid(table) ||
		   (table->rd_rel->relispartition &&
			list_member_oid(get_partition_ancestors(RelationGetRelid(table)), bound));
}

static List *
watch_key(Relation table, List *columns)
{
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, columns)
	{
		Form_pg_attribute column = column_attribute(table, lfirst(cell));
		WatchedKey *key = palloc(sizeof(WatchedKey));

		*key = (WatchedKey){column->attnum, key_reader_of_any(column->atttypid)};
		keys = lappend(keys, key);
	}
	return keys;
}

static Watch
start_watch(Claim claim, Relation table)
{
	const Binding *binding = binding_record_find(claim.graph, claim.binding);
	Watch watch = {claim};

	if (!is_bound_here(binding, claim.input, table))
		return watch;

	watch.binding = binding;
	watch.is_live = OidIsValid(steward_find(binding->graph, binding->branch));
	watch.columns = column_numbers(table, bound_columns(binding, claim.input));
	watch.is_lost = list_member_int(watch.columns, 0);
	for (int end = 0; !watch.is_lost && end < binding->key_count; end++)
		if (claim.input == end)
			watch.keys[end] = watch_key(table, binding->keys[end].lookup_key);
		else if (claim.input == SOURCE_TABLE && !binding->keys[end].has_lookup)
			watch.keys[end] = watch_key(table, binding->keys[end].columns);

	/* A foreign key's edge is known by its source, so one entry does for its old and new target. */
	if (watch.is_live && binding->origin == ORIGIN_FOREIGN_KEY && watch.keys[0] != NIL)
		watch.keys[1] = NIL;
	return watch;
}

/*
 * A binding goes with its triggers, and a branch turns live with its warrant, so the vigil
 * hears of both. A type's output function may write to a table, and so come here again.
 * The old watches therefore last until the transaction ends.
 */
static void
forget_watches(void)
{
	HASHCTL control = {.keysize = sizeof(Claim), .entrysize = sizeof(Watch)};

	if (known.context != NULL)
		MemoryContextSetParent(known.context, TopTransactionContext);
	known.context = NULL;
	control.hcxt = AllocSetContextCreate(TopMemoryContext, "graphq watches", ALLOCSET_SMALL_SIZES);
	known.watches =
		hash_create("graphq watches", 16, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	known.context = control.hcxt;
	vigil_start(&known.vigil);
}

/* NULL if the claim is false */
static Watch *
get_watch(Claim claim, Relation table)
{
	MemoryContext outer = CurrentMemoryContext;
	MemoryContext context;
	Watch *kept;
	Watch watch;

	claim.table = RelationGetRelid(table);
	if (!known.vigil.is_calm)
		forget_watches();
	kept = hash_search(known.watches, &claim, HASH_FIND, NULL);
	if (kept != NULL)
		return kept;

	context = AllocSetContextCreate(outer, "graphq watch", ALLOCSET_SMALL_SIZES);
	MemoryContextSwitchTo(context);
	watch = start_watch(claim, table);
	MemoryContextSwitchTo(outer);
	if (watch.binding == NULL)
	{
		MemoryContextDelete(context);
		return NULL;
	}
	MemoryContextSetParent(context, known.context);
	kept = hash_search(known.watches, &claim, HASH_ENTER, NULL);
	*kept = watch;
	return kept;
}

/*
 * A serializable reader locks the table and then looks at the log. One that has done both
 * since the row was written is found only by looking for its lock again.
 */
static void
log_keys(const Watch *watch, Relation table, const NullableDatum *keys)
{
	log_insert(watch->binding, keys);
	if (!watch->is_live)
		return;
	CheckForSerializableConflictIn(table, NULL, InvalidBlockNumber);
	summon_worker_at_commit();
}

/* Equal values that are stored differently count as different, which only costs a look. */
static bool
column_changed(TupleDesc columns, int number, HeapTuple old_row, HeapTuple new_row)
{
	Form_pg_attribute column = TupleDescAttr(columns, number - 1);
	NullableDatum before;
	NullableDatum after;

	before.value = heap_getattr(old_row, number, columns, &before.isnull);
	after.value = heap_getattr(new_row, number, columns, &after.isnull);
	if (before.isnull || after.isnull)
		return before.isnull != after.isnull;
	return !datumIsEqual(before.value, after.value, column->attbyval, column->attlen);
}

static NullableDatum
read_key(List *columns, Relation table, HeapTuple row)
{
	Text parts[INDEX_MAX_KEYS] = {0};
	bool isnull = columns == NIL;
	Text key;

	for (int i = 0; !isnull && i < list_length(columns); i++)
	{
		WatchedKey *column = list_nth(columns, i);
		Datum value = heap_getattr(row, column->column, RelationGetDescr(table), &isnull);

		if (!isnull)
			parts[i] = key_for_server(&column->reader, value);
	}
	if (isnull)
		return (NullableDatum){0, true};
	key = list_length(columns) > 1 ? key_join(parts, list_length(columns)) : parts[0];
	return (NullableDatum){PointerGetDatum(cstring_to_text_with_len(key.data, (int) key.length))};
}

/* A row with a null key is no node or edge. If it is lost to the graph, the refresh must say so. */
static void
note_row(Watch *watch, Relation table, HeapTuple row)
{
	NullableDatum keys[2];

	for (int end = 0; end < 2; end++)
	{
		keys[end] = read_key(watch->keys[end], table, row);
		if (keys[end].isnull && watch->keys[end] != NIL && watch->binding->origin != ORIGIN_TABLE)
			return;
	}
	log_keys(watch, table, keys);
}

static bool
is_key_column(const Watch *watch, int number)
{
	ListCell *cell;

	for (int end = 0; end < 2; end++)
		foreach (cell, watch->keys[end])
			if (((WatchedKey *) lfirst(cell))->column == number)
				return true;
	return false;
}

static void
note_update(Watch *watch, Relation table, HeapTuple old_row, HeapTuple new_row)
{
	bool changed = false;
	bool rekeyed = false;
	ListCell *cell;

	foreach (cell, watch->columns)
		if (column_changed(RelationGetDescr(table), lfirst_int(cell), old_row, new_row))
		{
			changed = true;
			rekeyed |= is_key_column(watch, lfirst_int(cell));
		}
	if (changed)
		note_row(watch, table, old_row);
	if (rekeyed)
		note_row(watch, table, new_row);
}

/* Takes the one row of an INSERT or a DELETE, the two of an UPDATE, or none for a TRUNCATE. */
static void
note_change(Watch *watch, Relation table, HeapTuple row, HeapTuple updated)
{
	if (watch == NULL)
		return;
	if (watch->is_lost || row == NULL)
		log_keys(watch, table, (NullableDatum[]){{0, true}, {0, true}});
	else if (updated != NULL)
		note_update(watch, table, row, updated);
	else
		note_row(watch, table, row);
}

/* The body of the trigger's own function */
void
trigger_note_change(FunctionCallInfo fcinfo)
{
	const TriggerData *event = (const TriggerData *) fcinfo->context;
	char **arguments;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(event->tg_event))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("graph_note_change() must be called by an AFTER trigger"));
	if (event->tg_trigger->tgnargs != 3)
		return;
	arguments = event->tg_trigger->tgargs;
	note_change(
		get_watch((Claim){strtoi64(arguments[0], NULL, 10), strtoi64(arguments[1], NULL, 10),
						  (int) strtol(arguments[2], NULL, 10)},
				  event->tg_relation),
		event->tg_relation, TRIGGER_FIRED_FOR_ROW(event->tg_event) ? event->tg_trigtuple : NULL,
		TRIGGER_FIRED_BY_UPDATE(event->tg_event) ? event->tg_newtuple : NULL);
}

/*
 * A copy of a row that this transaction has written or deleted, or else NULL.
 * Any other place may hold a dead row, of an older shape or without its TOAST.
 */
static HeapTuple
fetch_own_row(Relation table, Datum place)
{
	HeapTupleData row = {.t_self = *(ItemPointer) DatumGetPointer(place)};
	HeapTuple copy = NULL;
	Buffer buffer;

	if (!ItemPointerIsValid(&row.t_self) ||
		!BlockNumberIsValid(ItemPointerGetBlockNumber(&row.t_self)) ||
		!heap_fetch(table, SnapshotAny, &row, &buffer, false))
		return NULL;
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	if (TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row.t_data)) ||
		(!(row.t_data->t_infomask & HEAP_XMAX_INVALID) &&
		 TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetUpdateXid(row.t_data))))
		copy = heap_copytuple(&row);
	UnlockReleaseBuffer(buffer);
	return copy;
}

static bool
note_rows_early(FunctionCallInfo fcinfo, Claim claim, Relation table)
{
	HeapTuple rows[2] = {NULL};
	int count = 0;

	if (table->rd_rel->relkind != RELKIND_RELATION || table->rd_rel->relam != HEAP_TABLE_AM_OID ||
		!CheckRelationLockedByMe(table, RowExclusiveLock, true))
		return false;
	for (int argument = ARG_OLD_ROW; argument <= ARG_NEW_ROW; argument++)
		if (!PG_ARGISNULL(argument) &&
			(rows[count++] = fetch_own_row(table, PG_GETARG_DATUM(argument))) == NULL)
			return false;
	if (count > 0)
		note_change(get_watch(claim, table), table, rows[0], rows[1]);
	return count > 0;
}

static bool
note_truncation_early(FunctionCallInfo fcinfo, Claim claim, Relation table)
{
	if (!CheckRelationLockedByMe(table, AccessExclusiveLock, false))
		return false;
	note_change(get_watch(claim, table), table, NULL, NULL);
	return true;
}

/* A statement's WHEN clause cannot say what table it is on. */
static Oid
claimed_table(Claim claim)
{
	const Binding *binding = binding_record_find(claim.graph, claim.binding);

	return has_input(binding, claim.input) ? bound_table(binding, claim.input)->oid : InvalidOid;
}

/*
 * The body of the WHEN clause's function. Returns whether it has dealt with the change.
 * Anyone may call it, so it logs nothing but what the caller's transaction did.
 */
bool
trigger_note_change_early(FunctionCallInfo fcinfo)
{
	bool is_for_rows = !PG_ARGISNULL(ARG_TABLE);
	Relation table;
	Claim claim;
	bool is_noted;

	if (PG_ARGISNULL(ARG_GRAPH) || PG_ARGISNULL(ARG_BINDING) || PG_ARGISNULL(ARG_INPUT) ||
		!TransactionIdIsValid(GetTopTransactionIdIfAny()))
		return false;
	claim = (Claim){PG_GETARG_INT64(ARG_GRAPH), PG_GETARG_INT64(ARG_BINDING),
					PG_GETARG_INT32(ARG_INPUT)};
	table = table_open_if_exists(is_for_rows ? PG_GETARG_OID(ARG_TABLE) : claimed_table(claim));
	if (table == NULL)
		return false;
	is_noted = (is_for_rows ? note_rows_early : note_truncation_early)(fcinfo, claim, table);
	relation_close(table, AccessShareLock);
	return is_noted;
}
