/*
 * tracking.c
 *		Puts the triggers that log changes on a binding's tables, checks them, and takes them off.
 *
 * A trigger's arguments are the graph's id, the binding's, and the input: which of
 * the binding's tables it is on. Its WHEN clause does the logging; trigger.c says
 * why. Version 1.0 made triggers without one, and those go on working.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/ddl.h"
#include "base/system_rows.h"
#include "store/catalog/catalog.h"
#include "tables/tracking/tracking.h"

#define TRIGGER_FUNCTION "graph_note_change"
#define WHEN_SCHEMA "graphq_triggers"
#define WHEN_FUNCTION "note_change"

#define ROW_EVENTS (TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE)

/* A WHEN clause may name only the rows that its event has, so each event has its own trigger. */
static const struct
{
	const char *event;
	bool is_for_rows;
	const char *arguments;
} events[] = {
	{"insert", true, "NEW.tableoid, NULL, NEW.ctid"},
	{"update", true, "OLD.tableoid, OLD.ctid, NEW.ctid"},
	{"delete", true, "OLD.tableoid, OLD.ctid, NULL"},
	{"truncate", false, "NULL, NULL, NULL"},
};

static bool
is_function(Oid function, Oid schema, const char *name)
{
	return OidIsValid(schema) && get_func_namespace(function) == schema &&
		   strcmp(get_func_name(function), name) == 0;
}

/* InvalidOid until the extension is updated from 1.0 */
static Oid
when_schema(void)
{
	return catalog_is_version_1() ? InvalidOid : get_namespace_oid(WHEN_SCHEMA, false);
}

static bool
has_arguments(const SystemRows *triggers, const Binding *binding, int input)
{
	char expected[3 * (MAXINT8LEN + 1)];
	int length = snprintf(expected, sizeof(expected), INT64_FORMAT "%c" INT64_FORMAT "%c%d",
						  binding->graph, '\0', binding->id, '\0', input) +
				 1;
	bool isnull;
	const bytea *arguments = DatumGetByteaPP(heap_getattr(
		triggers->tuple, Anum_pg_trigger_tgargs, RelationGetDescr(triggers->catalog), &isnull));

	return VARSIZE_ANY_EXHDR(arguments) == length &&
		   memcmp(VARDATA_ANY(arguments), expected, length) == 0;
}

/* The events that a trigger is sure to log. Its owner may have turned it off, or replaced it. */
static int
logged_events(const SystemRows *triggers, bool *lags)
{
	Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(triggers->tuple);
	bool has_no_when;
	Datum when = heap_getattr(triggers->tuple, Anum_pg_trigger_tgqual,
							  RelationGetDescr(triggers->catalog), &has_no_when);
	const Node *call = has_no_when ? NULL : stringToNode(TextDatumGetCString(when));

	if (trigger->tgenabled != TRIGGER_FIRES_ALWAYS || !TRIGGER_FOR_AFTER(trigger->tgtype) ||
		trigger->tgattr.dim1 > 0 ||
		(call != NULL && !(IsA(call, FuncExpr) && is_function(((const FuncExpr *) call)->funcid,
															  when_schema(), WHEN_FUNCTION))))
		return 0;
	*lags |= has_no_when;
	return trigger->tgtype &
		   (TRIGGER_FOR_ROW(trigger->tgtype) ? ROW_EVENTS : TRIGGER_TYPE_TRUNCATE);
}

/* The table is the one bound as that input, or a partition or child of it. */
Coverage
tracking_coverage(const Binding *binding, int input, Relation table, Snapshot snapshot)
{
	Oid schema = catalog_extension_schema();
	Coverage coverage = {.lags = table->rd_rel->relkind == RELKIND_RELATION &&
								 table->rd_rel->relam != HEAP_TABLE_AM_OID};
	SystemRows triggers =
		system_rows_begin(TriggerRelationId, TriggerRelidNameIndexId, Anum_pg_trigger_tgrelid,
						  RelationGetRelid(table), snapshot);

	/* A partition gets copies of its parent's row triggers, and of no others. */
	int missing = RelationGetRelid(table) == bound_table(binding, input)->oid
					  ? ROW_EVENTS | TRIGGER_TYPE_TRUNCATE
					  : ROW_EVENTS;

	while (system_rows_next(&triggers))
	{
		if (!has_arguments(&triggers, binding, input) ||
			!is_function(((Form_pg_trigger) GETSTRUCT(triggers.tuple))->tgfoid, schema,
						 TRIGGER_FUNCTION))
			continue;
		coverage.rows = lappend(coverage.rows, heap_copytuple(triggers.tuple));
		missing &= ~logged_events(&triggers, &coverage.lags);
	}
	coverage.is_whole = missing == 0;
	return coverage;
}

