/*
 * disputes.h
 *		What the several bases of a merge disagree about.
 *
 * Git writes conflict markers into its merged base, which then differs from both
 * sides, whatever they chose. A typed field has no such value, so the conflicts are
 * listed beside the view. Each has a mark in place of the markers' text: it equals
 * no value, but the same conflict, come by in the same way, has the same mark.
 */
#ifndef GRAPHQ_DISPUTES_H
#define GRAPHQ_DISPUTES_H

#include "base/text/textmap.h"
#include "store/view/contents.h"

typedef uint64 Mark;

#define NO_MARK 0

/* Stands for a field, where the dispute is about whether a row is there */
#define WHOLE_ROW ""

typedef struct DisputedRow
{
	const char *name; /* of its type or relation */
	RowKey key;
	List *fields; /* NIL once all are settled */
} DisputedRow;

typedef struct Disputes
{
	Budget *budget;
	List *names; /* those that are disputed whole */
	List *rows;
	TextMap *by_key;
} Disputes;

extern Disputes *disputes_create(Budget *budget);
extern void disputes_add_name(Disputes *disputes, const char *name);
extern void disputes_mark(Disputes *disputes, const char *name, RowKey key, const char *field,
						  Mark mark);
extern void disputes_inherit_row(Disputes *to, const Disputes *base, const char *name, RowKey key);

/* These take NULL, for a real view and for a row that is not disputed. */
extern bool disputes_have_name(const Disputes *disputes, const char *name);
extern bool disputes_touch(const Disputes *disputes, const char *name);
extern const DisputedRow *disputes_find_row(const Disputes *disputes, const char *name, RowKey key);
extern Mark disputed_field_mark(const DisputedRow *row, const char *field);
extern bool disputed_row_is_inherited(const DisputedRow *row, const DisputedRow *base);

extern Mark mark_of_value(FieldType type, Value value);
extern Mark mark_of_conflict(Mark ours, Mark theirs);
extern Mark mark_inherited(Mark base);

#endif
