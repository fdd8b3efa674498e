/*
 * isolation.h
 *		Gives a live read the locks of a SELECT on the tables that it uses.
 */
#ifndef GRAPHQ_ISOLATION_H
#define GRAPHQ_ISOLATION_H

#include "tables/refresh/reload.h"

/* Which tables bear on which types and relations */
typedef struct TableUses
{
	int count;
	struct TableUse *items;
} TableUses;

extern TableUses table_uses_list(const ReloadGroup *group);

/* It copies them. Below REPEATABLE READ, there is nothing to do. */
extern void isolate_view(View *view, TableUses uses);

#endif
