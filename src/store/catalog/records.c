/*
 * records.c
 *		What the extension's tables hold: graphs, views, refs and chunks.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "store/catalog/catalog.h"
#include "store/catalog/records.h"

/* The tables' columns */
enum
{
	GRAPH_NAME,
	GRAPH_ID,
};

enum
{
	VIEW_GRAPH,
	VIEW_NUMBER,
	VIEW_SCHEMA,
	VIEW_LAYERS,
	VIEW_PARENT,
	VIEW_MERGED_FROM,
	VIEW_CREATED_AT,
	VIEW_AUTHOR,
	VIEW_MESSAGE,
	VIEW_IS_AUTOMATIC,
};

enum
{
	REF_GRAPH,
	REF_NAME,
	REF_SERIAL,
	REF_VIEW,
	REF_IS_TAG,
	REF_HAND_SERIAL,
	REF_FOLDED_AT,
	REF_FOLDED,
	REF_FOLD_ERROR,
};

enum
{
	CHUNK_GRAPH,
	CHUNK_LAYER,
	CHUNK_NUMBER,
	CHUNK_DATA,
};

static Datum
string_datum(const char *utf8)
{
	return text_to_datum(text_of(utf8));
}

static Snapshot
snapshot_of(const Graph *graph)
{
	Assert(graph->snapshot != NULL || ActiveSnapshotSet());
	return graph->snapshot != NULL ? graph->snapshot : GetActiveSnapshot();
}

char *
view_ref(const Graph *graph, int64 number)
{
	return psprintf("%s@" INT64_FORMAT, graph->name, number);
}

/* For damage that lies in no layer. The problem is in the database's encoding. */
void
graph_report_damage(const Graph *graph, const char *problem)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("graph \"%s\" is damaged: %s", for_message(graph->name), problem),
			errhint("graph_check() lists all that is damaged."));
}

static Graph *
make_graph(const char *name, int64 id)
{
	Graph *graph = palloc(sizeof(Graph));

	*graph = (Graph){id, name, NULL};
	return graph;
}

Graph *
graph_record_find(const char *name, Snapshot snapshot)
{
	CatalogScan scan;
	Graph *graph = NULL;

	catalog_scan(&scan, CATALOG_GRAPHS, snapshot, 1, (Datum[]){string_datum(name)});
	if (catalog_next(&scan))
		graph = make_graph(name, DatumGetInt64(scan.row.values[GRAPH_ID]));
	catalog_end(&scan);
	return graph;
}

/* Every graph, in the order of their names */
List *
graph_record_list(Snapshot snapshot)
{
	CatalogScan scan;
	List *graphs = NIL;

	catalog_scan(&scan, CATALOG_GRAPHS, snapshot, 0, NULL);
	while (catalog_next(&scan))
		graphs = lcons(make_graph(string_from_datum(scan.row.values[GRAPH_NAME]),
								  DatumGetInt64(scan.row.values[GRAPH_ID])),
					   graphs);
	catalog_end(&scan);
	return graphs;
}

/*
 * The id is random. Grants and triggers name their graph by it, and a restore can
 * bring those without the graph, or without the sequence that would have passed it.
 */
Graph *
graph_record_insert(const char *name)
{
	Graph *graph = make_graph(name, catalog_random_id());

	catalog_insert(CATALOG_GRAPHS, &(CatalogRow){{string_datum(name), Int64GetDatum(graph->id)}});
	return graph;
}

/* Deletes a graph with all that is stored for it. */
void
graph_record_delete(const Graph *graph)
{
	Datum id = Int64GetDatum(graph->id);

	catalog_delete(CATALOG_CHUNKS, 1, &id);
	catalog_delete(CATALOG_VIEWS, 1, &id);
	catalog_delete(CATALOG_REFS, 1, &id);
	catalog_delete(CATALOG_GRAPHS, 1, (Datum[]){string_datum(graph->name)});
}

static void
report_damaged_view(const Graph *graph, int64 number)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("view " INT64_FORMAT " of graph \"%s\" is damaged", number,
				   for_message(graph->name)),
			errdetail("Its layers or its parents are malformed."));
}

/* The elements of an array of a fixed-length type, or NULL if any is null */
static void *
array_elements(Datum datum, int *count)
{
	ArrayType *array = DatumGetArrayTypePCopy(datum);

	*count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	return array_contains_nulls(array) ? NULL : ARR_DATA_PTR(array);
}

