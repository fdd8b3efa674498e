/*
 * fold.h
 *		The refresh of a live branch, which folds what is pending into a commit.
 */
#ifndef GRAPHQ_FOLD_H
#define GRAPHQ_FOLD_H

#include "base/role.h"
#include "write/commit.h"

typedef enum FoldKind
{
	FOLD_AUTOMATIC, /* its view is freed in time */
	FOLD_ASKED,		/* its view stays */
	FOLD_REBOUND,	/* the same, where the commit has changed the schema or the bindings too */
} FoldKind;

/* Becomes the branch's steward, once that is seen to be able and willing to read the tables. */
extern Caller fold_assume_steward(const Graph *graph, const char *branch, List *bindings,
								  Snapshot snapshot);

/* Finishes the commit, whose branch is live and locked, and returns the view of the present. */
extern char *fold_commit(Commit *commit, FoldKind kind, const char *message);

#endif
