/*
 * bindings.c
 *		What the extension's tables hold about bound tables and their changes.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "store/catalog/bindings.h"
#include "store/catalog/catalog.h"
#include "store/catalog/table_ref.h"

/* The tables' columns */
enum
{
	BINDING_GRAPH,
	BINDING_ID,
	BINDING_BRANCH,
	BINDING_NAME,
	BINDING_SOURCE,
	BINDING_SOURCE_NAME,
	BINDING_KEY_COLUMNS,
	BINDING_FIELD_COLUMNS,
	BINDING_FIRST_LOOKUP,
	BINDING_SECOND_LOOKUP,
	BINDING_LOOKUPS,
	BINDING_POLICIES,
};

enum
{
	REFRESH_VIEW = 2,
	REFRESH_FINGERPRINT,
	REFRESH_COUNT,
};

enum
{
	CHANGE_SOURCE = 4,
	CHANGE_TARGET,
};

#define NAMES_PER_LOOKUP 3

/* The start of the primary key of each of these tables */
#define KEY_OF(binding) ((Datum[]){Int64GetDatum((binding)->graph), Int64GetDatum((binding)->id)})

static List *
read_strings(Datum datum)
{
	List *strings = NIL;
	Datum *elements;
	int count;

	deconstruct_array(DatumGetArrayTypeP(datum), TEXTOID, -1, false, TYPALIGN_INT, &elements, NULL,
					  &count);
	for (int i = 0; i < count; i++)
		strings = lappend(strings, TextDatumGetCString(elements[i]));
	return strings;
}

static BoundTable
read_table(const CatalogRow *row, int column, const char *name)
{
	BoundTable table = {.name = name};

	table.oid = table_ref_resolve(row->values[column], &table.is_by_name);
	return table;
}

static Binding *
read_binding(const CatalogRow *row)
{
	Binding *binding = palloc0(sizeof(Binding));
	List *keys = read_strings(row->values[BINDING_KEY_COLUMNS]);
	List *lookups = read_strings(row->values[BINDING_LOOKUPS]);

	binding->graph = DatumGetInt64(row->values[BINDING_GRAPH]);
	binding->id = DatumGetInt64(row->values[BINDING_ID]);
	binding->branch = string_from_datum(row->values[BINDING_BRANCH]);
	binding->name = string_from_datum(row->values[BINDING_NAME]);
	binding->source =
		read_table(row, BINDING_SOURCE, TextDatumGetCString(row->values[BINDING_SOURCE_NAME]));
	binding->policies = row->nulls[BINDING_POLICIES]
							? POLICIES_UNKNOWN
							: Max(DatumGetInt32(row->values[BINDING_POLICIES]), 0);
	binding->field_columns = read_strings(row->values[BINDING_FIELD_COLUMNS]);
	binding->key_count = list_length(keys);
	if (keys == NIL || list_length(keys) > 2 ||
		list_length(lookups) != list_length(keys) * NAMES_PER_LOOKUP)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("the binding of \"%s\" is damaged", for_message(binding->name)));
	for (int i = 0; i < binding->key_count; i++)
	{
		const char *table = list_nth(lookups, i * NAMES_PER_LOOKUP);

		binding->keys[i] = (BoundKey){list_nth(keys, i), table[0] != '\0',
									  read_table(row, BINDING_FIRST_LOOKUP + i, table),
									  list_nth(lookups, i * NAMES_PER_LOOKUP + 1),
									  list_nth(lookups, i * NAMES_PER_LOOKUP + 2)};
	}
	return binding;
}

static Binding *
find_binding(int64 graph, int64 id, Snapshot snapshot)
{
	CatalogScan scan;
	Binding *binding;

	catalog_scan(&scan, CATALOG_BINDINGS, snapshot, 2, KEY_OF(&((Binding){graph, id})));
	binding = catalog_next(&scan) ? read_binding(&scan.row) : NULL;
	catalog_end(&scan);
	return binding;
}

/*
 * As it is now, or NULL. For the application's writers, who have no lock on the
 * branch. SnapshotSelf takes no predicate lock, but can miss a row as it is updated.
 */
Binding *
binding_record_find(int64 graph, int64 id)
{
	Binding *binding = find_binding(graph, id, SnapshotSelf);

	if (binding != NULL)
		return binding;
	PushActiveSnapshot(GetLatestSnapshot());
	binding = find_binding(graph, id, GetActiveSnapshot());
	PopActiveSnapshot();
	return binding;
}

