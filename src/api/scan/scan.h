/*
 * scan.h
 *		The custom scan that takes the place of a function scan over a read.
 *
 * A function scan stores all its rows before it returns the first. This one
 * streams them, builds only the columns that are used, and turns conditions on
 * keys into the bound ends of the query.
 *
 * Its plan has no scanrelid, since there is no relation to open. The scan tuple
 * is the function's columns, and then the whole row if that is used.
 */
#ifndef GRAPHQ_SCAN_H
#define GRAPHQ_SCAN_H

#include "nodes/extensible.h"

#include "api/call/rows.h"

/* The places in a plan's custom_private. Its custom_exprs are the call, then each bound's keys. */
enum
{
	PRIVATE_FUNCTION, /* Integer: the place in scanned_functions */
	PRIVATE_WANTED,	  /* for each column of the scan tuple, whether it is used */
	PRIVATE_ALIASES,  /* the names that a whole row has for the columns */
	PRIVATE_BOUNDS,	  /* for each bound, its column */
};

/* graphq.enable_scan */
extern bool graphq_enable_scan;

/* scan_functions.c */
extern const RowMethods *const scanned_functions[];
extern int scan_identify(Oid function);
extern FunctionCallInfo scan_call_info(FuncExpr *call);

/* scan_plan.c */
extern void scan_install(void);

/* scan_estimate.c */
extern Estimate scan_estimate(struct PlannerInfo *root, const RowMethods *methods, FuncExpr *call,
							  double rows);

/* scan_exec.c */
extern const CustomScanMethods scan_methods;

#endif
