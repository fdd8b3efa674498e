/*
 * ancestry.h
 *		Questions about a view's ancestors.
 */
#ifndef GRAPHQ_ANCESTRY_H
#define GRAPHQ_ANCESTRY_H

#include "store/records.h"

extern int64 ancestry_merge_base(const Graph *graph, int64 ours, int64 theirs);
extern int64 ancestry_as_of(const Graph *graph, int64 view, TimestampTz moment);

#endif
