/*
 * bindings.c
 *		What the extension's tables hold about bound tables.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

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
	BINDING_ORIGIN,
	BINDING_WIDTHS,
	BINDING_FIELDS,
	BINDING_SKIPPED_COLUMNS,
	BINDING_COLUMN_REFS,
};

/* The columns that a binding reads in one of its tables, the keys first */
List *
bound_columns(const Binding *binding, int input)
{
	if (input != SOURCE_TABLE)
		return list_concat_copy(binding->keys[input].lookup_key,
								binding->keys[input].lookup_columns);
	return list_concat(list_concat_copy(binding->keys[0].columns, binding->keys[1].columns),
					   binding->field_columns);
}

/* The same, and those that it skips */
List *
known_columns(const Binding *binding, int input)
{
	return list_concat(bound_columns(binding, input),
					   input == SOURCE_TABLE ? binding->skipped_columns : NIL);
}

static List *
list_names(List *columns, size_t member)
{
	List *names = NIL;
	ListCell *cell;

	foreach (cell, columns)
		names = lappend(names, *(char **) ((char *) lfirst(cell) + member));
	return names;
}

List *
bound_column_names(List *columns)
{
	return list_names(columns, offsetof(BoundColumn, name));
}

/*
 * Gives the columns their present names. One that was dropped keeps its old name, and so
 * passes to a new column of that name, but not to one that the binding reads already.
 */
void
binding_find_columns(Binding *binding)
{
	foreach_bound_table (input, binding)
	{
		Oid table = bound_table(binding, input)->oid;
		List *columns = known_columns(binding, input);
		int read_count = list_length(bound_columns(binding, input));
		Bitmapset *numbers = NULL;
		ListCell *cell;

		foreach (cell, columns)
		{
			BoundColumn *column = lfirst(cell);

			column->name = column_ref_name(table, column->ref);
			if (column->name != NULL && foreach_current_index(cell) < read_count)
				numbers = bms_add_member(numbers, column->ref.number);
		}
		foreach (cell, columns)
		{
			BoundColumn *column = lfirst(cell);

			if (column->name == NULL)
				column->name = bms_is_member(Max(get_attnum(table, column->bound_name), 0), numbers)
								   ? ""
								   : column->bound_name;
		}
	}
}

static int
compare_with_id(const void *id, const void *cell)
{
	int64 found = ((const Binding *) lfirst((const ListCell *) cell))->id;

	return (*(const int64 *) id > found) - (*(const int64 *) id < found);
}

/* In a list that has the oldest first. -1 if none has the id. */
int
binding_place(List *bindings, int64 id)
{
	const ListCell *cell = bindings != NIL
							   ? bsearch(&id, list_head(bindings), list_length(bindings),
										 sizeof(ListCell), compare_with_id)
							   : NULL;

	return cell != NULL ? list_cell_number(bindings, cell) : -1;
}

/* The elements of one of a row's arrays, which are taken in order. A null array has none. */
typedef struct Queue
{
	const Binding *binding;
	Datum *items;
	int count;
} Queue;

static Queue
queue_of(const Binding *binding, const CatalogRow *row, int column)
{
	Queue queue = {binding};
	ArrayType *array = row->nulls[column] ? NULL : DatumGetArrayTypeP(row->values[column]);
	bool is_numbers = column == BINDING_WIDTHS;

	if (array != NULL)
		deconstruct_array(array, ARR_ELEMTYPE(array), is_numbers ? (int) sizeof(int32) : -1,
						  is_numbers, TYPALIGN_INT, &queue.items, NULL, &queue.count);
	return queue;
}

static void
require(const Binding *binding, bool condition)
{
	if (!condition)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("the binding of \"%s\" is damaged", for_message(binding->name)));
}

static Datum
take(Queue *queue)
{
	require(queue->binding, queue->count-- > 0);
	assume(queue->items != NULL);
	return *queue->items++;
}

static int
take_width(Queue *widths)
{
	int width = widths->items != NULL ? DatumGetInt32(take(widths)) : 1;

	require(widths->binding, width >= 1 && width <= INDEX_MAX_KEYS);
	return width;
}

static List *
take_columns(Queue *names, int count)
{
	List *columns = NIL;

	while (count-- > 0)
	{
		BoundColumn *column = palloc0(sizeof(BoundColumn));

		column->bound_name = TextDatumGetCString(take(names));
		columns = lappend(columns, column);
	}
	return columns;
}

