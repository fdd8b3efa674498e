/*
 * lean.h
 *		The scan's loop for a long answer, which makes only the values that the statement uses.
 */
#ifndef GRAPHQ_LEAN_H
#define GRAPHQ_LEAN_H

#include "nodes/execnodes.h"

#include "api/call/rows.h"

typedef struct Lean Lean;

/* Which of the first columns of the scan tuple some expressions of a finished plan use */
extern bool *columns_used(int count, List *targets, List *filter);

/* NULL for a plan that it cannot run. It lives in the current context. */
extern Lean *lean_create(CustomScanState *scan, const RowMethods *methods);

/* For a source that has been started */
extern void lean_start(Lean *lean, RowSource *source, bool is_new_source);

/* The next row that passes the filter, or NULL */
extern TupleTableSlot *lean_next(Lean *lean);

#endif
