/*
 * lineage.h
 *		Where a column's values come from, and what they refer to.
 */
#ifndef GRAPHQ_LINEAGE_H
#define GRAPHQ_LINEAGE_H

#include "tables/source/columns.h"

typedef struct TableColumn
{
	Oid table;
	AttrNumber number;
} TableColumn;

/* These return lists of TableColumn. */
extern List *column_origins(Oid table, AttrNumber column);
extern List *column_references(List *origins, bool with_parts);
extern List *binding_key_origins(const Binding *nodes);

extern bool columns_overlap(List *these, List *those);
extern bool column_leads_to(List *origins, List *key_origins);
extern bool column_refers_beside(List *origins, List *key_origins, TableColumn *unique,
								 TableColumn *key);

#endif