/* A table's names are stored as one, with a dot between them as within them. */
static char *
join_names(const BoundTable *table)
{
	char *names = pstrdup(table->name);
	ListCell *cell;

	foreach (cell, table->later_names)
		names = psprintf("%s.%s", names, (const char *) lfirst(cell));
	return names;
}

static void
split_names(BoundTable *table)
{
	List *parts;

	if (!SplitIdentifierString(pstrdup(table->name), '.', &parts) || list_length(parts) <= 2)
		return;
	table->name = quote_qualified_identifier(linitial(parts), lsecond(parts));
	for (int i = 2; i + 1 < list_length(parts); i += 2)
		table->later_names =
			lappend(table->later_names,
					quote_qualified_identifier(list_nth(parts, i), list_nth(parts, i + 1)));
}

static BoundTable
read_table(const CatalogRow *row, int column, Datum name)
{
	BoundTable table = {.name = TextDatumGetCString(name)};

	split_names(&table);
	table.oid = table_ref_resolve(row->values[column], &table.is_by_name);
	return table;
}

static void
read_keys(Binding *binding, const CatalogRow *row)
{
	Queue names = queue_of(binding, row, BINDING_KEY_COLUMNS);
	Queue lookups = queue_of(binding, row, BINDING_LOOKUPS);
	Queue widths = queue_of(binding, row, BINDING_WIDTHS);

	for (; names.count > 0 && binding->key_count < 2; binding->key_count++)
	{
		BoundKey *key = &binding->keys[binding->key_count];

		key->columns = take_columns(&names, take_width(&widths));
		key->lookup = read_table(row, BINDING_FIRST_LOOKUP + binding->key_count, take(&lookups));
		key->has_lookup = key->lookup.name[0] != '\0';
		key->lookup_columns = take_columns(&lookups, list_length(key->columns));
		key->lookup_key = take_columns(&lookups, take_width(&widths));
	}
	require(binding, binding->key_count > 0 && names.count == 0 && lookups.count == 0);
}

static void
read_columns(Binding *binding, const CatalogRow *row)
{
	Queue columns = queue_of(binding, row, BINDING_FIELD_COLUMNS);
	Queue skipped = queue_of(binding, row, BINDING_SKIPPED_COLUMNS);
	Queue fields =
		queue_of(binding, row, row->nulls[BINDING_FIELDS] ? BINDING_FIELD_COLUMNS : BINDING_FIELDS);
	Queue refs = queue_of(binding, row, BINDING_COLUMN_REFS);
	ListCell *cell;

	binding->field_columns = take_columns(&columns, columns.count);
	binding->skipped_columns = take_columns(&skipped, skipped.count);
	foreach (cell, binding->field_columns)
		((BoundColumn *) lfirst(cell))->field = string_from_datum(take(&fields));

	binding->follows_columns = !row->nulls[BINDING_COLUMN_REFS];
	foreach_bound_table (input, binding)
		foreach (cell, known_columns(binding, input))
			((BoundColumn *) lfirst(cell))->ref = binding->follows_columns
													  ? column_ref_read(take(&refs))
													  : (ColumnPlace){0, UNKNOWNOID};
	binding_find_columns(binding);
}

