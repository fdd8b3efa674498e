/*
 * bindings.h
 *		What the extension's tables hold about bound tables and their changes.
 *
 * The names of tables and columns are in the database's encoding.
 */
#ifndef GRAPHQ_BINDINGS_H
#define GRAPHQ_BINDINGS_H

#include "storage/itemptr.h"

#include "store/catalog/records.h"

typedef struct BoundTable
{
	Oid oid;		  /* which may be of a table that is gone */
	const char *name; /* as it was when it was bound */
	bool is_by_name;  /* found since a restore, and not yet stored by its OID */
} BoundTable;

typedef struct BoundKey
{
	const char *column;

	/* If the column refers to a unique column that is not the key: where the key is found */
	bool has_lookup;
	BoundTable lookup;
	const char *lookup_column;
	const char *lookup_key;
} BoundKey;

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
	List *field_columns; /* of strings */

	/* How many of its reads were under row-level security, for the role that made it */
	int policies;
} Binding;

/* No state of the tables has this one, so the next refresh reads all the rows. */
#define NO_FINGERPRINT 0

typedef struct RefreshRecord
{
	int64 view;
	int64 fingerprint;
	int64 count;			 /* of the refreshes that found anything new */
	ItemPointerData version; /* where the row was found */
} RefreshRecord;

/* Either key may be NULL, for any. Returns false to see no more. */
typedef bool (*ChangeVisitor)(text *source, text *target, void *argument);

extern Binding *binding_record_find(int64 graph, int64 id);
extern List *binding_record_list(const Graph *graph, const char *branch, Snapshot snapshot);
extern void binding_record_insert(Binding *binding);
extern void binding_record_update(const Binding *binding);
extern void binding_record_delete(const Binding *binding);

extern bool refresh_record_find(const Binding *binding, Snapshot snapshot, RefreshRecord *record);
extern void refresh_record_set(const Binding *binding, const RefreshRecord *record);

extern Oid change_record_file(void);
extern void change_record_insert(const Binding *binding, const NullableDatum *keys);
extern int64 change_record_count(const Binding *binding, Snapshot snapshot);
extern void change_record_take(const Binding *binding, Snapshot snapshot, ChangeVisitor visit,
							   void *argument);

#endif
