/*
 * table_ref.c
 *		The type graphq_store.table_ref, by which a binding names a table or a column.
 *
 * It holds an OID, so that it follows a rename, and is dumped as a name. pg_dump
 * makes a materialized view after all the data if its query leans on a primary key.
 * So a name that is unknown as it is read is kept, and tried again when it is used.
 *
 * A column is held by its number, which a restore does not keep either. It is dumped as
 * schema.table.column, with a closing .pinned if its type is pinned and is still the same.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "base/compat.h"
#include "store/catalog/catalog.h"
#include "store/catalog/table_ref.h"

typedef struct TableRef
{
	int32 header;
	Oid table;
	ColumnPlace column;
	char name[FLEXIBLE_ARRAY_MEMBER]; /* empty unless the table is still to be found */
} TableRef;

char *
table_name(Oid table)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)),
									  get_rel_name(table));
}

Oid
table_ref_find(const char *name)
{
	List *parts;
	Oid schema;

	if (!SplitIdentifierString(pstrdup(name), '.', &parts) || list_length(parts) != 2)
		return InvalidOid;
	schema = get_namespace_oid(linitial(parts), true);
	return OidIsValid(schema) ? get_relname_relid(lsecond(parts), schema) : InvalidOid;
}

char *
table_ref_name(Oid table)
{
	return get_rel_name(table) != NULL ? table_name(table) : pstrdup("");
}

static Datum
make_ref(Oid table, ColumnPlace column, const char *name)
{
	size_t size = offsetof(TableRef, name) + strlen(name) + 1;
	TableRef *ref = palloc0(size);

	SET_VARSIZE(ref, size);
	ref->table = table;
	ref->column.number = column.number;
	ref->column.pinned_type = column.pinned_type;
	memcpy(ref->name, name, strlen(name) + 1);
	return PointerGetDatum(ref);
}

Datum
table_ref_parse(const char *name)
{
	ColumnPlace column = {0};
	List *parts;
	Oid table;

	if (!SplitIdentifierString(pstrdup(name), '.', &parts) || list_length(parts) <= 2)
	{
		table = table_ref_find(name);
		return make_ref(table, column, OidIsValid(table) ? "" : name);
	}
	table = table_ref_find(quote_qualified_identifier(linitial(parts), lsecond(parts)));
	if (!OidIsValid(table))
		return make_ref(table, column, name);
	column.number = Max(get_attnum(table, lthird(parts)), 0);
	if (list_length(parts) > 3)
		column.pinned_type = column.number > 0 ? get_atttype(table, column.number) : UNKNOWNOID;
	return make_ref(table, column, "");
}

/* NULL if it was dropped */
const char *
column_ref_name(Oid table, ColumnPlace column)
{
	return column.number > 0 && OidIsValid(get_atttype(table, column.number))
			   ? get_attname(table, column.number, true)
			   : NULL;
}

char *
table_ref_print(Datum ref)
{
	const TableRef *stored = (const TableRef *) PG_DETOAST_DATUM(ref);
	const char *column = column_ref_name(stored->table, stored->column);

	if (column != NULL)
		return psprintf("%s.%s%s", table_name(stored->table), quote_identifier(column),
						get_atttype(stored->table, stored->column.number) ==
								stored->column.pinned_type
							? ".pinned"
							: "");
	return OidIsValid(stored->table) ? table_ref_name(stored->table) : pstrdup(stored->name);
}

Datum
column_ref_make(Oid table, ColumnPlace column)
{
	return make_ref(table, column, "");
}

ColumnPlace
column_ref_read(Datum ref)
{
	const TableRef *stored = (const TableRef *) PG_DETOAST_DATUM(ref);

	if (!OidIsValid(stored->table))
		stored = (const TableRef *) DatumGetPointer(table_ref_parse(stored->name));
	return stored->column;
}

Datum
table_ref_make(Oid table)
{
	return catalog_is_version_1() ? ObjectIdGetDatum(table) : make_ref(table, (ColumnPlace){0}, "");
}

/*
 * Only a materialized view is taken by name. Any other table was left out of the
 * restore, and whoever makes one of its name later must not get to fill the graph.
 */
Oid
table_ref_resolve(Datum ref, bool *is_by_name)
{
	const TableRef *stored;
	Oid table;

	*is_by_name = false;
	if (catalog_is_version_1())
		return DatumGetObjectId(ref);
	stored = (const TableRef *) PG_DETOAST_DATUM(ref);
	if (OidIsValid(stored->table))
		return stored->table;
	table = table_ref_find(stored->name);
	*is_by_name = get_rel_relkind(table) == RELKIND_MATVIEW;
	return *is_by_name ? table : InvalidOid;
}
