/*
 * columns.h
 *		What PostgreSQL's catalogs say about a table's columns and keys.
 *
 * Names here are in the database's encoding.
 */
#ifndef GRAPHQ_COLUMNS_H
#define GRAPHQ_COLUMNS_H

#include "utils/rel.h"

#include "store/catalog/bindings.h"
#include "store/catalog/table_ref.h"

/* One of a single column */
typedef struct ForeignKey
{
	AttrNumber column;
	Oid table;
	AttrNumber referenced;
} ForeignKey;

/* A binding reads its source, and a table for each key that is looked up. */
#define SOURCE_TABLE (-1)
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares `input` */
#define foreach_bound_table(input, binding)                                                        \
	for (int input = SOURCE_TABLE; (input) < (binding)->key_count; (input)++)                      \
		if ((input) == SOURCE_TABLE || (binding)->keys[input].has_lookup)
/* NOLINTEND(bugprone-macro-parentheses) */

extern const BoundTable *bound_table(const Binding *binding, int input);
extern List *bound_columns(const Binding *binding, int input);
extern Relation bound_table_open(const Binding *binding, int input);

extern Relation table_open_if_exists(Oid table);
extern Relation table_open_existing(Oid table);
extern const char *column_name(Relation table, AttrNumber column);
extern Form_pg_attribute table_column(Relation table, const char *name);
extern List *table_primary_key(Relation table);
extern List *table_foreign_keys(Relation table);
extern List *table_unique_keys(Relation table);
extern bool table_is_unique_on(Relation table, const Bitmapset *columns);
extern bool table_can_be_tracked(Relation table);
extern FieldType column_field_type(Oid type);

#endif
