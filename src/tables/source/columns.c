/*
 * columns.c
 *		What PostgreSQL's catalogs say about a table's columns.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"

#include "tables/source/columns.h"

BoundColumn *
bound_column(Relation table, AttrNumber number)
{
	BoundColumn *column = palloc0(sizeof(BoundColumn));

	column->name = column->bound_name = column_name(table, number);
	column->ref.number = number;
	return column;
}

List *
bound_columns_of(Relation table, List *numbers)
{
	List *columns = NIL;
	ListCell *cell;

	foreach (cell, numbers)
		columns = lappend(columns, bound_column(table, (AttrNumber) lfirst_int(cell)));
	return columns;
}

/* NULL if it is gone */
Form_pg_attribute
column_attribute(Relation table, const BoundColumn *column)
{
	return table_column(table, column->name);
}

/* With 0 for one that is gone */
List *
column_numbers(Relation table, List *columns)
{
	List *numbers = NIL;
	ListCell *cell;

	foreach (cell, columns)
	{
		Form_pg_attribute attribute = column_attribute(table, lfirst(cell));

		numbers = lappend_int(numbers, attribute != NULL ? attribute->attnum : 0);
	}
	return numbers;
}

/* NULL if none fills it */
BoundColumn *
column_of_field(const Binding *binding, const char *field)
{
	ListCell *cell;

	foreach (cell, binding->field_columns)
		if (strcmp(((BoundColumn *) lfirst(cell))->field, field) == 0)
			return lfirst(cell);
	return NULL;
}

/* Until they are locked, a column that is being renamed could pass for a dropped one. */
void
bound_tables_lock(Binding *binding)
{
	foreach_bound_table (input, binding)
		if (OidIsValid(bound_table(binding, input)->oid))
			LockRelationOid(bound_table(binding, input)->oid, AccessShareLock);
	binding_find_columns(binding);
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
				errhint("Bind another with graph_bind(), or call graph_unbind(). "
						"graph_remap() moves to a new table of the same name."));
	foreach (cell, bound_columns(binding, input))
		if (column_attribute(table, lfirst(cell)) == NULL)
			ereport(
				ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("table %s, which is bound to \"%s\", has no column \"%s\"",
					   table_name(bound->oid), for_message(binding->name),
					   ((const BoundColumn *) lfirst(cell))->bound_name),
				errhint(
					binding->origin == ORIGIN_FOREIGN_KEY ||
							(binding->origin == ORIGIN_TABLE && binding->key_count == 1)
						? "Call graph_remap(), bind it again with graph_bind(), or call graph_unbind()."
						: "Bind it again with graph_bind(), or call graph_unbind()."));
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

/* Views and foreign tables can change with no statement against them. */
bool
table_can_be_tracked(Relation table)
{
	return table->rd_rel->relkind == RELKIND_RELATION ||
		   table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

/* As its SELECT would */
void
bound_tables_require_select(const Binding *binding)
{
	ListCell *cell;

	foreach_bound_table (input, binding)
	{
		Relation table = bound_table_open(binding, input);
		Oid oid = RelationGetRelid(table);
		bool has_all = pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK;

		foreach (cell, has_all ? NIL : column_numbers(table, bound_columns(binding, input)))
			if (pg_attribute_aclcheck(oid, (AttrNumber) lfirst_int(cell), GetUserId(),
									  ACL_SELECT) != ACLCHECK_OK)
				aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(table->rd_rel->relkind),
							   RelationGetRelationName(table));
		relation_close(table, NoLock);
	}
}

List *
table_column_numbers(Relation table)
{
	List *numbers = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
		if (!TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
			numbers = lappend_int(numbers, i + 1);
	return numbers;
}

/* Those of its source that it does not read */
List *
unbound_column_numbers(Relation table, const Binding *binding)
{
	return list_difference_int(table_column_numbers(table),
							   column_numbers(table, bound_columns(binding, SOURCE_TABLE)));
}

/* That of a key made of these columns, which are there */
KeyType
columns_key_type(Relation table, List *columns)
{
	KeyType key = {0, palloc(list_length(columns) * sizeof(KeyColumn))};
	ListCell *cell;

	foreach (cell, columns)
	{
		const BoundColumn *column = lfirst(cell);
		Form_pg_attribute attribute = column_attribute(table, column);

		assume(attribute != NULL);
		key.columns[key.count++] =
			(KeyColumn){string_from_server(column->name),
						type_of_key_column(attribute->atttypid, attribute->attcollation)};
	}
	return key;
}

static bool
is_exact_number(const DataType *type)
{
	return type->kind == DATA_PLAIN && field_types[type->base].family == FAMILY_NUMBER &&
		   field_types[type->base].form != FORM_FLOAT;
}

/* Is a value of a column spelled as it would be in a key's column of another type? */
bool
types_spell_alike(const DataType *column, const DataType *key)
{
	if (key->kind == DATA_COLLATED || key->kind == DATA_CITEXT)
		return column->kind == DATA_COLLATED || column->kind == DATA_CITEXT ||
			   column->kind == DATA_PADDED;
	if (is_exact_number(key))
		return is_exact_number(column);
	return column->kind == key->kind && column->base == key->base;
}
