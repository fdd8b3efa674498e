/*
 * scan_plan.c
 *		Offers the planner paths for the custom scan, and makes its plan.
 *
 * The planner makes a function scan for each function in FROM, and then calls our
 * hook. If the function is one of ours, we put up to three kinds of path in its place:
 *
 *	- A whole scan, which takes as bounds the keys that WHERE gives as constants.
 *	- A parameterized scan for each set of other relations that can supply a key. It is
 *	  the inner side of a nested loop, as an index scan would be, so that a join
 *	  searches from each outer row and never lists the whole answer.
 *	- A partial scan, whose workers share out the nodes that pairs start from.
 *
 * The function scan is thrown out, not left to compete. It was costed from the
 * function's fixed ROWS, so it would win just where the true answer is large.
 *
 * Whatever the scan cannot do exactly as the function would is left to the function:
 * WITH ORDINALITY, ROWS FROM, volatile arguments and some row types. A path is costed
 * and its plan is made by the same find_key_condition(), so that the two agree.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "api/scan/scan.h"
#include "base/attempt.h"
#include "base/compat.h"

/*
 * In cpu_operator_costs: opening a view and analyzing a query, and finding one bound key.
 * They decide between a search for each outer row and one whole scan, which the
 * benchmark's pushdown section times.
 */
#define OPENING_COST 100
#define BOUND_COST 50

/* For choosing the number of workers: reading a page of a table takes as long as so many rows. */
#define ROWS_PER_PAGE 2000

bool graphq_enable_scan = true;

static set_rel_pathlist_hook_type next_hook;

/* A function in FROM that the scan can run */
typedef struct Candidate
{
	PlannerInfo *root;
	RelOptInfo *rel;
	FuncExpr *call;
	int function;
	int bound_columns;
	Estimate estimate;
} Candidate;

/* A condition that confines a column of keys */
typedef struct KeyCondition
{
	RestrictInfo *clause; /* NULL if there is none */
	Node *keys;			  /* one text, or an array */
} KeyCondition;

static bool
is_column(Node *node, const RelOptInfo *rel, int column)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return IsA(node, Var) && ((Var *) node)->varno == rel->relid &&
		   ((Var *) node)->varattno == column + 1 && ((Var *) node)->varlevelsup == 0;
}

/*
 * The keys in "column = key" or "column = ANY (keys)", or NULL for any other clause.
 * The clause is then dropped from the filters, so it must mean just what a lookup of
 * those bytes does, and the keys must be known, once, before the scan starts.
 */
static Node *
keys_of_clause(PlannerInfo *root, const RelOptInfo *rel, const RestrictInfo *clause, int column)
{
	const OpExpr *scalar = (const OpExpr *) clause->clause;
	const ScalarArrayOpExpr *array = (const ScalarArrayOpExpr *) clause->clause;
	Node *keys = NULL;
	Oid collation;

	if (IsA(scalar, OpExpr) && scalar->opno == TextEqualOperator)
	{
		collation = scalar->inputcollid;
		if (is_column(linitial(scalar->args), rel, column))
			keys = lsecond(scalar->args);
		else if (is_column(lsecond(scalar->args), rel, column))
			keys = linitial(scalar->args);
	}
	else if (IsA(array, ScalarArrayOpExpr) && array->opno == TextEqualOperator && array->useOr &&
			 is_column(linitial(array->args), rel, column))
	{
		collation = array->inputcollid;
		keys = lsecond(array->args);
	}
	if (keys == NULL || !OidIsValid(collation) || !get_collation_isdeterministic(collation) ||
		bms_is_member((int) rel->relid, pull_varnos(root, keys)) ||
		contain_volatile_functions(keys))
		return NULL;
	return keys;
}

static double
count_keys(const KeyCondition *condition)
{
	return IsA(condition->clause->clause, OpExpr) ? 1 : compat_array_length(condition->keys);
}

/* Of several conditions on one column, the one with the fewest keys. The rest stay filters. */
static KeyCondition
find_key_condition(PlannerInfo *root, const RelOptInfo *rel, List *clauses, int column)
{
	KeyCondition best = {0};
	ListCell *cell;

	foreach (cell, clauses)
	{
		KeyCondition found = {lfirst(cell), keys_of_clause(root, rel, lfirst(cell), column)};

		if (found.keys != NULL && (best.clause == NULL || count_keys(&found) < count_keys(&best)))
			best = found;
	}
	return best;
}

/* The function's columns, with their own names rather than the query's aliases */
static TupleDesc
describe_columns(const RangeTblFunction *function)
{
	TupleDesc columns;
	Oid type;

	if (function->funccolnames != NIL)
		return BuildDescFromLists(function->funccolnames, function->funccoltypes,
								  function->funccoltypmods, function->funccolcollations);
	switch (get_expr_result_type(function->funcexpr, &type, &columns))
	{
		case TYPEFUNC_COMPOSITE:
			return columns;
		case TYPEFUNC_SCALAR:
			columns = CreateTemplateTupleDesc(1);
			TupleDescInitEntry(columns, 1, NULL, type, -1, 0);
			TupleDescInitEntryCollation(columns, 1, exprCollation(function->funcexpr));
			return columns;
		default:
			return NULL;
	}
}

