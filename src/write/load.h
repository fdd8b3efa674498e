/*
 * load.h
 *		Inserts, deletes or replaces a type's or relation's rows with those of a SELECT.
 */
#ifndef GRAPHQ_LOAD_H
#define GRAPHQ_LOAD_H

#include "write/batch.h"

typedef enum LoadMode
{
	LOAD_INSERT,
	LOAD_DELETE,
	LOAD_REPLACE,
	LOAD_COMPARE, /* inserts, and tells of the rows that were left out */
} LoadMode;

#define MAX_LOAD_PARAMETERS 4

typedef struct LoadRequest
{
	const Entity *entity;
	LoadMode mode;
	const char *select; /* in the database's encoding */
	int parameter_count;
	Oid parameter_types[MAX_LOAD_PARAMETERS];
	Datum parameters[MAX_LOAD_PARAMETERS];

	/* Runs the SELECT with the active snapshot, not with a new one. */
	bool keeps_snapshot;

	/*
	 * For LOAD_COMPARE: hears of each row of the view that the SELECT did not give,
	 * or of each such row of a sorted list. It may delete the row through the batch.
	 */
	void (*on_missing)(Batch *batch, Contents *loaded, RowId row, void *argument);
	void *argument;
	const Rows *among;
} LoadRequest;

extern void load_rows(Commit *commit, const LoadRequest *request);

#endif
