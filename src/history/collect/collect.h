/*
 * collect.h
 *		Garbage collection: frees a graph's old views, and what only they held.
 */
#ifndef GRAPHQ_COLLECT_H
#define GRAPHQ_COLLECT_H

#include "datatype/timestamp.h"

typedef struct Freed
{
	int64 views;
	int64 bytes;
} Freed;

extern Freed collect_garbage(const char *name, TimestampTz young_after);
extern Freed collect_automatic(const char *name, TimestampTz young_after, TimestampTz *oldest);

#endif
