/*
 * table_ref.h
 *		The type graphq_store.table_ref, by which a binding names a table or a column.
 */
#ifndef GRAPHQ_TABLE_REF_H
#define GRAPHQ_TABLE_REF_H

#include "access/attnum.h"

typedef struct ColumnPlace
{
	AttrNumber number; /* 0 if it is not known */

	/* While the column is of this type, its field keeps another. InvalidOid if it keeps none. */
	Oid pinned_type;
} ColumnPlace;

/* Qualified and quoted, in the database's encoding */
extern char *table_name(Oid table);

/* InvalidOid if there is no such table, and the empty string if it is gone */
extern Oid table_ref_find(const char *name);
extern char *table_ref_name(Oid table);

extern Datum table_ref_parse(const char *name);
extern char *table_ref_print(Datum ref);

/* For the stored columns, which hold a bare OID until the extension is updated from 1.0 */
extern Datum table_ref_make(Oid table);
extern Oid table_ref_resolve(Datum ref, bool *is_by_name);

extern Datum column_ref_make(Oid table, ColumnPlace column);
extern ColumnPlace column_ref_read(Datum ref);
extern const char *column_ref_name(Oid table, ColumnPlace column);

#endif
