/*
 * survivors.h
 *		Which of a graph's views a collection keeps, and who their parents then are.
 */
#ifndef GRAPHQ_SURVIVORS_H
#define GRAPHQ_SURVIVORS_H

#include "store/catalog/records.h"

/* Views are named by their place in the census, which has the newest first. */
typedef struct Member
{
	int64 number;
	int parent;	  /* -1 if there is none */
	List *merged; /* of int */
	bool survives;
} Member;

typedef struct Census
{
	Budget *budget;
	VECTOR(Member) views;
	TimestampTz oldest_young; /* when the first automatic view was made that is kept for its age */
} Census;

extern Census *census_take(Budget *budget, const Graph *graph, TimestampTz young_after,
						   bool only_automatic);
extern void census_set_parents(const Census *census, const Member *member, ViewRecord *record);

#endif