/* Those of one branch, or of all for NULL, the oldest first */
List *
binding_record_list(const Graph *graph, const char *branch, Snapshot snapshot)
{
	CatalogScan scan;
	List *bindings = NIL;

	catalog_scan(&scan, CATALOG_BINDINGS, snapshot, 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
		if (branch == NULL ||
			strcmp(string_from_datum(scan.row.values[BINDING_BRANCH]), branch) == 0)
			bindings = lcons(read_binding(&scan.row), bindings);
	catalog_end(&scan);
	return bindings;
}

static CatalogRow
write_binding(const Binding *binding)
{
	CatalogRow row = {0};
	List *keys = NIL;
	List *lookups = NIL;

	for (int i = 0; i < lengthof(binding->keys); i++)
		row.values[BINDING_FIRST_LOOKUP + i] = table_ref_make(binding->keys[i].lookup.oid);
	row.values[BINDING_SOURCE] = table_ref_make(binding->source.oid);
	for (int i = 0; i < binding->key_count; i++)
	{
		const BoundKey *key = &binding->keys[i];
		const char *names[NAMES_PER_LOOKUP] = {key->lookup.name, key->lookup_column,
											   key->lookup_key};

		keys = lappend(keys, unconstify(char *, key->column));
		for (int n = 0; n < NAMES_PER_LOOKUP; n++)
			lookups = lappend(lookups, pstrdup(key->has_lookup ? names[n] : ""));
	}
	row.values[BINDING_GRAPH] = Int64GetDatum(binding->graph);
	row.values[BINDING_ID] = Int64GetDatum(binding->id);
	row.values[BINDING_BRANCH] = text_to_datum(text_of(binding->branch));
	row.values[BINDING_NAME] = text_to_datum(text_of(binding->name));
	row.values[BINDING_SOURCE_NAME] = CStringGetTextDatum(binding->source.name);
	row.values[BINDING_KEY_COLUMNS] = PointerGetDatum(strlist_to_textarray(keys));
	row.values[BINDING_FIELD_COLUMNS] =
		PointerGetDatum(strlist_to_textarray(binding->field_columns));
	row.values[BINDING_LOOKUPS] = PointerGetDatum(strlist_to_textarray(lookups));
	row.values[BINDING_POLICIES] = Int32GetDatum(binding->policies);
	row.nulls[BINDING_POLICIES] = binding->policies == POLICIES_UNKNOWN;
	return row;
}

/* Gives the binding its id. */
void
binding_record_insert(Binding *binding)
{
	CatalogRow row;

	binding->id = catalog_next_number();
	row = write_binding(binding);
	catalog_insert(CATALOG_BINDINGS, &row);
	CommandCounterIncrement();
}

/* Only for what version 1.0 has no room for. Triggers that are running keep the old row. */
void
binding_record_update(const Binding *binding)
{
	CatalogRow row = write_binding(binding);
	CatalogScan scan;

	if (catalog_is_version_1())
		return;
	catalog_scan(&scan, CATALOG_BINDINGS, SnapshotSelf, 2, KEY_OF(binding));
	if (catalog_next(&scan))
		catalog_update_current(&scan, &row);
	catalog_end(&scan);
	CommandCounterIncrement();
}

void
binding_record_delete(const Binding *binding)
{
	refresh_record_set(binding, NULL);
	catalog_delete(CATALOG_BINDINGS, 2, KEY_OF(binding));
	CommandCounterIncrement();
}

/* Returns false if the binding is not tracked. */
bool
refresh_record_find(const Binding *binding, Snapshot snapshot, RefreshRecord *record)
{
	CatalogScan scan;
	bool found;

	catalog_scan(&scan, CATALOG_REFRESHES, snapshot, 2, KEY_OF(binding));
	found = catalog_next(&scan);
	*record = (RefreshRecord){0};
	if (found)
		*record =
			(RefreshRecord){DatumGetInt64(scan.row.values[REFRESH_VIEW]),
							DatumGetInt64(scan.row.values[REFRESH_FINGERPRINT]),
							DatumGetInt64(scan.row.values[REFRESH_COUNT]), scan.tuple->t_self};
	catalog_end(&scan);
	return found;
}

/* NULL ends the tracking, and forgets the changes. */
void
refresh_record_set(const Binding *binding, const RefreshRecord *record)
{
	catalog_delete(CATALOG_REFRESHES, 2, KEY_OF(binding));
	if (record == NULL)
		catalog_delete(CATALOG_CHANGES, 2, KEY_OF(binding));
	else
		catalog_insert(
			CATALOG_REFRESHES,
			&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
						   Int64GetDatum(record->view), Int64GetDatum(record->fingerprint),
						   Int64GetDatum(record->count)}});
	CommandCounterIncrement();
}

/* It changes if the log is truncated. */
Oid
change_record_file(void)
{
	Relation table = catalog_open(CATALOG_CHANGES);
	Oid file = table->rd_rel->relfilenode;

	table_close(table, NoLock);
	return file;
}

/* Takes two keys, as text. */
void
change_record_insert(const Binding *binding, const NullableDatum *keys)
{
	static int64 writer;
	static int64 serial;

	if (serial == 0)
		writer = catalog_random_id();
	catalog_insert(
		CATALOG_CHANGES,
		&(CatalogRow){{Int64GetDatum(binding->graph), Int64GetDatum(binding->id),
					   Int64GetDatum(writer), Int64GetDatum(++serial), keys[0].value,
					   keys[1].value},
					  {[CHANGE_SOURCE] = keys[0].isnull, [CHANGE_TARGET] = keys[1].isnull}});
}

int64
change_record_count(const Binding *binding, Snapshot snapshot)
{
	CatalogScan scan;
	int64 count = 0;

	catalog_scan(&scan, CATALOG_CHANGES, snapshot, 2, KEY_OF(binding));
	while (catalog_next(&scan))
		count++;
	catalog_end(&scan);
	return count;
}

static text *
read_key(const CatalogRow *row, int column)
{
	return row->nulls[column] ? NULL : DatumGetTextPCopy(row->values[column]);
}

/* Deletes the changes that a snapshot sees. The visitor may keep the keys that it is shown. */
void
change_record_take(const Binding *binding, Snapshot snapshot, ChangeVisitor visit, void *argument)
{
	CatalogScan scan;
	bool wants_more = true;

	catalog_scan(&scan, CATALOG_CHANGES, snapshot, 2, KEY_OF(binding));
	while (catalog_next(&scan))
	{
		wants_more = wants_more && visit(read_key(&scan.row, CHANGE_SOURCE),
										 read_key(&scan.row, CHANGE_TARGET), argument);
		catalog_delete_current(&scan);
	}
	catalog_end(&scan);
}
