/*
 * journal.c
 *		Remembers which rows a load has put, across the layers it makes.
 *
 * A load of one layer keeps its rows in memory. A larger one sorts entries of a
 * row and a mark, which is twice the layer's number, plus one for a change.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "utils/tuplesort.h"

#include "write/journal.h"

#define SORT_SHARE 8

struct Journal
{
	Budget *budget;
	bool is_needed;
	bool lists_rows;
	int64 layers;

	RowId *rows;
	size_t count;
	size_t next;

	Tuplesortstate *sort;
	TupleTableSlot *in;
	TupleTableSlot *out;
	bool is_sorted;
};

Journal *
journal_create(Budget *budget, bool has_fields, bool lists_rows)
{
	Journal *journal = MemoryContextAllocZero(budget->context, sizeof(Journal));

	journal->budget = budget;
	journal->is_needed = has_fields || lists_rows;
	journal->lists_rows = lists_rows;
	return journal;
}

static void
start_sort(Journal *journal)
{
	MemoryContext outer = MemoryContextSwitchTo(journal->budget->context);
	TupleDesc columns = CreateTemplateTupleDesc(2);
	size_t share = journal->budget->limit / SORT_SHARE;

	TupleDescInitEntry(columns, 1, "row", INT8OID, -1, 0);
	TupleDescInitEntry(columns, 2, "mark", INT8OID, -1, 0);
	journal->in = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	journal->out = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	journal->sort = tuplesort_begin_heap(columns, 2, (AttrNumber[]){1, 2},
										 (Oid[]){Int8LessOperator, Int8LessOperator},
										 (Oid[]){InvalidOid, InvalidOid}, (bool[]){false, false},
										 (int) (share / 1024), NULL, TUPLESORT_NONE);
	MemoryContextSwitchTo(outer);
}

static void
add_entry(Journal *journal, RowId row, bool is_change)
{
	ExecClearTuple(journal->in);
	journal->in->tts_values[0] = Int64GetDatum((int64) row);
	journal->in->tts_values[1] = Int64GetDatum(journal->layers * 2 + is_change);
	journal->in->tts_isnull[0] = journal->in->tts_isnull[1] = false;
	tuplesort_puttupleslot(journal->sort, ExecStoreVirtualTuple(journal->in));
}

/* The rows of the next layer, sorted, before their changes */
void
journal_note_rows(Journal *journal, const RowId *rows, size_t count, bool is_last)
{
	journal->layers++;
	if (journal->layers == 1 && is_last)
	{
		if (journal->lists_rows)
		{
			journal->rows = budget_alloc(journal->budget, count * sizeof(RowId));
			memcpy(journal->rows, rows, count * sizeof(RowId));
			journal->count = count;
		}
		return;
	}
	if (!journal->is_needed)
		return;
	if (journal->sort == NULL)
		start_sort(journal);
	for (size_t i = 0; i < count; i++)
		add_entry(journal, rows[i], false);
}

void
journal_note_change(Journal *journal, RowId row)
{
	if (journal->layers > 1)
		add_entry(journal, row, true);
}

static RowId
peek(Journal *journal, int64 *mark)
{
	if (TTS_EMPTY(journal->out))
		return NO_ROW;
	slot_getallattrs(journal->out);
	*mark = DatumGetInt64(journal->out->tts_values[1]);
	return (RowId) DatumGetInt64(journal->out->tts_values[0]);
}

/* The next row in order, or NO_ROW, and whether a layer after its first one changed it */
RowId
journal_next(Journal *journal, bool *conflicts)
{
	int64 first = 0;
	int64 mark = 0;
	RowId row;

	*conflicts = false;
	if (journal->sort == NULL)
		return journal->next < journal->count ? journal->rows[journal->next++] : NO_ROW;
	if (!journal->is_sorted)
	{
		tuplesort_performsort(journal->sort);
		tuplesort_gettupleslot(journal->sort, true, false, journal->out, NULL);
		journal->is_sorted = true;
	}
	row = peek(journal, &first);
	while (row != NO_ROW && peek(journal, &mark) == row)
	{
		*conflicts |= mark % 2 == 1 && mark > first + 1;
		tuplesort_gettupleslot(journal->sort, true, false, journal->out, NULL);
	}
	return row;
}

void
journal_free(Journal *journal)
{
	if (journal->sort != NULL)
		tuplesort_end(journal->sort);
	budget_free(journal->budget, journal->rows);
}
