/*
 * disputes.h
 *		What the several bases of a merge disagree about.
 *
 * Git writes conflict markers into its merged base, which then differs from both
 * sides, whatever they chose. A typed field has no such value, so the conflicts are
 * listed beside the view, and what is listed counts as equal to nothing.
 */
#ifndef GRAPHQ_DISPUTES_H
#define GRAPHQ_DISPUTES_H

#include "base/textmap.h"
#include "store/contents.h"

typedef struct DisputedRow
{
	const char *name; /* of its type or relation */
	RowKey key;
	bool is_disputed; /* false once it has been settled */
	List *fields;	  /* the names of those in dispute, which may be none */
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
extern void disputes_add_row(Disputes *disputes, const char *name, RowKey key, const char *field);
extern void disputes_copy_row(Disputes *to, const Disputes *from, const char *name, RowKey key);

/* These take NULL, which stands for a real view. */
extern bool disputes_have_name(const Disputes *disputes, const char *name);
extern bool disputes_touch(const Disputes *disputes, const char *name);
extern const DisputedRow *disputes_find_row(const Disputes *disputes, const char *name, RowKey key);
extern bool disputed_row_has_field(const DisputedRow *row, const char *field);

#endif