static ViewRecord *
read_view(const Graph *graph, const CatalogRow *row)
{
	ViewRecord *view = palloc0(sizeof(ViewRecord));

	view->number = DatumGetInt64(row->values[VIEW_NUMBER]);
	view->schema = *DatumGetUUIDP(row->values[VIEW_SCHEMA]);
	view->layers = array_elements(row->values[VIEW_LAYERS], &view->layer_count);
	view->parent = row->nulls[VIEW_PARENT] ? NO_VIEW : DatumGetInt64(row->values[VIEW_PARENT]);
	view->merged_from = array_elements(row->values[VIEW_MERGED_FROM], &view->merged_count);
	view->created_at = DatumGetTimestampTz(row->values[VIEW_CREATED_AT]);
	view->author = string_from_datum(row->values[VIEW_AUTHOR]);
	if (!row->nulls[VIEW_MESSAGE])
		view->message = string_from_datum(row->values[VIEW_MESSAGE]);
	view->is_automatic =
		!row->nulls[VIEW_IS_AUTOMATIC] && DatumGetBool(row->values[VIEW_IS_AUTOMATIC]);

	if (view->layers == NULL || view->merged_from == NULL || view->parent >= view->number)
		report_damaged_view(graph, view->number);
	for (int i = 0; i < view->merged_count; i++)
		if (view->merged_from[i] >= view->number)
			report_damaged_view(graph, view->number);
	return view;
}

