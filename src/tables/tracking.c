/*
 * tracking.c
 *		Puts the triggers that note changes on a binding's tables, and takes them off.
 *
 * A trigger's arguments are the graph's id, the binding's, and which of the
 * binding's tables it is on.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_trigger.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "store/catalog.h"
#include "tables/columns.h"
#include "tables/tables.h"

#define TRIGGER_FUNCTION "graph_note_change"

static bool
trigger_serves(const Trigger *trigger, const Binding *binding)
{
	return trigger->tgnargs == 3 && strtoi64(trigger->tgargs[0], NULL, 10) == binding->graph &&
		   strtoi64(trigger->tgargs[1], NULL, 10) == binding->id &&
		   strcmp(get_func_name(trigger->tgfoid), TRIGGER_FUNCTION) == 0 &&
		   get_func_namespace(trigger->tgfoid) == catalog_extension_schema();
}

/* A list of Trigger. They are copies, since any look at the catalogs may free the table's own. */
List *
binding_triggers(const Binding *binding, Relation table)
{
	TriggerDesc *all = CopyTriggerDesc(table->trigdesc);
	List *triggers = NIL;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
		if (trigger_serves(&all->triggers[i], binding))
			triggers = lappend(triggers, &all->triggers[i]);
	return triggers;
}

/*
 * As the caller, who must own the table. ALWAYS makes it fire for a replica's
 * writes too, and DEPENDS lets DROP EXTENSION take it without CASCADE.
 */
static void
create_trigger(const Binding *binding, int role, const char *suffix, const char *events,
			   const char *level)
{
	const char *table = table_name(bound_table(binding, role)->oid);
	const char *name =
		quote_identifier(psprintf("graphq_" INT64_FORMAT "_%d_%s", binding->id, role + 1, suffix));
	const char *statements =
		psprintf("CREATE TRIGGER %s AFTER %s ON %s FOR EACH %s "
				 "EXECUTE FUNCTION %s('" INT64_FORMAT "', '" INT64_FORMAT "', '%d');"
				 "ALTER TABLE %s ENABLE ALWAYS TRIGGER %s;"
				 "ALTER TRIGGER %s ON %s DEPENDS ON EXTENSION graphq",
				 name, events, table, level,
				 quote_qualified_identifier(get_namespace_name(catalog_extension_schema()),
											TRIGGER_FUNCTION),
				 binding->graph, binding->id, role, table, name, name, table);

	SPI_connect();
	SPI_execute(statements, false, 0);
	SPI_finish();
}

/* The first refresh after this reads all the rows. */
void
tracking_start(const Binding *binding)
{
	foreach_bound_table (role, binding)
	{
		Relation table = bound_table_open(binding, role);
		bool takes_triggers = table_can_be_tracked(table);

		relation_close(table, NoLock);
		if (!takes_triggers)
			continue;
		create_trigger(binding, role, "rows", "INSERT OR UPDATE OR DELETE", "ROW");
		create_trigger(binding, role, "truncate", "TRUNCATE", "STATEMENT");
	}
	refresh_record_set(binding, &(RefreshRecord){NO_VIEW, NO_FINGERPRINT});
}

/* Needs no rights on the tables, or their owner could keep a graph from being dropped. */
void
tracking_stop(const Binding *binding)
{
	foreach_bound_table (role, binding)
	{
		Oid oid = bound_table(binding, role)->oid;
		Relation table = OidIsValid(oid) ? try_relation_open(oid, AccessShareLock) : NULL;
		ObjectAddresses *triggers = new_object_addresses();
		ListCell *cell;

		if (table == NULL)
			continue;
		foreach (cell, binding_triggers(binding, table))
			add_exact_object_address(
				&(ObjectAddress){TriggerRelationId, ((Trigger *) lfirst(cell))->tgoid}, triggers);
		relation_close(table, AccessShareLock);
		performMultipleDeletions(triggers, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
		CommandCounterIncrement();
	}
	refresh_record_set(binding, NULL);
}

/* Asking again mends triggers that were dropped or disabled, and leaves sound ones alone. */
void
tables_track(Commit *commit, bool enabled)
{
	RefreshRecord record;
	ListCell *cell;

	foreach (cell, tables_require_bindings(commit))
	{
		const Binding *binding = lfirst(cell);

		if (enabled && refresh_record_find(binding, SnapshotSelf, &record) &&
			binding_fingerprint(binding) != NO_FINGERPRINT)
			continue;
		tracking_stop(binding);
		if (enabled)
			tracking_start(binding);
	}
}
