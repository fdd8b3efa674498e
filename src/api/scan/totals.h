/*
 * totals.h
 *		A plan node that counts and sums the scan's keys without making their rows.
 *
 * PostgreSQL takes ten times as long to pass a row to an aggregate as a search takes to find it.
 * This node stands where a partial aggregate would, between the scan and a final aggregate:
 *
 *		Finalize HashAggregate
 *		  ->  Custom Scan (graphq totals)
 *				->  Custom Scan (graphq)
 *
 * It reads the scan's source a run of rows at a time, and groups by node number. What it gives is
 * only partial, so it may give a group twice when memory is short, or two nodes whose keys cast
 * to one number. The final aggregate puts those together.
 */
#ifndef GRAPHQ_TOTALS_H
#define GRAPHQ_TOTALS_H

#include "api/scan/scan.h"

typedef enum TotalKind
{
	TOTAL_GROUP, /* the key that the rows are grouped by, or its cast */
	TOTAL_COUNT,
	TOTAL_SUM,
	TOTAL_LEAST,
	TOTAL_MOST,
} TotalKind;

/* The plan's custom_private has one of these for each column, as a list of three integers. */
typedef struct TotalColumn
{
	TotalKind kind;
	int key;  /* the scan's column, from 0, or -1 for a count */
	Oid type; /* that the key is read as */
} TotalColumn;

/* totals_paths.c */
extern void totals_offer_paths(const Candidate *candidate, RelOptInfo *grouped,
							   const GroupPathExtraData *extra);

/* totals_exec.c */
extern const CustomScanMethods totals_methods;

#endif
