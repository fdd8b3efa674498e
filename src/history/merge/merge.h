/*
 * merge.h
 *		A three-way merge of another view into a commit's.
 */
#ifndef GRAPHQ_MERGE_H
#define GRAPHQ_MERGE_H

#include "history/merge/disputes.h"
#include "store/view/diff.h"
#include "write/batch.h"

typedef enum Side
{
	SIDE_BASE,
	SIDE_OURS,
	SIDE_THEIRS,
	SIDE_BOTH,
} Side;

/* What becomes of one name */
typedef struct Outcome
{
	const char *name;
	const Entity *entities[SIDE_BOTH]; /* NULL where a side has none */
	Side from;						   /* ours or theirs whole, or both row by row */
	Entity *result;

	/* Opened as they are needed */
	Contents *contents[SIDE_BOTH];
	Adjacency *our_edges_in;
} Outcome;

typedef struct Merge
{
	Commit *commit;
	View *views[SIDE_BOTH];

	/*
	 * NULL for a real view, as theirs always is. Ours has them when this merge makes
	 * the base of another: its conflicts are then added there, and do not stop it.
	 */
	Disputes *disputes[SIDE_BOTH];

	Side preferred; /* SIDE_BASE for neither */
	List *outcomes; /* by name */

	uint64 conflict_count;
	StringInfoData conflicts; /* the first few */
} Merge;

static inline bool
merge_makes_base(const Merge *merge)
{
	return merge->disputes[SIDE_OURS] != NULL;
}

/* merge.c */
extern void merge_into(Commit *commit, const char *other, const char *prefer);

/* conflicts.c */
extern bool merge_conflict(Merge *merge, const char *subject, const char *problem);
extern bool merge_has_failed(const Merge *merge);
extern void merge_report_any_conflicts(const Merge *merge);

/* merge_schema.c */
extern void merge_schemas(Merge *merge);
extern Outcome *merge_outcome(const Merge *merge, const char *name);

/* merge_rows.c */
extern void merge_rows(Merge *merge);

#endif
