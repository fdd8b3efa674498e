/*
 * constraints.c
 *		A table's keys and foreign keys.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "tables/source/constraints.h"
#include "tables/source/lineage.h"

/* NIL unless the index is unique over all the rows. An expression is column 0. */
static List *
unique_columns(Oid index, bool must_be_primary)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));
	Form_pg_index row;
	List *columns = NIL;

	/* DROP INDEX CONCURRENTLY does not wait for the table's lock. */
	if (!HeapTupleIsValid(tuple))
		return NIL;
	row = (Form_pg_index) GETSTRUCT(tuple);
	if (must_be_primary ? row->indisprimary
						: row->indisunique && row->indisvalid &&
							  heap_attisnull(tuple, Anum_pg_index_indpred, NULL))
		for (int i = 0; i < row->indnkeyatts; i++)
			columns = list_append_unique_int(columns, row->indkey.values[i]);
	ReleaseSysCache(tuple);
	return columns;
}

List *
table_primary_key(Relation table)
{
	List *columns = NIL;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
		columns = list_concat(columns, unique_columns(lfirst_oid(cell), true));
	return columns;
}

/* A list of the columns of each unique index */
List *
table_unique_keys(Relation table)
{
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		List *columns = unique_columns(lfirst_oid(cell), false);

		if (columns != NIL)
			keys = lappend(keys, columns);
	}
	return keys;
}

bool
column_is_nullable(Relation table, int number)
{
	return number <= 0 || !TupleDescAttr(RelationGetDescr(table), number - 1)->attnotnull;
}

/* The primary key, or else the narrowest unique one that can hold no null, or NIL */
List *
table_key(Relation table)
{
	List *best = table_primary_key(table);
	ListCell *cell;
	ListCell *column;

	foreach (cell, best == NIL ? table_unique_keys(table) : NIL)
	{
		bool is_better = best == NIL || list_length(lfirst(cell)) < list_length(best);

		foreach (column, (List *) lfirst(cell))
			is_better &= !column_is_nullable(table, lfirst_int(column));
		if (is_better)
			best = lfirst(cell);
	}
	return best;
}

/* Can no two rows agree in all these columns? */
bool
table_is_unique_on(Relation table, List *columns)
{
	ListCell *cell;

	/* An index does not cover the rows of a table's children. */
	if (table->rd_rel->relhassubclass && table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return false;
	foreach (cell, table_unique_keys(table))
		if (list_difference_int(lfirst(cell), columns) == NIL)
			return true;
	return false;
}

static ForeignKey *
find_same(List *keys, const ForeignKey *key)
{
	ListCell *cell;

	foreach (cell, keys)
		if (((ForeignKey *) lfirst(cell))->table == key->table &&
			equal(((ForeignKey *) lfirst(cell))->columns, key->columns))
			return lfirst(cell);
	return NULL;
}

/* PostgreSQL keeps a copy of a foreign key to a partitioned table for each of its partitions. */
static bool
is_copy_for_partition(List *keys, const ForeignKey *key)
{
	ForeignKey original = *key;

	if (!get_rel_relispartition(key->table))
		return false;
	original.table = get_partition_parent(key->table, true);
	return find_same(keys, &original) != NULL;
}

/* Those that are declared on the table itself, each once */
static List *
own_foreign_keys(Oid oid)
{
	Relation table = relation_open(oid, AccessShareLock);
	List *all = NIL;
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, RelationGetFKeyList(table))
	{
		const ForeignKeyCacheInfo *info = lfirst(cell);
		ForeignKey *key = palloc(sizeof(ForeignKey));

		*key = (ForeignKey){info->conoid, .table = info->confrelid};
		for (int i = 0; i < info->nkeys; i++)
		{
			key->columns = lappend_int(key->columns, info->conkey[i]);
			key->referenced = lappend_int(key->referenced, info->confkey[i]);
		}
		all = lappend(all, key);
	}
	relation_close(table, NoLock);
	foreach (cell, all)
		if (find_same(keys, lfirst(cell)) == NULL && !is_copy_for_partition(all, lfirst(cell)))
			keys = lappend(keys, lfirst(cell));
	return keys;
}