static bool
uses_column(const Bitmapset *used, int number)
{
	return bms_is_member(number - FirstLowInvalidHeapAttributeNumber, used);
}

/*
 * The scan tuple lists every column of the function, so that setrefs.c can point the
 * query's Vars at them. Those that nothing uses are marked, and are never built.
 */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
		  List *children)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	RangeTblFunction *function = linitial(entry->functions);
	const RowMethods *methods = scanned_functions[intVal(linitial(path->custom_private))];
	TupleDesc columns = describe_columns(function);
	CustomScan *scan = makeNode(CustomScan);
	List *filters = list_copy(clauses);
	List *bounds = NIL;
	List *wanted = NIL;
	Bitmapset *used = NULL;

	/* The plan has a named row type's columns in it, so it must go when they change. */
	if (columns->tdtypeid != RECORDOID)
		root->glob->relationOids =
			lappend_oid(root->glob->relationOids, get_typ_typrelid(columns->tdtypeid));

	scan->custom_exprs = list_make1(function->funcexpr);
	for (int column = 0; column < methods->bound_columns; column++)
	{
		KeyCondition condition = find_key_condition(root, rel, clauses, column);

		if (condition.clause == NULL)
			continue;
		scan->custom_exprs = lappend(scan->custom_exprs, condition.keys);
		bounds = lappend_int(bounds, column);
		filters = list_delete_ptr(filters, condition.clause);
	}
	scan->scan.plan.targetlist = targets;
	scan->scan.plan.qual = extract_actual_clauses(filters, false);

	pull_varattnos((Node *) path->path.pathtarget->exprs, rel->relid, &used);
	pull_varattnos((Node *) scan->scan.plan.qual, rel->relid, &used);
	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		Var *var = makeVar((int) rel->relid, column->attnum, column->atttypid, column->atttypmod,
						   column->attcollation, 0);

		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist, makeTargetEntry((Expr *) var, column->attnum,
													 pstrdup(NameStr(column->attname)), false));
		wanted = lappend_int(wanted, uses_column(used, i + 1) || uses_column(used, 0));
	}
	if (uses_column(used, 0))
		scan->custom_scan_tlist =
			lappend(scan->custom_scan_tlist,
					makeTargetEntry((Expr *) makeWholeRowVar(entry, (int) rel->relid, 0, false),
									(AttrNumber) (columns->natts + 1), NULL, false));
	scan->custom_private = list_make4(linitial(path->custom_private), wanted,
									  uses_column(used, 0) ? entry->eref->colnames : NIL, bounds);
	scan->flags = path->flags;
	scan->methods = &scan_methods;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {"graphq", make_plan};

/* A path whose keys may come from the rows of `outer`, which may be empty */
static CustomPath *
make_path(const Candidate *candidate, Relids outer)
{
	PlannerInfo *root = candidate->root;
	RelOptInfo *rel = candidate->rel;
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	List *filters = list_copy(rel->baserestrictinfo);
	double rows = candidate->estimate.rows;
	QualCost arguments;
	QualCost filtering;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->parallel_safe = rel->consider_parallel;
	path->param_info = get_baserel_parampathinfo(root, rel, outer);
	if (path->param_info != NULL)
		filters = list_concat(filters, path->param_info->ppi_clauses);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION | CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	custom->custom_private = list_make1(makeInteger(candidate->function));
	custom->methods = &path_methods;

	cost_qual_eval(&arguments, candidate->call->args, root);
	path->startup_cost = arguments.startup + arguments.per_tuple + OPENING_COST * cpu_operator_cost;
	for (int column = 0; column < candidate->bound_columns; column++)
	{
		KeyCondition condition = find_key_condition(root, rel, filters, column);
		double distinct = column == 0 ? candidate->estimate.sources : candidate->estimate.targets;

		if (condition.clause == NULL)
			continue;

		/* Each key is taken to have an equal share of the rows. */
		rows *= Min(count_keys(&condition) / Max(distinct, 1), 1);
		path->startup_cost += count_keys(&condition) * BOUND_COST * cpu_operator_cost;
		filters = list_delete_ptr(filters, condition.clause);
	}
	cost_qual_eval(&filtering, filters, root);
	path->rows = clamp_row_est(
		rows * clauselist_selectivity(root, filters, (int) rel->relid, JOIN_INNER, NULL));
	path->startup_cost += filtering.startup + path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost + rows * (cpu_operator_cost + filtering.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
	return custom;
}

static bool
member_is_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
				 EquivalenceMember *member, void *column)
{
	return is_column((Node *) member->em_expr, rel, *(int *) column);
}

/*
 * The sets of other relations whose rows could give a column its keys. An inner join's
 * equality is in an equivalence class, and an outer join's or an ANY is in joininfo.
 */
