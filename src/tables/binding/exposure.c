/*
 * exposure.c
 *		Warns that a graph's readers see past the rules that its tables have for theirs.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "utils/array.h"
#include "utils/syscache.h"

#include "tables/binding/binding.h"
#include "tables/source/lineage.h"

/* A grant on some columns is what hides the others, so any column counts. */
static bool
has_column_privileges(Relation table)
{
	bool has_any = false;
	ListCell *cell;

	foreach (cell, table_column_numbers(table))
	{
		HeapTuple row = SearchSysCacheCopyAttNum(RelationGetRelid(table), (int16) lfirst_int(cell));

		has_any |= row != NULL && !heap_attisnull(row, Anum_pg_attribute_attacl, NULL);
	}
	return has_any;
}

/* Adds a bound table, and for a SQL view those whose columns it shows. */
static List *
add_shown_tables(List *tables, const Binding *binding, int input)
{
	Relation table = table_open_if_exists(bound_table(binding, input)->oid);
	ListCell *column;
	ListCell *origin;

	if (table == NULL)
		return tables;
	foreach (column, column_numbers(table, bound_columns(binding, input)))
		foreach (origin, column_origins(RelationGetRelid(table), (AttrNumber) lfirst_int(column)))
			tables = lappend_oid(tables, ((TableColumn *) lfirst(origin))->table);
	relation_close(table, NoLock);
	return tables;
}

static void
warn(const Graph *graph, Oid table, const char *rules)
{
	ereport(WARNING,
			errmsg("readers of graph \"%s\" will see past the %s of %s", for_message(graph->name),
				   rules, table_name(table)),
			errhint("Grant read only to roles that may see all that is bound, or bind less of the "
					"table."));
}

void
bindings_warn_of_exposure(const Graph *graph, List *bindings)
{
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, bindings)
		foreach_bound_table (input, (const Binding *) lfirst(cell))
			tables = add_shown_tables(tables, lfirst(cell), input);
	list_sort(tables, list_oid_cmp);
	list_deduplicate_oid(tables);
	foreach (cell, tables)
	{
		Relation table = relation_open(lfirst_oid(cell), NoLock);

		if (table->rd_rel->relrowsecurity)
			warn(graph, lfirst_oid(cell), "row-level security");
		if (has_column_privileges(table))
			warn(graph, lfirst_oid(cell), "column privileges");
		relation_close(table, NoLock);
	}
}