static CatalogRow
write_view(const Graph *graph, const ViewRecord *view)
{
	Datum *elements = palloc(Max(view->layer_count, view->merged_count) * sizeof(Datum));
	CatalogRow row = {0};

	row.values[VIEW_GRAPH] = Int64GetDatum(graph->id);
	row.values[VIEW_NUMBER] = Int64GetDatum(view->number);
	row.values[VIEW_SCHEMA] = UUIDPGetDatum(&view->schema);
	for (int i = 0; i < view->layer_count; i++)
		elements[i] = UUIDPGetDatum(&view->layers[i]);
	row.values[VIEW_LAYERS] = PointerGetDatum(
		construct_array(elements, view->layer_count, UUIDOID, UUID_LEN, false, TYPALIGN_CHAR));
	row.values[VIEW_PARENT] = Int64GetDatum(view->parent);
	row.nulls[VIEW_PARENT] = view->parent == NO_VIEW;
	for (int i = 0; i < view->merged_count; i++)
		elements[i] = Int64GetDatum(view->merged_from[i]);
	row.values[VIEW_MERGED_FROM] = PointerGetDatum(construct_array(
		elements, view->merged_count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
	row.values[VIEW_CREATED_AT] = TimestampTzGetDatum(view->created_at);
	row.values[VIEW_AUTHOR] = string_datum(view->author);
	row.values[VIEW_MESSAGE] = view->message != NULL ? string_datum(view->message) : 0;
	row.nulls[VIEW_MESSAGE] = view->message == NULL;
	row.values[VIEW_IS_AUTOMATIC] = BoolGetDatum(true);
	row.nulls[VIEW_IS_AUTOMATIC] = !view->is_automatic;
	return row;
}

static void
scan_view(CatalogScan *scan, const Graph *graph, int64 number)
{
	catalog_scan(scan, CATALOG_VIEWS, snapshot_of(graph), 2,
				 (Datum[]){Int64GetDatum(graph->id), Int64GetDatum(number)});
}

ViewRecord *
view_record_find(const Graph *graph, int64 number)
{
	CatalogScan scan;
	ViewRecord *view;

	scan_view(&scan, graph, number);
	view = catalog_next(&scan) ? read_view(graph, &scan.row) : NULL;
	catalog_end(&scan);
	return view;
}

/* The numbers of all a graph's views, the newest first */
int64 *
view_record_numbers(const Graph *graph, size_t *count)
{
	VECTOR(int64) numbers = {0};
	Budget *budget = budget_without_limit();
	CatalogScan scan;

	catalog_scan(&scan, CATALOG_VIEWS, snapshot_of(graph), 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
		vector_push(budget, numbers, DatumGetInt64(scan.row.values[VIEW_NUMBER]));
	catalog_end(&scan);
	*count = numbers.count;
	return numbers.items;
}

void
view_record_insert(const Graph *graph, const ViewRecord *view)
{
	CatalogRow row = write_view(graph, view);

	if (view->parent >= view->number)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("sequence %s.numbers is behind the views of graph \"%s\"", STORE_SCHEMA,
					   for_message(graph->name)));
	catalog_insert(CATALOG_VIEWS, &row);
}

/* What the view holds stays the same. */
void
view_record_update(const Graph *graph, const ViewRecord *view)
{
	CatalogRow row = write_view(graph, view);
	CatalogScan scan;

	scan_view(&scan, graph, view->number);
	if (catalog_next(&scan))
		catalog_update_current(&scan, &row);
	catalog_end(&scan);
}

void
view_record_delete(const Graph *graph, int64 number)
{
	catalog_delete(CATALOG_VIEWS, 2, (Datum[]){Int64GetDatum(graph->id), Int64GetDatum(number)});
}

static RefRecord *
read_ref(const CatalogRow *row)
{
	RefRecord *ref = palloc(sizeof(RefRecord));

	*ref = (RefRecord){string_from_datum(row->values[REF_NAME]),
					   DatumGetInt64(row->values[REF_SERIAL]), DatumGetInt64(row->values[REF_VIEW]),
					   DatumGetBool(row->values[REF_IS_TAG])};
	ref->hand_serial =
		row->nulls[REF_HAND_SERIAL] ? ref->serial : DatumGetInt64(row->values[REF_HAND_SERIAL]);
	ref->is_live = !row->nulls[REF_FOLDED_AT] && !ref->is_tag;
	if (ref->is_live)
		ref->folded_at = DatumGetTimestampTz(row->values[REF_FOLDED_AT]);
	if (!row->nulls[REF_FOLDED])
		ref->folded = position_from_datum(row->values[REF_FOLDED]);
	if (!row->nulls[REF_FOLD_ERROR])
		ref->fold_error = TextDatumGetCString(row->values[REF_FOLD_ERROR]);
	return ref;
}

static RefRecord *
find_ref_row(const Datum *keys, int key_count, Snapshot snapshot)
{
	CatalogScan scan;
	RefRecord *ref;

	catalog_scan(&scan, CATALOG_REFS, snapshot, key_count, keys);
	ref = catalog_next(&scan) ? read_ref(&scan.row) : NULL;
	catalog_end(&scan);
	return ref;
}

/* A transaction that moves a ref which is ahead of its snapshot sees the old row and its own. */
static FullTransactionId moved_from_ahead;

bool
ref_records_may_repeat(void)
{
	return FullTransactionIdIsValid(moved_from_ahead) &&
		   FullTransactionIdEquals(moved_from_ahead, GetTopFullTransactionIdIfAny());
}

/*
 * A snapshot mostly sees one row of a ref. The row last found is tried first, since the
 * search from the newest passes over every move that the snapshot cannot see.
 */
RefRecord *
ref_record_find(const Graph *graph, const char *name, Snapshot snapshot)
{
	static int64 recent_serials[64];
	int64 *recent =
		&recent_serials[(key_hash(text_of(name)) + graph->id) % lengthof(recent_serials)];
	Datum keys[] = {Int64GetDatum(graph->id), string_datum(name), Int64GetDatum(*recent)};
	RefRecord *ref = snapshot != SnapshotSelf && !ref_records_may_repeat()
						 ? find_ref_row(keys, 3, snapshot)
						 : NULL;

	if (ref == NULL)
		ref = find_ref_row(keys, 2, snapshot);
	if (ref != NULL && snapshot != SnapshotSelf)
		*recent = ref->serial;
	return ref;
}

/* Every branch and tag, in the reverse order of their names */
List *
ref_record_list(const Graph *graph, Snapshot snapshot)
{
	CatalogScan scan;
	List *refs = NIL;

	catalog_scan(&scan, CATALOG_REFS, snapshot, 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
	{
		RefRecord *ref = read_ref(&scan.row);

		if (refs == NIL || !ref_records_may_repeat() ||
			strcmp(((RefRecord *) llast(refs))->name, ref->name) != 0)
			refs = lappend(refs, ref);
	}
	catalog_end(&scan);
	return refs;
}

void
ref_record_insert(const Graph *graph, const RefRecord *ref)
{
	CatalogRow row = {{Int64GetDatum(graph->id), string_datum(ref->name),
					   Int64GetDatum(ref->serial), Int64GetDatum(ref->view),
					   BoolGetDatum(ref->is_tag), Int64GetDatum(ref->hand_serial),
					   TimestampTzGetDatum(ref->folded_at)},
					  {[REF_HAND_SERIAL] = ref->hand_serial == 0,
					   [REF_FOLDED_AT] = !ref->is_live,
					   [REF_FOLDED] = !ref->is_live,
					   [REF_FOLD_ERROR] = !ref->is_live || ref->fold_error == NULL}};

	if (!row.nulls[REF_FOLDED])
		row.values[REF_FOLDED] = position_to_datum(&ref->folded);
	if (!row.nulls[REF_FOLD_ERROR])
		row.values[REF_FOLD_ERROR] = CStringGetTextDatum(ref->fold_error);
	catalog_insert(CATALOG_REFS, &row);
	if (ref->is_ahead)
		moved_from_ahead = GetTopFullTransactionId();
}

void
ref_record_delete(const Graph *graph, const RefRecord *ref)
{
	catalog_delete(
		CATALOG_REFS, 3,
		(Datum[]){Int64GetDatum(graph->id), string_datum(ref->name), Int64GetDatum(ref->serial)});
}

static char *
read_chunk(const Datum *keys, Snapshot snapshot, size_t *size)
{
	CatalogScan scan;
	char *bytes = NULL;

	catalog_scan(&scan, CATALOG_CHUNKS, snapshot, 3, keys);
	if (catalog_next(&scan))
	{
		bytea *data = DatumGetByteaPCopy(scan.row.values[CHUNK_DATA]);

		/* Over the header, which aligns the bytes */
		*size = VARSIZE(data) - VARHDRSZ;
		bytes = memmove(data, VARDATA(data), *size);
	}
	catalog_end(&scan);
	return bytes;
}

/* A chunk's bytes, unverified, or NULL if there is no such chunk */
char *
chunk_record_read(const Graph *graph, const LayerId *layer, uint32 number, size_t *size)
{
	Datum keys[] = {Int64GetDatum(graph->id), UUIDPGetDatum(layer), Int32GetDatum((int32) number)};
	char *bytes = read_chunk(keys, snapshot_of(graph), size);

	/* A view that this transaction wrote may stand on layers that are newer than its snapshot. */
	return bytes != NULL ? bytes : read_chunk(keys, SnapshotSelf, size);
}

void
chunk_record_insert(const Graph *graph, const ChunkHeader *chunk, size_t size)
{
	text *data = cstring_to_text_with_len((const char *) chunk, (int) size);

	catalog_insert(CATALOG_CHUNKS,
				   &(CatalogRow){{Int64GetDatum(graph->id), UUIDPGetDatum(&chunk->layer),
								  Int32GetDatum((int32) chunk->number), PointerGetDatum(data)}});
	pfree(data);
}

void
chunk_record_delete(const Graph *graph, const LayerId *layer)
{
	catalog_delete(CATALOG_CHUNKS, 2, (Datum[]){Int64GetDatum(graph->id), UUIDPGetDatum(layer)});
}

/* Every stored layer of a graph, highest id first. No chunk's bytes are read. */
LayerSize *
chunk_record_sizes(const Graph *graph, size_t *count)
{
	VECTOR(LayerSize) sizes = {0};
	Budget *budget = budget_without_limit();
	CatalogScan scan;

	catalog_scan(&scan, CATALOG_CHUNKS, snapshot_of(graph), 1, (Datum[]){Int64GetDatum(graph->id)});
	while (catalog_next(&scan))
	{
		LayerSize layer = {*DatumGetUUIDP(scan.row.values[CHUNK_LAYER]), 0};

		if (sizes.count == 0 || memcmp(&sizes.items[sizes.count - 1].id, &layer.id, UUID_LEN) != 0)
			vector_push(budget, sizes, layer);
		sizes.items[sizes.count - 1].bytes +=
			(int64) toast_raw_datum_size(scan.row.values[CHUNK_DATA]) - VARHDRSZ;
	}
	catalog_end(&scan);
	*count = sizes.count;
	return sizes.items;
}

/* The bytes of all a graph's layers */
int64
chunk_record_total(const Graph *graph)
{
	size_t count;
	const LayerSize *sizes = chunk_record_sizes(graph, &count);
	int64 total = 0;

	for (size_t i = 0; i < count; i++)
		total += sizes[i].bytes;
	return total;
}