/* One that every partition has is as good as the table's own. */
static List *
add_keys_of_partitions(List *keys, Oid table)
{
	List *found = NIL;
	int leaves = 0;
	ListCell *partition;
	ListCell *cell;
	ListCell *column;

	foreach (partition, find_all_inheritors(table, AccessShareLock, NULL))
	{
		Oid leaf = lfirst_oid(partition);

		if (get_rel_relkind(leaf) == RELKIND_PARTITIONED_TABLE)
			continue;
		leaves++;
		foreach (cell, own_foreign_keys(leaf))
		{
			ForeignKey *key = lfirst(cell);

			foreach (column, key->columns)
				lfirst_int(column) =
					get_attnum(table, get_attname(leaf, (AttrNumber) lfirst_int(column), false));
			if (find_same(keys, key) != NULL)
				continue;
			if (find_same(found, key) == NULL)
				found = lappend(found, key);
			find_same(found, key)->partitions++;
		}
	}
	foreach (cell, found)
		((ForeignKey *) lfirst(cell))->all_partitions = leaves;
	return list_concat(keys, found);
}

/* The first of a view's columns that shows a table's, or 0 */
static int
find_showing(List *origins, Oid table, int number)
{
	for (int i = 0; i < list_length(origins); i++)
		if (columns_overlap(list_nth(origins, i),
							list_make1((&(TableColumn){table, (AttrNumber) number}))))
			return i + 1;
	return 0;
}

/* A view has those foreign keys of its tables whose columns it shows. */
static List *
keys_of_view(Relation view)
{
	List *origins = NIL;
	List *keys = NIL;
	ListCell *shown;
	ListCell *cell;
	ListCell *column;

	for (int number = 1; number <= RelationGetNumberOfAttributes(view); number++)
		origins = lappend(origins, column_origins(RelationGetRelid(view), (AttrNumber) number));
	foreach (shown, origins)
	{
		const TableColumn *origin = llast(lfirst(shown));

		foreach (cell, own_foreign_keys(origin->table))
		{
			ForeignKey *key = lfirst(cell);

			if (llast_int(key->columns) != origin->number)
				continue;
			foreach (column, key->columns)
				lfirst_int(column) = find_showing(origins, origin->table, lfirst_int(column));
			llast_int(key->columns) = foreach_current_index(shown) + 1;
			if (!list_member_int(key->columns, 0))
				keys = lappend(keys, key);
		}
	}
	return keys;
}

static int
compare_foreign_keys(const ListCell *left, const ListCell *right)
{
	const ForeignKey *a = lfirst(left);
	const ForeignKey *b = lfirst(right);

	for (int i = 0; i < Min(list_length(a->columns), list_length(b->columns)); i++)
		if (list_nth_int(a->columns, i) != list_nth_int(b->columns, i))
			return list_nth_int(a->columns, i) - list_nth_int(b->columns, i);
	if (list_length(a->columns) != list_length(b->columns))
		return list_length(a->columns) - list_length(b->columns);
	return (a->table > b->table) - (a->table < b->table);
}

/* In the order of their columns */
List *
table_foreign_keys(Relation table)
{
	char kind = table->rd_rel->relkind;
	List *keys = kind == RELKIND_VIEW || kind == RELKIND_MATVIEW
					 ? keys_of_view(table)
					 : own_foreign_keys(RelationGetRelid(table));

	if (kind == RELKIND_PARTITIONED_TABLE)
		keys = add_keys_of_partitions(keys, RelationGetRelid(table));
	list_sort(keys, compare_foreign_keys);
	return keys;
}

/* Has it just these columns, in any order? */
bool
foreign_key_is_on(const ForeignKey *key, List *columns)
{
	return list_length(key->columns) == list_length(columns) &&
		   list_difference_int(key->columns, columns) == NIL;
}
