/*
 * edge_queue.c
 *		Holds the edges that are given for multi relations, and gives them back pair by pair.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "base/text/arena.h"
#include "write/edge_queue.h"

#define SORT_SHARE 8

enum
{
	ROW,
	RELATION,
	SEQUENCE,
	ENTRIES,
	COLUMN_COUNT,
};

struct EdgeQueue
{
	Budget *budget;
	MemoryContext context;

	/* The edge that is being given. Its sequence is 0 before the first. */
	QueuedEdge open;
	bool is_open;
	StringInfoData entries;

	/* All the edges, or once it has spilled and is being read, those of one pair */
	VECTOR(QueuedEdge) edges;
	Arena arena;
	size_t next;
	bool is_sorted;

	Tuplesortstate *sort;
	TupleTableSlot *in;
	TupleTableSlot *out;
};

static inline int
compare_queued(const QueuedEdge *a, const QueuedEdge *b)
{
	if (a->row != b->row)
		return a->row < b->row ? -1 : 1;
	if (a->relation != b->relation)
		return a->relation < b->relation ? -1 : 1;
	return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

#define ST_SORT sort_queued
#define ST_ELEMENT_TYPE QueuedEdge
#define ST_COMPARE(a, b) compare_queued(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

EdgeQueue *
queue_create(Budget *budget)
{
	MemoryContext context =
		AllocSetContextCreate(budget->context, "graphq edge queue", ALLOCSET_SMALL_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	EdgeQueue *queue = palloc0(sizeof(EdgeQueue));

	queue->budget = queue->arena.budget = budget;
	queue->context = context;
	initStringInfo(&queue->entries);
	MemoryContextSwitchTo(outer);
	return queue;
}

static void
keep_in_memory(EdgeQueue *queue, QueuedEdge edge)
{
	if (edge.size > 0)
		edge.entries = arena_copy(&queue->arena, (Text){edge.entries, edge.size}).data;
	vector_push(queue->budget, queue->edges, edge);
}

static void
keep_in_sort(EdgeQueue *queue, QueuedEdge edge)
{
	text *entries = cstring_to_text_with_len(edge.entries, (int) edge.size);
	TupleTableSlot *slot = ExecClearTuple(queue->in);

	CHECK_FOR_INTERRUPTS();
	slot->tts_values[ROW] = Int64GetDatum((int64) edge.row);
	slot->tts_values[RELATION] = Int64GetDatum(edge.relation);
	slot->tts_values[SEQUENCE] = Int64GetDatum((int64) edge.sequence);
	slot->tts_values[ENTRIES] = PointerGetDatum(entries);
	memset(slot->tts_isnull, false, COLUMN_COUNT);
	tuplesort_puttupleslot(queue->sort, ExecStoreVirtualTuple(slot));
	pfree(entries);
}

static void
close_edge(EdgeQueue *queue)
{
	if (!queue->is_open)
		return;
	queue->open.entries = queue->entries.data;
	queue->open.size = queue->entries.len;
	(queue->sort != NULL ? keep_in_sort : keep_in_memory)(queue, queue->open);
	queue->entries.len = 0;
	queue->is_open = false;
}

void
queue_add_edge(EdgeQueue *queue, uint32 relation, RowId row)
{
	close_edge(queue);
	queue->open = (QueuedEdge){row, queue->open.sequence + 1, relation};
	queue->is_open = true;
}

/* Of the edge that was just added */
void
queue_add_entry(EdgeQueue *queue, PackedEntry entry)
{
	packed_append_entry(&queue->entries, entry);
}

/* Frees what the edges take from the budget. */
void
queue_spill(EdgeQueue *queue)
{
	MemoryContext outer;
	TupleDesc columns;

	if (queue->sort != NULL)
		return;
	outer = MemoryContextSwitchTo(queue->context);
	columns = CreateTemplateTupleDesc(COLUMN_COUNT);
	for (int i = 0; i < COLUMN_COUNT; i++)
		TupleDescInitEntry(columns, (AttrNumber) (i + 1), NULL, i == ENTRIES ? BYTEAOID : INT8OID,
						   -1, 0);
	queue->in = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	queue->out = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	queue->sort = tuplesort_begin_heap(
		columns, ENTRIES, (AttrNumber[]){ROW + 1, RELATION + 1, SEQUENCE + 1},
		(Oid[]){Int8LessOperator, Int8LessOperator, Int8LessOperator}, (Oid[ENTRIES]){InvalidOid},
		(bool[ENTRIES]){false}, (int) (queue->budget->limit / SORT_SHARE / 1024), NULL,
		TUPLESORT_NONE);
	for (size_t i = 0; i < queue->edges.count; i++)
		keep_in_sort(queue, queue->edges.items[i]);
	vector_free(queue->budget, queue->edges);
	arena_clear(&queue->arena);
	MemoryContextSwitchTo(outer);
}

static bool
are_parallel(const QueuedEdge *a, const QueuedEdge *b)
{
	return a->row == b->row && a->relation == b->relation;
}

static void
fetch_pair(EdgeQueue *queue)
{
	queue->edges.count = queue->next = 0;
	arena_clear(&queue->arena);
	while (!TTS_EMPTY(queue->out))
	{
		const Datum *values = queue->out->tts_values;
		QueuedEdge edge;

		slot_getallattrs(queue->out);
		edge = (QueuedEdge){DatumGetInt64(values[ROW]), DatumGetInt64(values[SEQUENCE]),
							(uint32) DatumGetInt64(values[RELATION]),
							VARSIZE_ANY_EXHDR(DatumGetPointer(values[ENTRIES])),
							VARDATA_ANY(DatumGetPointer(values[ENTRIES]))};
		if (queue->edges.count > 0 && !are_parallel(queue->edges.items, &edge))
			break;
		keep_in_memory(queue, edge);
		tuplesort_gettupleslot(queue->sort, true, false, queue->out, NULL);
	}
}

static void
sort_all(EdgeQueue *queue)
{
	close_edge(queue);
	queue->is_sorted = true;
	if (queue->sort == NULL)
	{
		sort_queued(queue->edges.items, queue->edges.count);
		return;
	}
	tuplesort_performsort(queue->sort);
	tuplesort_gettupleslot(queue->sort, true, false, queue->out, NULL);
}

size_t
queue_next_pair(EdgeQueue *queue, const QueuedEdge **edges)
{
	size_t first;

	if (!queue->is_sorted)
		sort_all(queue);
	if (queue->sort != NULL)
		fetch_pair(queue);
	first = queue->next;
	if (first == queue->edges.count)
		return 0;
	*edges = &queue->edges.items[first];
	while (queue->next < queue->edges.count &&
		   are_parallel(*edges, &queue->edges.items[queue->next]))
		queue->next++;
	return queue->next - first;
}

void
queue_free(EdgeQueue *queue)
{
	if (queue->sort != NULL)
		tuplesort_end(queue->sort);
	vector_free(queue->budget, queue->edges);
	arena_clear(&queue->arena);
	MemoryContextDelete(queue->context);
}