static Binding *
read_binding(const CatalogRow *row)
{
	Binding *binding = palloc0(sizeof(Binding));

	binding->graph = DatumGetInt64(row->values[BINDING_GRAPH]);
	binding->id = DatumGetInt64(row->values[BINDING_ID]);
	binding->branch = string_from_datum(row->values[BINDING_BRANCH]);
	binding->name = string_from_datum(row->values[BINDING_NAME]);
	binding->source = read_table(row, BINDING_SOURCE, row->values[BINDING_SOURCE_NAME]);
	binding->policies = row->nulls[BINDING_POLICIES]
							? POLICIES_UNKNOWN
							: Max(DatumGetInt32(row->values[BINDING_POLICIES]), 0);
	if (!row->nulls[BINDING_ORIGIN])
		binding->origin = (BindingOrigin) DatumGetInt32(row->values[BINDING_ORIGIN]);
	read_keys(binding, row);
	read_columns(binding, row);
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

/* Those of any branch that one table fills, the oldest first */
List *
binding_record_list_of_table(const Graph *graph, Oid table, Snapshot snapshot)
{
	CatalogScan scan;
	List *bindings = NIL;
	bool is_by_name;

	catalog_scan(&scan, CATALOG_BINDINGS, snapshot, 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
		if (table_ref_resolve(scan.row.values[BINDING_SOURCE], &is_by_name) == table)
			bindings = lcons(read_binding(&scan.row), bindings);
	catalog_end(&scan);
	return bindings;
}

static List *
bound_names(List *columns)
{
	return list_names(columns, offsetof(BoundColumn, bound_name));
}

static void
write_keys(const Binding *binding, CatalogRow *row)
{
	List *names = NIL;
	List *lookups = NIL;
	Datum widths[4];

	for (int i = 0; i < lengthof(binding->keys); i++)
		row->values[BINDING_FIRST_LOOKUP + i] = table_ref_make(binding->keys[i].lookup.oid);
	for (size_t i = 0; i < binding->key_count; i++)
	{
		const BoundKey *key = &binding->keys[i];

		widths[2 * i] = Int32GetDatum(list_length(key->columns));
		widths[2 * i + 1] = Int32GetDatum(key->has_lookup ? list_length(key->lookup_key) : 1);
		if (widths[2 * i] + widths[2 * i + 1] > 2 && catalog_is_version_1())
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("version 1.0 of the extension cannot bind a key of several columns"),
					errhint("Run ALTER EXTENSION graphq UPDATE."));
		names = list_concat(names, bound_names(key->columns));
		lookups = lappend(lookups, key->has_lookup ? join_names(&key->lookup) : pstrdup(""));
		if (key->has_lookup)
			lookups = list_concat(list_concat(lookups, bound_names(key->lookup_columns)),
								  bound_names(key->lookup_key));
		for (int blank = 0; !key->has_lookup && blank <= list_length(key->columns); blank++)
			lookups = lappend(lookups, "");
	}
	row->values[BINDING_KEY_COLUMNS] = PointerGetDatum(strlist_to_textarray(names));
	row->values[BINDING_LOOKUPS] = PointerGetDatum(strlist_to_textarray(lookups));
	row->values[BINDING_WIDTHS] = PointerGetDatum(construct_array(
		widths, 2 * binding->key_count, INT4OID, sizeof(int32), true, TYPALIGN_INT));
}

static Datum
write_column_refs(const Binding *binding)
{
	Oid type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("table_ref"),
							   ObjectIdGetDatum(catalog_schema()));
	ArrayBuildState *refs = initArrayResult(type, CurrentMemoryContext, false);
	ListCell *cell;

	foreach_bound_table (input, binding)
		foreach (cell, known_columns(binding, input))
			(void) accumArrayResult(refs,
									column_ref_make(bound_table(binding, input)->oid,
													((const BoundColumn *) lfirst(cell))->ref),
									false, type, CurrentMemoryContext);
	return makeArrayResult(refs, CurrentMemoryContext);
}

static CatalogRow
write_binding(const Binding *binding)
{
	CatalogRow row = {0};
	List *fields = list_names(binding->field_columns, offsetof(BoundColumn, field));
	ListCell *cell;

	foreach (cell, fields)
		lfirst(cell) = unconstify(char *, string_to_server(lfirst(cell)));
	row.values[BINDING_GRAPH] = Int64GetDatum(binding->graph);
	row.values[BINDING_ID] = Int64GetDatum(binding->id);
	row.values[BINDING_BRANCH] = text_to_datum(text_of(binding->branch));
	row.values[BINDING_NAME] = text_to_datum(text_of(binding->name));
	row.values[BINDING_SOURCE] = table_ref_make(binding->source.oid);
	row.values[BINDING_SOURCE_NAME] = CStringGetTextDatum(join_names(&binding->source));
	write_keys(binding, &row);
	row.values[BINDING_FIELD_COLUMNS] =
		PointerGetDatum(strlist_to_textarray(bound_names(binding->field_columns)));
	row.values[BINDING_POLICIES] = Int32GetDatum(binding->policies);
	row.nulls[BINDING_POLICIES] = binding->policies == POLICIES_UNKNOWN;
	row.values[BINDING_ORIGIN] = Int32GetDatum(binding->origin);
	row.values[BINDING_FIELDS] = PointerGetDatum(strlist_to_textarray(fields));
	row.values[BINDING_SKIPPED_COLUMNS] =
		PointerGetDatum(strlist_to_textarray(bound_names(binding->skipped_columns)));
	row.nulls[BINDING_COLUMN_REFS] = !binding->follows_columns || catalog_is_version_1();
	if (!row.nulls[BINDING_COLUMN_REFS])
		row.values[BINDING_COLUMN_REFS] = write_column_refs(binding);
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

/* Triggers that are running keep the old row, so this is not for what they must log. */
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
