/*
 * lineage.c
 *		Where a column's values come from, and what they refer to.
 *
 * A view has no keys, but the columns that it passes on unchanged have those of
 * their tables. A column's "origins" are itself and all that it passes on.
 */
#include "postgres.h"

#include "access/relation.h"
#include "parser/parsetree.h"
#include "rewrite/prs2lock.h"

#include "tables/source/lineage.h"

static bool
has_column(List *columns, Oid table, AttrNumber number)
{
	ListCell *cell;

	foreach (cell, columns)
		if (((TableColumn *) lfirst(cell))->table == table &&
			((TableColumn *) lfirst(cell))->number == number)
			return true;
	return false;
}

static List *
add_column(List *columns, Oid table, AttrNumber number)
{
	TableColumn *column;

	if (number <= 0 || has_column(columns, table, number))
		return columns;
	column = palloc(sizeof(TableColumn));
	*column = (TableColumn){table, number};
	return lappend(columns, column);
}

bool
columns_overlap(List *these, List *those)
{
	ListCell *cell;

	foreach (cell, these)
		if (has_column(those, ((TableColumn *) lfirst(cell))->table,
					   ((TableColumn *) lfirst(cell))->number))
			return true;
	return false;
}

/* The column itself comes first, and that of a real table last. */
List *
column_origins(Oid table, AttrNumber column)
{
	List *origins = add_column(NIL, table, column);

	for (int i = 0; i < list_length(origins); i++)
	{
		const TableColumn *origin = list_nth(origins, i);
		Relation view = relation_open(origin->table, AccessShareLock);

		for (int r = 0; view->rd_rules != NULL && r < view->rd_rules->numLocks; r++)
		{
			const RewriteRule *rule = view->rd_rules->rules[r];
			const TargetEntry *entry =
				rule->event == CMD_SELECT
					? get_tle_by_resno(((Query *) linitial(rule->actions))->targetList,
									   origin->number)
					: NULL;

			if (entry != NULL)
				origins = add_column(origins, entry->resorigtbl, entry->resorigcol);
		}
		relation_close(view, NoLock);
	}
	return origins;
}

static List *
add_references(List *references, const TableColumn *column, bool with_parts)
{
	Relation table = relation_open(column->table, AccessShareLock);
	ListCell *cell;

	foreach (cell, RelationGetFKeyList(table))
	{
		const ForeignKeyCacheInfo *key = lfirst(cell);

		for (int i = 0; i < key->nkeys && (with_parts || key->nkeys == 1); i++)
			if (key->conkey[i] == column->number)
				references = add_column(references, key->confrelid, key->confkey[i]);
	}
	relation_close(table, AccessShareLock);
	return references;
}

/* What the origins' own foreign keys refer to, perhaps with those that they are only a part of */
List *
column_references(List *origins, bool with_parts)
{
	List *references = NIL;
	ListCell *cell;

	foreach (cell, origins)
		references = add_references(references, lfirst(cell), with_parts);
	return references;
}

/* Those of a type's key. NIL for no binding, a key of several columns, and one that is gone. */
List *
binding_key_origins(const Binding *nodes)
{
	Relation table = nodes != NULL ? table_open_if_exists(nodes->source.oid) : NULL;
	Form_pg_attribute column;
	List *origins;

	if (table == NULL)
		return NIL;
	column = list_length(nodes->keys[0].columns) == 1
				 ? column_attribute(table, linitial(nodes->keys[0].columns))
				 : NULL;
	origins = column != NULL ? column_origins(nodes->source.oid, column->attnum) : NIL;
	relation_close(table, NoLock);
	return origins;
}

/*
 * A column may refer to the table of a type by some other column than the key.
 * Returns false if it does not, and otherwise those two columns.
 */
bool
column_refers_beside(List *origins, List *key_origins, TableColumn *unique, TableColumn *key)
{
	List *references = column_references(origins, false);
	ListCell *reference_cell;
	ListCell *key_cell;

	if (columns_overlap(origins, key_origins) || columns_overlap(references, key_origins))
		return false;
	foreach (reference_cell, references)
		foreach (key_cell, key_origins)
		{
			*unique = *(TableColumn *) lfirst(reference_cell);
			*key = *(TableColumn *) lfirst(key_cell);
			if (unique->table == key->table)
				return true;
		}
	return false;
}

/* Does a column name a type's nodes: as their key, by a chain of foreign keys, or by a lookup? */
bool
column_leads_to(List *origins, List *key_origins)
{
	List *reached = list_copy(origins);
	TableColumn unique;
	TableColumn key;

	for (int i = 0; i < list_length(reached); i++)
		reached = add_references(reached, list_nth(reached, i), true);
	return column_refers_beside(origins, key_origins, &unique, &key) ||
		   columns_overlap(reached, key_origins);
}
