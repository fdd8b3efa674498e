/*
 * constraints.h
 *		A table's keys and foreign keys.
 *
 * Columns come as lists of their numbers, in the constraint's order.
 */
#ifndef GRAPHQ_CONSTRAINTS_H
#define GRAPHQ_CONSTRAINTS_H

#include "tables/source/columns.h"

typedef struct ForeignKey
{
	Oid constraint;
	List *columns;
	Oid table;
	List *referenced;

	/* Of one that only some of a table's partitions have: how many, and out of how many */
	int partitions;
	int all_partitions;
} ForeignKey;

extern List *table_primary_key(Relation table);
extern List *table_key(Relation table);
extern List *table_unique_keys(Relation table);
extern bool table_is_unique_on(Relation table, List *columns);
extern List *table_foreign_keys(Relation table);
extern bool foreign_key_is_on(const ForeignKey *key, List *columns);
extern bool column_is_nullable(Relation table, int number);

#endif
