/*
 * path_array.h
 *		A path's keys as a text[], which can be cut back and extended in place.
 *
 * So a walk down a tree pays for each node once, and not once for each row below it.
 */
#ifndef GRAPHQ_PATH_ARRAY_H
#define GRAPHQ_PATH_ARRAY_H

#include "algebra/retrievers/retriever.h"

/* Zeroed, it is empty. */
typedef struct PathArray
{
	VECTOR(char) bytes;
	VECTOR(uint32) ends; /* of each key, in those */
} PathArray;

/* Says that the next path may differ from the last after so many nodes. */
static inline void
path_array_keep(PathArray *array, size_t count)
{
	array->ends.count = Min(array->ends.count, count);
}

/* The path must not be empty. The datum lasts until the next call. */
extern Datum path_array_of(PathArray *array, NodeTable *nodes, const NodeList *path);

#endif
