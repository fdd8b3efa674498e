/*
 * new_graph.c
 *		Makes a graph of some tables, by their keys and foreign keys.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "tables/mapping/mapping.h"
#include "tables/mapping/tables.h"

/* Tables of one name in several schemas have the schema's name in front. */
static void
tell_names_apart(Mapping *mapping)
{
	TextMap *counts = textmap_new(mapping->commit->budget);
	ListCell *cell;

	foreach (cell, mapping->tables)
		++*textmap_slot(counts, text_of(((Table *) lfirst(cell))->name));
	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		if (textmap_get(counts, text_of(table->name)) > 1)
			table->name = psprintf(
				"%s_%s",
				string_from_server(get_namespace_name(RelationGetNamespace(table->relation))),
				table->name);
	}
}

/* Version 1.0 saw only foreign keys to simple keys. Two of those made a link, and still do. */
static void
keep_old_link(Table *table)
{
	List *simple = NIL;
	ListCell *cell;

	foreach (cell, table->links)
	{
		const Link *link = lfirst(cell);
		Relation target = link->target->relation;
		List *key = table_primary_key(target);

		if (list_length(link->key->columns) == 1 && list_length(key) == 1 &&
			key_type_is_supported(
				TupleDescAttr(RelationGetDescr(target), linitial_int(key) - 1)->atttypid))
			simple = lappend(simple, lfirst(cell));
	}
	if (list_length(simple) == 2)
		table->links = simple;
}

/* A table with a key is a type, unless it is only a link between two others. */
static void
choose_types(Mapping *mapping)
{
	ListCell *cell;
	ListCell *link;

	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		if (table_can_be_tracked(table->relation))
			find_links(mapping, table);
		foreach (link, table->links)
			((Link *) lfirst(link))->target->is_type = true;
	}
	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		table->is_type |= list_length(table_primary_key(table->relation)) == 1;
		if (!table->is_type && list_length(table->links) > 2)
			keep_old_link(table);
		table->is_type |= table->key != NIL && list_length(table->links) != 2;
	}
}

static void
map_table(Mapping *mapping, Table *table)
{
	List *skipped_key =
		list_difference_int(table->key, list_difference_int(table->key, table->skipped));

	if (table->is_type && skipped_key != NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot skip column \"%s\" of %s, which is in its key",
					   column_name(table->relation, (AttrNumber) linitial_int(skipped_key)),
					   table_label(table->relation)),
				errhint("Skip the table, and give graph_add_table() another key for it."));
	if (!table->is_type && list_length(table->links) != 2)
	{
		report_unmapped_table(mapping, table);
		return;
	}
	if (!table->is_type)
		map_relation(mapping, table, linitial(table->links), lsecond(table->links));
	map_fields(table);
	if (!table->is_type)
		map_edge_identity(table);
	report_foreign_keys(mapping, table);
}

static char *
map_tables(Mapping *mapping, const char *message)
{
	ListCell *cell;
	ListCell *link;

	tell_names_apart(mapping);
	choose_types(mapping);
	foreach (cell, mapping->tables)
		if (((Table *) lfirst(cell))->is_type)
			map_type(mapping, lfirst(cell));
	foreach (cell, mapping->tables)
		map_table(mapping, lfirst(cell));

	/* Last, so that a table's own name comes before a name that is made up */
	foreach (cell, mapping->tables)
		foreach (link, ((Table *) lfirst(cell))->is_type ? ((Table *) lfirst(cell))->links : NIL)
			map_link(mapping, lfirst(cell), lfirst(link));

	if (mapping->mapped == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no table can become a type or a relation%s", mapping->left_out.data),
				errhint("Make the graph with graph_create(), and fill it with graph_add_table() or "
						"graph_bind()."));
	return mapping_finish(mapping, "has", message);
}

static Mapping *
begin_graph(const char *name)
{
	(void) commit_create_graph(name, NULL);
	return mapping_begin(commit_begin(resolve_branch(name)));
}

static Table *
open_table(Mapping *mapping, Oid oid)
{
	Table *table = mapping_open(mapping, oid);

	if (table->key != NIL)
		mapping_offer_target(mapping, table);
	return table;
}

