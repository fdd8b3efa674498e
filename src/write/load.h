/*
 * load.h
 *		Inserts, deletes or replaces a type's or relation's rows with those of a SELECT.
 */
#ifndef GRAPHQ_LOAD_H
#define GRAPHQ_LOAD_H

#include "write/commit.h"

typedef enum LoadMode
{
	LOAD_INSERT,
	LOAD_DELETE,
	LOAD_REPLACE,
} LoadMode;

/* The one parameter of a SELECT */
typedef struct Parameter
{
	Oid type;
	Datum value;
} Parameter;

/* The SELECT is in the database's encoding. */
extern void load_rows(Commit *commit, const Entity *entity, LoadMode mode, const char *select,
					  Parameter parameter);

#endif
