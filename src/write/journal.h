/*
 * journal.h
 *		Remembers which rows a load has put, across the layers it makes.
 *
 * That tells a replacement what to delete, and finds a row that comes again in a
 * later layer with other fields. It serves the puts of one type or relation.
 */
#ifndef GRAPHQ_JOURNAL_H
#define GRAPHQ_JOURNAL_H

#include "store/format/format.h"

typedef struct Journal Journal;

extern Journal *journal_create(Budget *budget, bool has_fields, bool lists_rows);
extern void journal_note_rows(Journal *journal, const RowId *rows, size_t count, bool is_last);
extern void journal_note_change(Journal *journal, RowId row);
extern RowId journal_next(Journal *journal, bool *conflicts);
extern void journal_free(Journal *journal);

#endif
