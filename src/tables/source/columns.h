/*
 * columns.h
 *		What PostgreSQL's catalogs say about a table's columns.
 *
 * Names here are in the database's encoding.
 */
#ifndef GRAPHQ_COLUMNS_H
#define GRAPHQ_COLUMNS_H

#include "utils/rel.h"

#include "base/types/key.h"
#include "store/catalog/bindings.h"

extern BoundColumn *bound_column(Relation table, AttrNumber number);
extern List *bound_columns_of(Relation table, List *numbers);
extern List *column_numbers(Relation table, List *columns);
extern Form_pg_attribute column_attribute(Relation table, const BoundColumn *column);
extern BoundColumn *column_of_field(const Binding *binding, const char *field);
extern List *unbound_column_numbers(Relation table, const Binding *binding);
extern void bound_tables_require_select(const Binding *binding);
extern void bound_tables_lock(Binding *binding);
extern Relation bound_table_open(const Binding *binding, int input);

extern Relation table_open_if_exists(Oid table);
extern Relation table_open_existing(Oid table);
extern const char *column_name(Relation table, AttrNumber column);
extern Form_pg_attribute table_column(Relation table, const char *name);
extern bool table_can_be_tracked(Relation table);
extern List *table_column_numbers(Relation table);

extern KeyType columns_key_type(Relation table, List *columns);
extern bool types_spell_alike(const DataType *column, const DataType *key);

#endif
