/*
 * vigil.h
 *		Hears whether anything has happened that could change how some tables fill a graph.
 */
#ifndef GRAPHQ_VIGIL_H
#define GRAPHQ_VIGIL_H

#include "lib/ilist.h"
#include "nodes/pg_list.h"

/* Zeroed, it is not listening. It must stay where it is until it is stopped. */
typedef struct Vigil
{
	bool is_calm; /* nothing has been heard since it started */

	/* Private to vigil.c */
	bool is_listening;
	List *tables; /* sorted. NIL for all. */
	dlist_node link;
} Vigil;

/* Starts afresh, before the catalogs are read. Until it is narrowed, any table counts. */
extern void vigil_start(Vigil *vigil);
extern void vigil_narrow(Vigil *vigil, List *tables);
extern void vigil_stop(Vigil *vigil);

#endif
