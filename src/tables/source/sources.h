/*
 * sources.h
 *		All that a binding's SELECT reads, with its views and policies expanded.
 */
#ifndef GRAPHQ_SOURCES_H
#define GRAPHQ_SOURCES_H

#include "tables/source/select.h"

typedef struct Sources
{
	const BoundSelect *select;
	List *tables;	 /* OIDs, with all their partitions and children */
	int policies;	 /* how many of its reads row-level security applies to, for the present role */
	bool calls_code; /* a function that may read any other table */
} Sources;

extern Sources sources_lock(const Binding *binding, const BoundSelect *select);
extern int sources_count_policies(const Sources *sources);
extern int sources_forbid_policies(void);
extern Oid tables_find_rewritten(List *tables, Snapshot snapshot);
extern void report_rewritten(Oid table) pg_attribute_noreturn();
extern void sources_require_whole(const Sources *sources, Snapshot snapshot);

#endif