static List *
find_key_suppliers(const Candidate *candidate, int column)
{
	RelOptInfo *rel = candidate->rel;
	List *clauses = generate_implied_equalities_for_column(candidate->root, rel, member_is_column,
														   &column, rel->lateral_referencers);
	List *suppliers = NIL;
	ListCell *cell;

	foreach (cell, list_concat(clauses, rel->joininfo))
	{
		RestrictInfo *clause = lfirst(cell);

		if (!attempt_is_possible() && contain_mutable_functions((Node *) clause->clause))
			return NIL;
		if (join_clause_is_movable_to(clause, rel) &&
			keys_of_clause(candidate->root, rel, clause, column) != NULL)
			suppliers = lappend(
				suppliers, bms_del_member(bms_union(clause->clause_relids, rel->lateral_relids),
										  (int) rel->relid));
	}
	return suppliers;
}

/* One for each supplier of a column, and one for each two that supply both ends */
static void
add_join_paths(void *argument)
{
	const Candidate *candidate = argument;
	List *suppliers = NIL;
	ListCell *cell;

	for (int column = 0; column < candidate->bound_columns; column++)
	{
		int earlier = list_length(suppliers);

		foreach (cell, find_key_suppliers(candidate, column))
		{
			suppliers = lappend(suppliers, lfirst(cell));
			for (int i = 0; i < earlier; i++)
				suppliers = lappend(suppliers, bms_union(list_nth(suppliers, i), lfirst(cell)));
		}
	}
	foreach (cell, suppliers)
		add_path(candidate->rel, &make_path(candidate, lfirst(cell))->path);
}

/* The workers share out the nodes that pairs start from, so one bound key is no work for them. */
static void
add_parallel_path(const Candidate *candidate)
{
	RelOptInfo *rel = candidate->rel;
	Path *path;
	double shares;

	if (candidate->bound_columns < 2 || !rel->consider_parallel || rel->lateral_relids != NULL)
		return;
	for (int column = 0; column < candidate->bound_columns; column++)
		if (find_key_condition(candidate->root, rel, rel->baserestrictinfo, column).clause != NULL)
			return;
	path = &make_path(candidate, NULL)->path;
	path->parallel_workers =
		compute_parallel_worker(rel, Min(candidate->estimate.rows / ROWS_PER_PAGE, INT_MAX), -1,
								max_parallel_workers_per_gather);
	if (path->parallel_workers == 0)
		return;
	shares = path->parallel_workers + (parallel_leader_participation ? 0.5 : 0);
	path->parallel_aware = true;
	path->rows = clamp_row_est(path->rows / shares);
	path->total_cost = path->startup_cost + (path->total_cost - path->startup_cost) / shares;
	add_partial_path(rel, path);
}

/* A named row type can change under a saved plan, which only a function scan looks out for. */
static bool
has_plain_columns(const RelOptInfo *rel, const RangeTblFunction *function)
{
	TupleDesc columns = describe_columns(function);
	Bitmapset *used = NULL;
	ListCell *cell;

	for (int i = 0; columns != NULL && i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->attisdropped)
			return false;
	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &used);
	foreach (cell, rel->baserestrictinfo)
		pull_varattnos((Node *) ((RestrictInfo *) lfirst(cell))->clause, rel->relid, &used);
	return columns != NULL && (columns->tdtypeid == RECORDOID || !uses_column(used, 0));
}

static void
offer_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	Candidate candidate = {root, rel};
	RangeTblFunction *function;
	CustomPath *whole;

	if (next_hook != NULL)
		next_hook(root, rel, index, entry);
	if (!graphq_enable_scan || entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1 || IS_DUMMY_REL(rel))
		return;
	function = linitial(entry->functions);
	if (!IsA(function->funcexpr, FuncExpr))
		return;
	candidate.call = (FuncExpr *) function->funcexpr;
	candidate.function = scan_identify(candidate.call->funcid);

	/* A rescan computes the arguments again, which must not repeat a write among them. */
	if (candidate.function < 0 || contain_volatile_functions(function->funcexpr) ||
		!has_plain_columns(rel, function))
		return;
	candidate.bound_columns = scanned_functions[candidate.function]->bound_columns;
	candidate.estimate =
		scan_estimate(root, scanned_functions[candidate.function], candidate.call, rel->tuples);

	/* Joins are sized from these two, after this hook has run. */
	rel->tuples = clamp_row_est(candidate.estimate.rows);
	whole = make_path(&candidate, rel->lateral_relids);
	rel->rows = whole->path.rows;
	rel->pathlist = NIL;
	add_path(rel, &whole->path);

	/* Sizing these runs the stable functions in the join's clauses, which a function scan would
	 * not. */
	if (attempt_is_possible() && (rel->joininfo != NIL || rel->has_eclass_joins))
		(void) attempt(add_join_paths, &candidate);
	else
		add_join_paths(&candidate);
	add_parallel_path(&candidate);
}

void
scan_install(void)
{
	RegisterCustomScanMethods(&scan_methods);
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = offer_paths;
}
