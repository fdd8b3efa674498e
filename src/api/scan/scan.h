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

#include "api/scan/narrowing.h"

/*
 * The places in a plan's custom_private. Its custom_exprs are the call, each narrowing's value,
 * and last what the rows are sorted by, if only the first are wanted.
 */
enum
{
	PRIVATE_FUNCTION,	/* Integer: the place in scanned_functions */
	PRIVATE_ALIASES,	/* the names that a whole row has for the columns */
	PRIVATE_NARROWINGS, /* each packed */
	PRIVATE_TOP,		/* how many rows are wanted and by what order, or NIL */
};

/* graphq.enable_scan */
extern bool graphq_enable_scan;

/* scan_functions.c */
extern const RowMethods *const scanned_functions[];
extern int scan_identify(Oid function);
extern FunctionCallInfo scan_call_info(FuncExpr *call);

/* What the planner knows of a call. Its RelOptInfo has this in fdw_private. */
typedef struct Candidate
{
	const CustomScanMethods *owner; /* tells it from what others may keep there */
	PlannerInfo *root;
	RelOptInfo *rel;
	FuncExpr *call;
	int function;
	ScanColumns columns;
	bool has_whole_row;

	Estimate estimate;
	List *counted; /* the clauses that the estimate has taken account of */
	bool knows_keys;
	Oid key_types[MAX_BOUND_COLUMNS];
} Candidate;

/* scan_paths.c */
extern void scan_install(void);
extern List *scan_choose_narrowings(const Candidate *candidate, List *clauses);
extern Candidate *scan_candidate(const RelOptInfo *rel);
extern Path *scan_whole_path(const Candidate *candidate);
extern Path *scan_partial_path(const Candidate *candidate);

/* scan_plan.c */
extern const CustomPathMethods scan_path_methods;
extern TupleDesc scan_describe_columns(const RangeTblFunction *function);

/* scan_estimate.c */
extern void scan_estimate(Candidate *candidate);
extern void scan_install_statistics(void);

/* scan_lookups.c */
extern void scan_price_lookups(PlannerInfo *root, const RelOptInfo *rel);

/* scan_aggregates.c */
extern void scan_install_aggregates(void);

/* scan_exec.c */
extern const CustomScanMethods scan_methods;
extern RowSource *scan_source(PlanState *scan);

#endif
