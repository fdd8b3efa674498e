/*
 * disputes.c
 *		What the several bases of a merge disagree about.
 */
#include "postgres.h"

#include "history/disputes.h"

/* It lives in the budget's context. */
Disputes *
disputes_create(Budget *budget)
{
	Disputes *disputes = budget_alloc0(budget, sizeof(Disputes));

	disputes->budget = budget;
	disputes->by_key = textmap_new(budget);
	return disputes;
}

static bool
has_string(List *strings, const char *string)
{
	ListCell *cell;

	foreach (cell, strings)
		if (strcmp(lfirst(cell), string) == 0)
			return true;
	return false;
}

static List *
add_string(const Disputes *disputes, List *strings, const char *string)
{
	MemoryContext outer = MemoryContextSwitchTo(disputes->budget->context);

	if (!has_string(strings, string))
		strings = lappend(strings, pstrdup(string));
	MemoryContextSwitchTo(outer);
	return strings;
}

void
disputes_add_name(Disputes *disputes, const char *name)
{
	disputes->names = add_string(disputes, disputes->names, name);
}

/* The name and the two ends, with a NUL between them, which none of them can hold */
static Text
join_key(const char *name, RowKey key)
{
	StringInfoData joined;

	initStringInfo(&joined);
	appendBinaryStringInfo(&joined, name, (int) strlen(name) + 1);
	appendBinaryStringInfo(&joined, key.source.data, (int) key.source.length);
	appendStringInfoChar(&joined, '\0');
	if (key.target.length > 0)
		appendBinaryStringInfo(&joined, key.target.data, (int) key.target.length);
	return (Text){joined.data, joined.len};
}

static DisputedRow *
enter_row(Disputes *disputes, const char *name, RowKey key)
{
	Text joined = join_key(name, key);
	DisputedRow *row = (DisputedRow *) DatumGetPointer(textmap_get(disputes->by_key, joined));
	MemoryContext outer;
	char *copy;

	if (row != NULL)
		return row;
	row = budget_alloc0(disputes->budget, sizeof(DisputedRow) + joined.length);
	row->name = joined.data = copy = memcpy(row + 1, joined.data, joined.length);
	row->key.source = (Text){copy + strlen(name) + 1, key.source.length};
	row->key.target = (Text){row->key.source.data + key.source.length + 1, key.target.length};
	*textmap_slot(disputes->by_key, joined) = PointerGetDatum(row);
	outer = MemoryContextSwitchTo(disputes->budget->context);
	disputes->rows = lappend(disputes->rows, row);
	MemoryContextSwitchTo(outer);
	return row;
}

/* The field is NULL where the dispute is about whether the row is there. */
void
disputes_add_row(Disputes *disputes, const char *name, RowKey key, const char *field)
{
	DisputedRow *row = enter_row(disputes, name, key);

	row->is_disputed = true;
	if (field != NULL)
		row->fields = add_string(disputes, row->fields, field);
}

/* Makes a row as disputed in one as it is in another, which may be NULL. */
void
disputes_copy_row(Disputes *to, const Disputes *from, const char *name, RowKey key)
{
	const DisputedRow *original = disputes_find_row(from, name, key);
	DisputedRow *copy;
	ListCell *cell;

	if (original == NULL && disputes_find_row(to, name, key) == NULL)
		return;
	copy = enter_row(to, name, key);
	copy->is_disputed = original != NULL;
	copy->fields = NIL;
	foreach (cell, original != NULL ? original->fields : NIL)
		copy->fields = add_string(to, copy->fields, lfirst(cell));
}

bool
disputes_have_name(const Disputes *disputes, const char *name)
{
	return disputes != NULL && has_string(disputes->names, name);
}

/* Is a name disputed, or any of its rows? */
bool
disputes_touch(const Disputes *disputes, const char *name)
{
	ListCell *cell;

	foreach (cell, disputes != NULL ? disputes->rows : NIL)
		if (((DisputedRow *) lfirst(cell))->is_disputed &&
			strcmp(((DisputedRow *) lfirst(cell))->name, name) == 0)
			return true;
	return disputes_have_name(disputes, name);
}

/* NULL unless it is disputed */
const DisputedRow *
disputes_find_row(const Disputes *disputes, const char *name, RowKey key)
{
	const DisputedRow *row;
	Text joined;

	if (disputes == NULL || disputes->rows == NIL)
		return NULL;
	joined = join_key(name, key);
	row = (const DisputedRow *) DatumGetPointer(textmap_get(disputes->by_key, joined));
	pfree(unconstify(char *, joined.data));
	return row != NULL && row->is_disputed ? row : NULL;
}

bool
disputed_row_has_field(const DisputedRow *row, const char *field)
{
	return row != NULL && has_string(row->fields, field);
}
