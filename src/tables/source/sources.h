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
	bool has_policy; /* row-level security applies to one of them, for the present role */
	bool calls_code; /* a function in SQL or a PL, which may read any other table */
} Sources;

extern Sources sources_lock(const Binding *binding, const BoundSelect *select);
extern RowSecurity sources_row_security(const Sources *sources);
extern int sources_forbid_policies(void);
extern void sources_require_whole(const Sources *sources, Snapshot snapshot);

#endif
