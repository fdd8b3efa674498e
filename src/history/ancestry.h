/*
 * ancestry.h
 *		Questions about a view's ancestors.
 */
#ifndef GRAPHQ_ANCESTRY_H
#define GRAPHQ_ANCESTRY_H

#include "store/catalog/records.h"

/* The numbers of some views, the oldest first */
typedef struct ViewList
{
	int count;
	int64 *numbers;
} ViewList;

extern ViewList ancestry_merge_bases(const Graph *graph, ViewList ours, int64 theirs);
extern int64 ancestry_as_of(const Graph *graph, int64 view, TimestampTz moment);

#endif
