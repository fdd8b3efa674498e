/*
 * bindings.h
 *		What the extension's tables hold about bound tables.
 *
 * The names of tables and columns are in the database's encoding.
 */
#ifndef GRAPHQ_BINDINGS_H
#define GRAPHQ_BINDINGS_H

#include "storage/itemptr.h"

#include "store/catalog/records.h"
#include "store/catalog/table_ref.h"

typedef struct BoundTable
{
	Oid oid;		   /* which may be of a table that is gone */
	const char *name;  /* as it was when it was bound */
	List *later_names; /* that refreshes have seen it under since, the oldest first */
	bool is_by_name;   /* found since a restore, and not yet stored by its OID */
	Oid predecessor;   /* while a remap moves it from one table to another */
} BoundTable;

typedef struct BoundColumn
{
	const char *name;		/* as it is now, unless the column is gone */
	const char *bound_name; /* as it was when it was bound or remapped */
	ColumnPlace ref;
	const char *field; /* that it fills, in UTF-8, or NULL */
} BoundColumn;

/* The lists here and in a Binding are of BoundColumn. */
typedef struct BoundKey
{
	List *columns;

	/* If those do not spell the key themselves: the table that does, joined on some columns */
	bool has_lookup;
	BoundTable lookup;
	List *lookup_columns;
	List *lookup_key;
} BoundKey;

/* These numbers are stored. */
typedef enum BindingOrigin
{
	ORIGIN_UNKNOWN, /* version 1.0 did not record it */
	ORIGIN_BY_HAND,
	ORIGIN_TABLE, /* graphq declared the type or relation from its table */
	ORIGIN_FOREIGN_KEY,
} BindingOrigin;

#define POLICIES_UNKNOWN (-1)

typedef struct Binding
{
	int64 graph;
	int64 id;
	const char *branch;
	const char *name;
	BoundTable source;
	int key_count;
	BoundKey keys[2];
	List *field_columns;
	List *skipped_columns; /* that were not wanted, and that a remap leaves out */
	BindingOrigin origin;

	/* False for one from version 1.0 that knows its columns only by their names */
	bool follows_columns;

	/* How many of its reads were under row-level security, for the role that made it */
	int policies;
} Binding;

/* The start of the primary key of each of these tables */
#define KEY_OF(binding) ((Datum[]){Int64GetDatum((binding)->graph), Int64GetDatum((binding)->id)})

/* No state of the tables has this one, so the next refresh reads all the rows. */
#define NO_FINGERPRINT 0

typedef struct RefreshRecord
{
	int64 view;
	int64 fingerprint;
	int64 count;			 /* of the refreshes that found anything new */
	ItemPointerData version; /* where the row was found */
} RefreshRecord;

/* A binding reads its source, and a table for each key that is looked up. */
#define SOURCE_TABLE (-1)
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares `input` */
#define foreach_bound_table(input, binding)                                                        \
	for (int input = SOURCE_TABLE; (input) < (binding)->key_count; (input)++)                      \
		if ((input) == SOURCE_TABLE || (binding)->keys[input].has_lookup)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline const BoundTable *
bound_table(const Binding *binding, int input)
{
	return input == SOURCE_TABLE ? &binding->source : &binding->keys[input].lookup;
}

extern List *bound_columns(const Binding *binding, int input);
extern List *known_columns(const Binding *binding, int input);
extern List *bound_column_names(List *columns);
extern void binding_find_columns(Binding *binding);
extern int binding_place(List *bindings, int64 id);

extern Binding *binding_record_find(int64 graph, int64 id);
extern List *binding_record_list(const Graph *graph, const char *branch, Snapshot snapshot);
extern List *binding_record_list_of_table(const Graph *graph, Oid table, Snapshot snapshot);
extern void binding_record_insert(Binding *binding);
extern void binding_record_update(const Binding *binding);
extern void binding_record_delete(const Binding *binding);

extern bool refresh_record_find(const Binding *binding, Snapshot snapshot, RefreshRecord *record);
extern void refresh_record_set(const Binding *binding, const RefreshRecord *record);

extern uint64 tracking_records_digest(const Graph *graph, Snapshot snapshot);

#endif