/* A bound table and its partitions, locked. NIL for a source that takes no triggers. */
static List *
tables_to_watch(const Binding *binding, int input)
{
	Relation table = bound_table_open(binding, input);
	List *tables = table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE
					   ? find_all_inheritors(RelationGetRelid(table), AccessShareLock, NULL)
					   : list_make1_oid(RelationGetRelid(table));

	if (!table_can_be_tracked(table))
		tables = NIL;
	relation_close(table, NoLock);
	return tables;
}

/* Are the triggers as tracking_start() would make them? */
bool
tracking_is_sound(const Binding *binding)
{
	bool is_sound = true;
	ListCell *cell;

	foreach_bound_table (input, binding)
		foreach (cell, tables_to_watch(binding, input))
		{
			Relation table = relation_open(lfirst_oid(cell), NoLock);
			Coverage coverage = tracking_coverage(binding, input, table, NULL);

			is_sound &= coverage.is_whole && (!coverage.lags || !OidIsValid(when_schema()));
			relation_close(table, NoLock);
		}
	return is_sound;
}

/*
 * As the caller, who must own the table. ALWAYS makes it fire for a replica's
 * writes too, and DEPENDS lets DROP EXTENSION take it without CASCADE.
 */
static void
create_trigger(const Binding *binding, int input, int event)
{
	const char *table = table_name(bound_table(binding, input)->oid);
	const char *name = quote_identifier(
		psprintf("graphq_" INT64_FORMAT "_" INT64_FORMAT "_%s_%d_%s", binding->graph, binding->id,
				 events[event].event, input + 1, events[event].is_for_rows ? "rows" : "table"));
	const char *ids = psprintf("'" INT64_FORMAT "', '" INT64_FORMAT "', '%d'", binding->graph,
							   binding->id, input);
	const char *when = OidIsValid(when_schema())
						   ? psprintf("WHEN (" WHEN_SCHEMA "." WHEN_FUNCTION "(%s, %s))", ids,
									  events[event].arguments)
						   : "";

	ddl_execute(psprintf("CREATE TRIGGER %s AFTER %s ON %s FOR EACH %s %s EXECUTE FUNCTION %s(%s);"
						 "ALTER TABLE %s ENABLE ALWAYS TRIGGER %s;"
						 "ALTER TRIGGER %s ON %s DEPENDS ON EXTENSION graphq",
						 name, events[event].event, table,
						 events[event].is_for_rows ? "ROW" : "STATEMENT", when,
						 quote_qualified_identifier(get_namespace_name(catalog_extension_schema()),
													TRIGGER_FUNCTION),
						 ids, table, name, name, table));
}

/* Takes the place of any triggers that it has. The first refresh after this reads all the rows. */
void
tracking_start(const Binding *binding)
{
	ListCell *cell;

	tracking_stop(binding);
	foreach_bound_table (input, binding)
	{
		List *tables = tables_to_watch(binding, input);

		/* A statement that is under way would go on without the new triggers. */
		foreach (cell, tables)
		{
			Relation table = relation_open(lfirst_oid(cell), NoLock);

			CheckTableNotInUse(table, "track");
			relation_close(table, NoLock);
		}
		for (int event = 0; tables != NIL && event < lengthof(events); event++)
			create_trigger(binding, input, event);
	}
	refresh_record_set(binding, &(RefreshRecord){NO_VIEW, NO_FINGERPRINT});
}

/*
 * Needs no rights on the tables, or their owner could keep a graph from being dropped.
 * What is in the log stays there, for the caller to forget.
 */
void
tracking_stop(const Binding *binding)
{
	foreach_bound_table (input, binding)
	{
		Relation table = table_open_if_exists(bound_table(binding, input)->oid);
		ObjectAddresses *triggers = new_object_addresses();
		ListCell *cell;

		if (table == NULL)
			continue;
		foreach (cell, tracking_coverage(binding, input, table, NULL).rows)
			add_exact_object_address(
				&(ObjectAddress){TriggerRelationId,
								 ((Form_pg_trigger) GETSTRUCT((HeapTuple) lfirst(cell)))->oid},
				triggers);
		relation_close(table, AccessShareLock);
		performMultipleDeletions(triggers, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
		CommandCounterIncrement();
	}
	refresh_record_set(binding, NULL);
}
