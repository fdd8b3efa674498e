/*
 * replay.h
 *		What the merging of rows and the merging of a pair's edges share.
 */
#ifndef GRAPHQ_REPLAY_H
#define GRAPHQ_REPLAY_H

#include "history/merge/merge.h"

#define DELETED_AND_CHANGED "was deleted on one side and changed on the other"

/* The merging of one type or relation */
typedef struct Replay
{
	Merge *merge;
	Batch *batch;
	MemoryContext per_row;
	Outcome *outcome;
	Contents *before; /* what their changes are counted from, or NULL */

	Rows emptied; /* our pairs that are left with no edge */
} Replay;

/* One side's value of one field */
typedef struct Version
{
	Value value;
	Mark mark; /* the value is only a stand-in unless this is NO_MARK */
} Version;

/* merge_rows.c */
extern RowId find_on_side(const Merge *merge, Outcome *outcome, Side side, RowKey key);
extern const DisputedRow *dispute_on(const Merge *merge, Side side, const Outcome *outcome,
									 RowKey key);
extern bool provide_ends(const Replay *replay, RowKey edge);
extern bool merge_field(const Replay *replay, RowKey key, const Value *edge, const Field *field,
						const Version *sides);

/* merge_edges.c */
extern void merge_pair(Replay *replay, RowKey key, RowId before, RowId theirs);
extern bool pair_has_new_edges(Contents *before, RowId old, Contents *after, RowId new);
extern void delete_emptied_pairs(Replay *replay);
extern const char *disputed_field_name(const Entity *relation, const Value *edge,
									   const Field *field);

#endif
