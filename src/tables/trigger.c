/*
 * trigger.c
 *		The trigger that notes which keys changed.
 *
 * It runs in the application's transactions, so it takes no lock on the graph,
 * asks for no privilege, and where it cannot tell the keys, notes that any may
 * have changed rather than fail.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/partition.h"
#include "utils/datum.h"

#include "base/key.h"
#include "tables/columns.h"
#include "tables/tables.h"

/* What a trigger works out once for a statement */
typedef struct Watch
{
	const Binding *binding; /* NULL if the trigger is not one of a binding's */
	bool is_lost;			/* a column is gone, or cannot be a key */
	List *columns;			/* the numbers of those that matter */
	AttrNumber keys[2];		/* 0 where this table does not have that end's key */
	KeyReader readers[2];
} Watch;

/* Anyone can make a trigger that calls this function, on a table of their own. */
static bool
is_bound_here(const Binding *binding, int role, Relation table)
{
	Oid bound;

	if (binding == NULL || role < SOURCE_TABLE || role >= binding->key_count)
		return false;
	bound = bound_table(binding, role)->oid;
	return bound == RelationGetRelid(table) ||
		   (table->rd_rel->relispartition &&
			list_member_oid(get_partition_ancestors(RelationGetRelid(table)), bound));
}

static void
watch_key(Watch *watch, Relation table, int end, const char *name)
{
	Form_pg_attribute column = table_column(table, name);

	watch->is_lost |= column == NULL || !key_type_is_supported(column->atttypid);
	if (column == NULL || watch->is_lost)
		return;
	watch->keys[end] = column->attnum;
	watch->readers[end] = key_reader(column->atttypid);
}

static Watch *
start_watch(const TriggerData *event)
{
	const Trigger *trigger = event->tg_trigger;
	Watch *watch = palloc0(sizeof(Watch));
	const Binding *binding;
	ListCell *cell;
	int role;

	if (trigger->tgnargs != 3)
		return watch;
	binding = binding_record_find(strtoi64(trigger->tgargs[0], NULL, 10),
								  strtoi64(trigger->tgargs[1], NULL, 10));
	role = (int) strtol(trigger->tgargs[2], NULL, 10);
	if (!is_bound_here(binding, role, event->tg_relation))
		return watch;

	watch->binding = binding;
	foreach (cell, bound_columns(binding, role))
	{
		Form_pg_attribute column = table_column(event->tg_relation, lfirst(cell));

		watch->is_lost |= column == NULL;
		if (column != NULL)
			watch->columns = lappend_int(watch->columns, column->attnum);
	}
	for (int end = 0; end < binding->key_count; end++)
		if (role == end)
			watch_key(watch, event->tg_relation, end, binding->keys[end].lookup_key);
		else if (role == SOURCE_TABLE && !binding->keys[end].has_lookup)
			watch_key(watch, event->tg_relation, end, binding->keys[end].column);
	return watch;
}

/* Equal values that are stored differently count as different, which only costs a look. */
static bool
column_changed(const TriggerData *event, int number)
{
	TupleDesc columns = RelationGetDescr(event->tg_relation);
	Form_pg_attribute column = TupleDescAttr(columns, number - 1);
	NullableDatum before;
	NullableDatum after;

	before.value = heap_getattr(event->tg_trigtuple, number, columns, &before.isnull);
	after.value = heap_getattr(event->tg_newtuple, number, columns, &after.isnull);
	if (before.isnull || after.isnull)
		return before.isnull != after.isnull;
	return !datumIsEqual(before.value, after.value, column->attbyval, column->attlen);
}

/* A row with a null key is no node or edge. */
static void
note_row(Watch *watch, Relation table, HeapTuple row)
{
	NullableDatum keys[2] = {{0, true}, {0, true}};

	for (int end = 0; end < 2; end++)
	{
		if (watch->keys[end] == 0)
			continue;
		keys[end].value =
			heap_getattr(row, watch->keys[end], RelationGetDescr(table), &keys[end].isnull);
		if (keys[end].isnull)
			return;
		keys[end].value = key_as_datum(&watch->readers[end], keys[end].value);
	}
	change_record_insert(watch->binding, keys);
}

static void
note_update(Watch *watch, const TriggerData *event)
{
	bool changed = false;
	bool rekeyed = false;
	ListCell *cell;

	foreach (cell, watch->columns)
		if (column_changed(event, lfirst_int(cell)))
		{
			changed = true;
			rekeyed |= lfirst_int(cell) == watch->keys[0] || lfirst_int(cell) == watch->keys[1];
		}
	if (changed)
		note_row(watch, event->tg_relation, event->tg_trigtuple);
	if (rekeyed)
		note_row(watch, event->tg_relation, event->tg_newtuple);
}

void
trigger_note_change(FunctionCallInfo fcinfo)
{
	const TriggerData *event = (const TriggerData *) fcinfo->context;
	Watch *watch;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(event->tg_event))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("graph_note_change() must be called by an AFTER trigger"));
	if (fcinfo->flinfo->fn_extra == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		fcinfo->flinfo->fn_extra = start_watch(event);
		MemoryContextSwitchTo(outer);
	}
	watch = fcinfo->flinfo->fn_extra;

	if (watch->binding == NULL)
		return;
	if (watch->is_lost || !TRIGGER_FIRED_FOR_ROW(event->tg_event))
		change_record_insert(watch->binding, (NullableDatum[]){{0, true}, {0, true}});
	else if (TRIGGER_FIRED_BY_UPDATE(event->tg_event))
		note_update(watch, event);
	else
		note_row(watch, event->tg_relation, event->tg_trigtuple);
}