/* Takes a list of OIDs. */
char *
tables_make_graph(const char *name, List *tables)
{
	Mapping *mapping = begin_graph(name);
	ListCell *cell;

	foreach (cell, list_concat_unique_oid(NIL, tables))
		(void) open_table(mapping, lfirst_oid(cell));
	return map_tables(mapping, NULL);
}

static int
compare_names(const ListCell *a, const ListCell *b)
{
	return strcmp(NameStr(((Form_pg_class) lfirst(a))->relname),
				  NameStr(((Form_pg_class) lfirst(b))->relname));
}

/* Their rows of pg_class, by name. A partition's rows come with its table's. */
static List *
tables_in_schema(Oid schema)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	TableScanDesc scan = table_beginscan_catalog(classes, 0, NULL);
	List *tables = NIL;

	for (HeapTuple row; (row = heap_getnext(scan, ForwardScanDirection)) != NULL;)
	{
		Form_pg_class table = (Form_pg_class) GETSTRUCT(row);

		if (table->relnamespace == schema && !table->relispartition &&
			(table->relkind == RELKIND_RELATION || table->relkind == RELKIND_PARTITIONED_TABLE ||
			 table->relkind == RELKIND_FOREIGN_TABLE))
			tables = lappend(tables, GETSTRUCT(heap_copytuple(row)));
	}
	table_endscan(scan);
	table_close(classes, AccessShareLock);
	list_sort(tables, compare_names);
	return tables;
}

/* The entries of `skip`, and which of them have named something */
typedef struct Skipping
{
	List *entries;
	Bitmapset *used;
} Skipping;

/* An entry may have the names as they are, or as SQL quotes them. The column may be NULL. */
static bool
is_skipped(Skipping *skipping, const char *table, const char *column)
{
	bool is_named = false;
	ListCell *cell;

	foreach (cell, skipping->entries)
	{
		List *parts;

		if (strcmp(lfirst(cell), column != NULL ? psprintf("%s.%s", table, column) : table) != 0 &&
			!(SplitIdentifierString(pstrdup(lfirst(cell)), '.', &parts) &&
			  list_length(parts) == (column != NULL ? 2 : 1) &&
			  strcmp(linitial(parts), table) == 0 &&
			  (column == NULL || strcmp(lsecond(parts), column) == 0)))
			continue;
		skipping->used = bms_add_member(skipping->used, foreach_current_index(cell));
		is_named = true;
	}
	return is_named;
}

static List *
skipped_columns(Skipping *skipping, Relation table)
{
	List *columns = NIL;
	ListCell *cell;

	foreach (cell, table_column_numbers(table))
		if (is_skipped(skipping, RelationGetRelationName(table),
					   column_name(table, (AttrNumber) lfirst_int(cell))))
			columns = lappend_int(columns, lfirst_int(cell));
	return columns;
}

char *
tables_make_graph_of_schema(const char *name, const char *schema, List *skipped,
							const char *message)
{
	Mapping *mapping = begin_graph(name);
	Skipping skipping = {skipped};
	ListCell *cell;

	foreach (cell, tables_in_schema(LookupExplicitNamespace(schema, false)))
	{
		Form_pg_class row = lfirst(cell);
		Relation relation = table_open_existing(row->oid);
		List *columns = skipped_columns(&skipping, relation);

		relation_close(relation, NoLock);
		if (!is_skipped(&skipping, NameStr(row->relname), NULL))
			open_table(mapping, row->oid)->skipped = columns;
	}

	/* A slip of the pen must not put a secret in the graph. */
	foreach (cell, skipped)
		if (!bms_is_member(foreach_current_index(cell), skipping.used))
			ereport(ERROR,
					errcode(strchr(lfirst(cell), '.') != NULL ? ERRCODE_UNDEFINED_COLUMN
															  : ERRCODE_UNDEFINED_TABLE),
					errmsg("schema \"%s\" has no table or column \"%s\" to skip", schema,
						   (char *) lfirst(cell)),
					errhint("Write each as table or as table.column."));
	return map_tables(mapping, message);
}
