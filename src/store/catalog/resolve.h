/*
 * resolve.h
 *		From the text of a ref to its graph and view, with the locks and checks that go with it.
 */
#ifndef GRAPHQ_RESOLVE_H
#define GRAPHQ_RESOLVE_H

#include "store/catalog/privilege.h"

#define MAX_REF_NAME_BYTES 255

/* The locks are advisory ones, of classes that no SQL function takes. */
#define NAME_LOCK_CLASS 0x6771
#define WORKER_LOCK_CLASS 0x6772

/* "films@7" has a number, and "films@main" and "films" have a name. */
typedef struct Ref
{
	const char *graph;
	const char *name;
	int64 number;
} Ref;

typedef struct Resolved
{
	Graph *graph;
	ViewRecord *view;
	RefRecord *ref; /* NULL for a numbered view */
} Resolved;

typedef enum GraphLock
{
	LOCK_TO_WRITE, /* many at once */
	LOCK_ALONE,	   /* to collect or drop */
} GraphLock;

extern Ref ref_parse(const char *text);
extern void graph_name_check(const char *name);
extern void ref_name_check(const char *name);

extern ViewRecord *view_record_require(const Graph *graph, int64 number);
extern ViewRecord *view_record_follow(const Graph *graph, int64 number);
extern ViewRecord *view_record_read_into(MemoryContext scratch, const Graph *graph, int64 number);
extern Graph *graph_for_reading(const char *name);
extern Resolved resolve_for_reading(const char *text);

extern void graph_lock_new_name(const char *name);
extern Graph *graph_lock_if_exists(const char *name, Privilege privilege, GraphLock lock);
extern Graph *graph_lock(const char *name, Privilege privilege, GraphLock lock);
extern void graph_lock_grants(const Graph *graph);
extern RefRecord *ref_lock(const Graph *graph, const char *name);
extern RefRecord *ref_lock_existing(const Graph *graph, const char *name);
extern Resolved resolve_for_writing(const char *text);
extern Resolved resolve_branch(const char *text);
extern int64 resolve_number_in_graph(const Graph *graph, const char *text);
extern ViewRecord *resolve_in_graph(const Graph *graph, const char *text);
extern void ref_move(const Graph *graph, RefRecord *ref, int64 view, int64 serial);
extern void ref_move_by_fold(const Graph *graph, RefRecord *ref, int64 view);
extern void ref_touch(const Graph *graph, RefRecord *ref);
extern void graph_while_busy(const Graph *graph, void (*run)(void *), void *argument);

#endif
