/*
 * lookup.c
 *		Decides whether some columns spell a node's key themselves, or it must be looked up.
 *
 * A foreign key leads to the row that PostgreSQL says it does. Its own text will not do
 * if it refers to some other column than the key, or if equal values can be spelled apart.
 */
#include "postgres.h"

#include "access/relation.h"

#include "tables/binding/binding.h"
#include "tables/source/constraints.h"
#include "tables/source/lineage.h"

static bool
spell_alike(Relation table, List *columns, const KeyType *key)
{
	KeyType own = columns_key_type(table, bound_columns_of(table, columns));
	bool are_alike = own.count == key->count && !key_has_many_spellings(key);

	for (int i = 0; are_alike && i < own.count; i++)
		are_alike = types_spell_alike(&own.columns[i].type, &key->columns[i].type);
	return are_alike;
}

/* For columns that refer to some of a table, whose nodes have a key of some of its columns */
BoundKey
key_along(Relation table, List *columns, Relation target, List *referenced, List *target_key)
{
	List *key_columns = bound_columns_of(target, target_key);
	KeyType key = columns_key_type(target, key_columns);
	List *in_key_order = NIL;
	ListCell *cell;

	foreach (cell, target_key)
		for (int i = 0; i < list_length(referenced); i++)
			if (list_nth_int(referenced, i) == lfirst_int(cell))
				in_key_order = lappend_int(in_key_order, list_nth_int(columns, i));
	if (list_length(in_key_order) == list_length(columns) && spell_alike(table, in_key_order, &key))
		return (BoundKey){bound_columns_of(table, in_key_order)};
	return (BoundKey){bound_columns_of(table, columns),
					  true,
					  {RelationGetRelid(target), table_name(RelationGetRelid(target))},
					  bound_columns_of(target, referenced),
					  key_columns};
}

static BoundKey
key_in_table(Relation table, List *columns, Oid target, List *referenced, List *target_key)
{
	Relation opened = relation_open(target, AccessShareLock);
	BoundKey key = key_along(table, columns, opened, referenced, target_key);

	relation_close(opened, NoLock);
	return key;
}

/* For columns that were named by hand. `nodes` is the type's binding, or NULL. */
BoundKey
key_to_type(Relation table, List *columns, const Entity *type, const Binding *nodes)
{
	Relation target = nodes != NULL ? table_open_if_exists(nodes->source.oid) : NULL;
	List *origins = column_origins(RelationGetRelid(table), (AttrNumber) linitial_int(columns));
	List *key_origins = binding_key_origins(nodes);
	BoundKey plain = {bound_columns_of(table, columns)};
	TableColumn unique;
	TableColumn key;
	List *target_key;
	ListCell *cell;

	if (target == NULL)
		return plain;
	target_key = column_numbers(target, nodes->keys[0].columns);
	relation_close(target, NoLock);
	if (list_member_int(target_key, 0) || columns_overlap(origins, key_origins) ||
		(nodes->source.oid == RelationGetRelid(table) && equal(columns, target_key)))
		return plain;

	if (column_refers_beside(origins, key_origins, &unique, &key))
		return key_in_table(table, columns, key.table, list_make1_int(unique.number),
							list_make1_int(key.number));
	foreach (cell, table_foreign_keys(table))
	{
		const ForeignKey *foreign = lfirst(cell);

		if (foreign->table == nodes->source.oid && foreign_key_is_on(foreign, columns))
			return key_in_table(table, foreign->columns, foreign->table, foreign->referenced,
								target_key);
	}
	if (list_length(columns) == list_length(target_key) && key_has_many_spellings(&type->key))
		return key_in_table(table, columns, nodes->source.oid, target_key, target_key);
	return plain;
}

bool
columns_are_same(List *a, List *b)
{
	bool are_same = list_length(a) == list_length(b);

	for (int i = 0; are_same && i < list_length(a); i++)
		are_same = strcmp(((BoundColumn *) list_nth(a, i))->name,
						  ((BoundColumn *) list_nth(b, i))->name) == 0;
	return are_same;
}

bool
keys_are_same(const BoundKey *a, const BoundKey *b)
{
	return columns_are_same(a->columns, b->columns) && a->has_lookup == b->has_lookup &&
		   (!a->has_lookup || (a->lookup.oid == b->lookup.oid &&
							   columns_are_same(a->lookup_columns, b->lookup_columns) &&
							   columns_are_same(a->lookup_key, b->lookup_key)));
}
