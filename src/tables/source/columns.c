/*
 * columns.c
 *		What PostgreSQL's catalogs say about a table's columns and keys.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "tables/source/columns.h"

const BoundTable *
bound_table(const Binding *binding, int input)
{
	return input == SOURCE_TABLE ? &binding->source : &binding->keys[input].lookup;
}

/* The names of the columns that a binding reads in one of its tables, the keys first */
List *
bound_columns(const Binding *binding, int input)
{
	List *names = NIL;

	if (input != SOURCE_TABLE)
		return list_make2(unconstify(char *, binding->keys[input].lookup_key),
						  unconstify(char *, binding->keys[input].lookup_column));
	for (int i = 0; i < binding->key_count; i++)
		names = lappend(names, unconstify(char *, binding->keys[i].column));
	return list_concat(names, binding->field_columns);
}

/* Locks it until the transaction ends, and checks that it still has the columns. */
Relation
bound_table_open(const Binding *binding, int input)
{
	const BoundTable *bound = bound_table(binding, input);
	Relation table = table_open_if_exists(bound->oid);
	ListCell *cell;

	if (table == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("table %s, which is bound to \"%s\", was dropped", bound->name,
					   for_message(binding->name)),
				errhint("Bind another with graph_bind(), or call graph_unbind()."));
	foreach (cell, bound_columns(binding, input))
		if (table_column(table, lfirst(cell)) == NULL)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
					errmsg("table %s, which is bound to \"%s\", has no column \"%s\"",
						   table_name(bound->oid), for_message(binding->name),
						   (char *) lfirst(cell)),
					errhint("Bind it again with graph_bind(), or call graph_unbind()."));
	return table;
}

/* Locks it as a SELECT does. NULL if there is no such table. */
Relation
table_open_if_exists(Oid table)
{
	return OidIsValid(table) ? try_relation_open(table, AccessShareLock) : NULL;
}

/* A regclass can be any number. */
Relation
table_open_existing(Oid table)
{
	Relation relation = table_open_if_exists(table);

	if (relation == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("there is no table with OID %u", table));
	return relation;
}

const char *
column_name(Relation table, AttrNumber column)
{
	return pstrdup(NameStr(TupleDescAttr(RelationGetDescr(table), column - 1)->attname));
}

/* NULL if there is none */
Form_pg_attribute
table_column(Relation table, const char *name)
{
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);

		if (!column->attisdropped && strcmp(NameStr(column->attname), name) == 0)
			return column;
	}
	return NULL;
}

/* The numbers of its columns, in the table's order */
List *
table_primary_key(Relation table)
{
	Oid constraint;
	Bitmapset *columns = get_primary_key_attnos(RelationGetRelid(table), true, &constraint);
	List *numbers = NIL;

	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
		numbers = lappend_int(numbers, i + FirstLowInvalidHeapAttributeNumber);
	return numbers;
}

static int
compare_foreign_keys(const ListCell *left, const ListCell *right)
{
	const ForeignKey *a = lfirst(left);
	const ForeignKey *b = lfirst(right);

	return a->column != b->column ? a->column - b->column
								  : (a->table > b->table) - (a->table < b->table);
}

/* In the order of their columns. One to a partitioned table is there for each partition too. */
List *
table_foreign_keys(Relation table)
{
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, RelationGetFKeyList(table))
	{
		const ForeignKeyCacheInfo *info = lfirst(cell);
		ForeignKey *key = palloc(sizeof(ForeignKey));

		*key = (ForeignKey){info->conkey[0], info->confrelid, info->confkey[0]};
		if (info->nkeys == 1)
			keys = lappend(keys, key);
	}
	list_sort(keys, compare_foreign_keys);
	return keys;
}

/* A Bitmapset of columns for each unique index of all the rows. An expression is column 0. */
List *
table_unique_keys(Relation table)
{
	List *keys = NIL;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);
		Bitmapset *columns = NULL;

		for (int i = 0; i < index->rd_index->indnkeyatts; i++)
			columns = bms_add_member(columns, index->rd_index->indkey.values[i]);
		if (index->rd_index->indisunique && index->rd_index->indisvalid &&
			RelationGetIndexPredicate(index) == NIL)
			keys = lappend(keys, columns);
		index_close(index, AccessShareLock);
	}
	return keys;
}

/* Can no two rows agree in all these columns? */
bool
table_is_unique_on(Relation table, const Bitmapset *columns)
{
	ListCell *cell;

	/* An index does not cover the rows of a table's children. */
	if (table->rd_rel->relhassubclass && table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return false;
	foreach (cell, table_unique_keys(table))
		if (bms_is_subset(lfirst(cell), columns))
			return true;
	return false;
}

/* Views and foreign tables can change with no statement against them. */
bool
table_can_be_tracked(Relation table)
{
	return table->rd_rel->relkind == RELKIND_RELATION ||
		   table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

/* The type of field that a column becomes, or 0 */
FieldType
column_field_type(Oid type)
{
	type = getBaseType(type);
	if (type == VARCHAROID || type == BPCHAROID || type == NAMEOID || type_is_enum(type))
		return FIELD_TEXT;
	return type == JSONOID ? FIELD_JSONB : field_type_of(type);
}
