/*
 * disputes.c
 *		What the several bases of a merge disagree about.
 */
#include "postgres.h"

#include "history/merge/disputes.h"

typedef struct DisputedField
{
	const char *name;
	Mark mark;
} DisputedField;

/* It lives in the budget's context. */
Disputes *
disputes_create(Budget *budget)
{
	Disputes *disputes = budget_alloc0(budget, sizeof(Disputes));

	disputes->budget = budget;
	disputes->by_key = textmap_new(budget);
	return disputes;
}

void
disputes_add_name(Disputes *disputes, const char *name)
{
	MemoryContext outer = MemoryContextSwitchTo(disputes->budget->context);

	disputes->names = lappend(disputes->names, pstrdup(name));
	MemoryContextSwitchTo(outer);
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

static DisputedField *
find_field(const DisputedRow *row, const char *name)
{
	ListCell *cell;

	foreach (cell, row != NULL ? row->fields : NIL)
		if (strcmp(((DisputedField *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	return NULL;
}

/* NO_MARK settles the field. */
void
disputes_mark(Disputes *disputes, const char *name, RowKey key, const char *field, Mark mark)
{
	DisputedRow *row = enter_row(disputes, name, key);
	MemoryContext outer = MemoryContextSwitchTo(disputes->budget->context);

	row->fields = list_delete_ptr(row->fields, find_field(row, field));
	if (mark != NO_MARK)
	{
		DisputedField *entry = budget_alloc(disputes->budget, sizeof(DisputedField));

		*entry = (DisputedField){pstrdup(field), mark};
		row->fields = lappend(row->fields, entry);
	}
	MemoryContextSwitchTo(outer);
}

/* Makes a row as disputed as it is in a base, which may be NULL. */
void
disputes_inherit_row(Disputes *to, const Disputes *base, const char *name, RowKey key)
{
	const DisputedRow *original = disputes_find_row(base, name, key);
	ListCell *cell;

	if (disputes_find_row(to, name, key) != NULL)
		enter_row(to, name, key)->fields = NIL;
	foreach (cell, original != NULL ? original->fields : NIL)
		disputes_mark(to, name, key, ((DisputedField *) lfirst(cell))->name,
					  mark_inherited(((DisputedField *) lfirst(cell))->mark));
}

bool
disputes_have_name(const Disputes *disputes, const char *name)
{
	ListCell *cell;

	foreach (cell, disputes != NULL ? disputes->names : NIL)
		if (strcmp(lfirst(cell), name) == 0)
			return true;
	return false;
}

/* Is a name disputed, or any of its rows? */
bool
disputes_touch(const Disputes *disputes, const char *name)
{
	ListCell *cell;

	foreach (cell, disputes != NULL ? disputes->rows : NIL)
		if (((DisputedRow *) lfirst(cell))->fields != NIL &&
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
	return row != NULL && row->fields != NIL ? row : NULL;
}

Mark
disputed_field_mark(const DisputedRow *row, const char *field)
{
	const DisputedField *entry = find_field(row, field);

	return entry != NULL ? entry->mark : NO_MARK;
}

/* Has a row just the disputes that it would inherit from a base? */
bool
disputed_row_is_inherited(const DisputedRow *row, const DisputedRow *base)
{
	ListCell *cell;

	if (row == NULL || base == NULL)
		return row == base;
	foreach (cell, row->fields)
		if (((DisputedField *) lfirst(cell))->mark !=
			mark_inherited(disputed_field_mark(base, ((DisputedField *) lfirst(cell))->name)))
			return false;
	return list_length(row->fields) == list_length(base->fields);
}

Mark
mark_of_value(FieldType type, Value value)
{
	if (value.isnull)
		return NO_MARK;
	return key_hash(field_types[type].form == FORM_BYTES
						? value_text(value)
						: (Text){(const char *) &value.integer, sizeof(value.integer)});
}

Mark
mark_of_conflict(Mark ours, Mark theirs)
{
	return key_hash((Text){(const char *) (Mark[]){ours, theirs}, 2 * sizeof(Mark)}) | 1;
}

/* Git's markers are longer at each level of bases, so levels count here too. */
Mark
mark_inherited(Mark base)
{
	return base != NO_MARK ? mark_of_conflict(base, base) : NO_MARK;
}
