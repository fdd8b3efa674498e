/*
 * batch.h
 *		Takes a commit's changes to nodes and edges, in order, and turns them into layers.
 *
 * Changes wait in memory. They become a layer when they fill their share of the
 * budget, when a put follows a delete or a delete a put, and at the end.
 */
#ifndef GRAPHQ_BATCH_H
#define GRAPHQ_BATCH_H

#include "base/sets/nodemap.h"
#include "base/text/arena.h"
#include "store/view/contents.h"
#include "write/commit.h"

/* A value for one field of one row */
typedef struct Cell
{
	RowId row;
	uint64 sequence; /* which put gave it, from 1 */
	Value value;
} Cell;

typedef VECTOR(Cell) Cells;
typedef VECTOR(RowId) Rows;

/* What waits for one type or relation */
typedef struct Pending
{
	const Entity *entity;
	Contents *contents;
	Rows rows;	  /* put or deleted, in any order and with repeats */
	Cells *cells; /* for each field */

	struct KeyTable *keys;	/* of a type */
	struct Pending *source; /* of a relation */
	struct Pending *target;

	/* Of a type whose nodes are deleted: the relations at them, and the ways in to them */
	List *incidences;
	bool knows_incidences;
} Pending;

typedef struct Batch
{
	Commit *commit;
	Budget *budget;
	MemoryContext context; /* of what waits */
	size_t flush_at;	   /* of the budget's use */
	bool is_deleting;
	List *pending;
	NodeMap pending_by_id;
	Arena arena;

	/* The last put */
	Pending *put_into;
	RowId put_row;
	uint64 sequence;

	/* If set, a row put twice with different fields is an error. If not, the later put wins. */
	struct Journal *journal;
} Batch;

extern Batch *batch_begin(Commit *commit);
extern void batch_put(Batch *batch, const Entity *entity, RowKey key);
extern void batch_set_field(Batch *batch, int field, Value value);
extern void batch_delete(Batch *batch, const Entity *entity, RowKey key);
extern void batch_delete_row(Batch *batch, const Entity *entity, RowId row);
extern void batch_finish(Batch *batch);

/* flush.c */
extern NewRoot batch_write_layer(Batch *batch, bool is_last);
extern void report_conflicting_rows(const Entity *entity, RowKey key) pg_attribute_noreturn();

#endif
