/*
 * scan_paths.c
 *		Offers the planner paths for the custom scan.
 *
 * The planner makes a function scan for each function in FROM, and then calls our
 * hook. If the function is one of ours, we put up to three kinds of path in its place:
 *
 *	- A whole scan, which is narrowed by what WHERE says of its keys, fields and costs.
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
 * and its plan is made by the same scan_choose_narrowings(), so that the two agree.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/typcache.h"

#include "api/scan/scan.h"
#include "api/scan/totals.h"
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

Candidate *
scan_candidate(const RelOptInfo *rel)
{
	Candidate *candidate = rel->rtekind == RTE_FUNCTION ? rel->fdw_private : NULL;

	return candidate != NULL && candidate->owner == &scan_methods ? candidate : NULL;
}

/* A search for each outer row would be ruinous if a cast then turned out not to narrow it. */
static Narrowing *
find_narrowing(const Candidate *candidate, RestrictInfo *clause)
{
	Narrowing *narrowing = narrowing_of_clause(candidate->root, candidate->columns, clause);

	if (narrowing == NULL || narrowing->kind != NARROW_CAST_KEYS)
		return narrowing;
	if (candidate->knows_keys
			? narrowing_fits_key(narrowing, candidate->key_types[narrowing->column])
			: bms_membership(clause->clause_relids) == BMS_SINGLETON)
		return narrowing;
	return NULL;
}

static bool
has_fewer_keys(const Narrowing *a, const Narrowing *b)
{
	double difference = narrowing_count_values(a) - narrowing_count_values(b);

	return difference < 0 || (difference == 0 && a->kind < b->kind);
}

/* Of several conditions on one column's keys, the one with the fewest. The rest stay filters. */
List *
scan_choose_narrowings(const Candidate *candidate, List *clauses)
{
	const RowMethods *methods = candidate->columns.methods;
	Narrowing *best[MAX_BOUND_COLUMNS] = {0};
	List *chosen = NIL;
	ListCell *cell;

	foreach (cell, methods->bound_columns > 0 || methods->hops_column > 0 ? clauses : NIL)
	{
		Narrowing *found = find_narrowing(candidate, lfirst(cell));

		if (found != NULL && !narrowing_is_of_keys(found))
			chosen = lappend(chosen, found);
		else if (found != NULL &&
				 (best[found->column] == NULL || has_fewer_keys(found, best[found->column])))
			best[found->column] = found;
	}
	for (int column = MAX_BOUND_COLUMNS - 1; column >= 0; column--)
		if (best[column] != NULL)
			chosen = lcons(best[column], chosen);
	return chosen;
}

/* A path whose keys may come from the rows of `outer`, which may be empty */
static CustomPath *
make_path(const Candidate *candidate, Relids outer)
{
	PlannerInfo *root = candidate->root;
	RelOptInfo *rel = candidate->rel;
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	List *filters = list_copy(rel->baserestrictinfo);
	List *uncounted;
	double rows = candidate->estimate.rows;
	QualCost arguments;
	QualCost filtering;
	ListCell *cell;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->parallel_safe = rel->consider_parallel;
	path->param_info = get_baserel_parampathinfo(root, rel, outer);
	if (path->param_info != NULL)
		filters = list_concat(filters, path->param_info->ppi_clauses);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION | CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	custom->methods = &scan_path_methods;

	cost_qual_eval(&arguments, candidate->call->args, root);
	path->startup_cost = arguments.startup + arguments.per_tuple + OPENING_COST * cpu_operator_cost;
	uncounted = list_difference_ptr(filters, candidate->counted);
	foreach (cell, scan_choose_narrowings(candidate, filters))
	{
		const Narrowing *narrowing = lfirst(cell);
		double keys = narrowing_count_values(narrowing);
		double distinct =
			narrowing->column == 0 ? candidate->estimate.sources : candidate->estimate.targets;

		if (!narrowing_is_of_keys(narrowing))
			continue;

		/* Each key is taken to have an equal share of the rows. */
		if (list_member_ptr(uncounted, narrowing->clause))
			rows *= Min(keys / Max(distinct, 1), 1);
		path->startup_cost += keys * BOUND_COST * cpu_operator_cost;
		uncounted = list_delete_ptr(uncounted, narrowing->clause);
		if (narrowing->kind == NARROW_KEYS)
			filters = list_delete_ptr(filters, narrowing->clause);
	}
	cost_qual_eval(&filtering, filters, root);
	path->rows = clamp_row_est(
		rows * clauselist_selectivity(root, uncounted, (int) rel->relid, JOIN_INNER, NULL));
	path->startup_cost += filtering.startup + path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost + rows * (cpu_operator_cost + filtering.per_tuple) +
					   path->rows * path->pathtarget->cost.per_tuple;
	return custom;
}

typedef struct WantedKey
{
	ScanColumns columns;
	int column; /* from 1 */
} WantedKey;

static bool
member_is_key(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
			  EquivalenceMember *member, void *argument)
{
	const WantedKey *wanted = argument;

	return expression_column(wanted->columns, (Node *) member->em_expr) == wanted->column ||
		   expression_cast_key(wanted->columns, (Node *) member->em_expr) == wanted->column;
}

/*
 * The sets of other relations whose rows could give a column its keys. An inner join's
 * equality is in an equivalence class, and an outer join's or an ANY is in joininfo.
 */
static List *
find_key_suppliers(const Candidate *candidate, int column)
{
	RelOptInfo *rel = candidate->rel;
	List *clauses = generate_implied_equalities_for_column(
		candidate->root, rel, member_is_key, &(WantedKey){candidate->columns, column + 1},
		rel->lateral_referencers);
	List *suppliers = NIL;
	ListCell *cell;

	foreach (cell, list_concat(clauses, rel->joininfo))
	{
		RestrictInfo *clause = lfirst(cell);
		const Narrowing *narrowing;

		if (!attempt_is_possible() && contain_mutable_functions((Node *) clause->clause))
			return NIL;
		narrowing =
			join_clause_is_movable_to(clause, rel) ? find_narrowing(candidate, clause) : NULL;
		if (narrowing != NULL && narrowing_is_of_keys(narrowing) && narrowing->column == column)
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

	for (int column = 0; column < candidate->columns.methods->bound_columns; column++)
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

Path *
scan_whole_path(const Candidate *candidate)
{
	return &make_path(candidate, candidate->rel->lateral_relids)->path;
}

/* Or NULL. Workers share out the nodes that pairs start from, so a narrowed search has none. */
Path *
scan_partial_path(const Candidate *candidate)
{
	RelOptInfo *rel = candidate->rel;
	Path *path;
	double shares;

	if (candidate->columns.methods->bound_columns < 2 || !rel->consider_parallel ||
		rel->lateral_relids != NULL ||
		scan_choose_narrowings(candidate, rel->baserestrictinfo) != NIL)
		return NULL;
	path = scan_whole_path(candidate);
	path->parallel_workers =
		compute_parallel_worker(rel, Min(candidate->estimate.rows / ROWS_PER_PAGE, INT_MAX), -1,
								max_parallel_workers_per_gather);
	if (path->parallel_workers == 0)
		return NULL;
	shares = path->parallel_workers + (parallel_leader_participation ? 0.5 : 0);
	path->parallel_aware = true;
	path->rows = clamp_row_est(path->rows / shares);
	path->total_cost = path->startup_cost + (path->total_cost - path->startup_cost) / shares;
	return path;
}

/* Adds the whole scan again as sorted by a column, if the statement has any use for that. */
static void
add_sorted_path(const Candidate *candidate, int column, Oid type)
{
	RelOptInfo *rel = candidate->rel;
	Var *var = makeVar((int) rel->relid, (AttrNumber) column, type, -1, InvalidOid, 0);
	List *order =
		compat_expression_order(candidate->root, (Expr *) var,
								lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr, rel->relids);
	Path *path;

	if (order == NIL)
		return;
	path = scan_whole_path(candidate);
	path->pathkeys = order;
	add_path(rel, path);
}

/* With no weight, the cost is the hops. */
static void
add_sorted_paths(const Candidate *candidate)
{
	const RowMethods *methods = candidate->columns.methods;
	const Const *weight = list_nth(candidate->call->args, methods->weight_argument);

	if (methods->cost_column > 0)
		add_sorted_path(candidate, methods->cost_column, FLOAT8OID);
	if (methods->is_by_hops ||
		(methods->weight_argument > 0 && IsA(weight, Const) && weight->constisnull))
		add_sorted_path(candidate, methods->hops_column, INT4OID);
}

static bool
uses_whole_row(const RelOptInfo *rel)
{
	Bitmapset *used = NULL;
	ListCell *cell;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &used);
	foreach (cell, rel->baserestrictinfo)
		pull_varattnos((Node *) ((RestrictInfo *) lfirst(cell))->clause, rel->relid, &used);
	return bms_is_member(0 - FirstLowInvalidHeapAttributeNumber, used);
}

/* A named row type can change under a saved plan, which only a function scan looks out for. */
static bool
has_plain_columns(const RelOptInfo *rel, const RangeTblFunction *function)
{
	TupleDesc columns = scan_describe_columns(function);

	for (int i = 0; columns != NULL && i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->attisdropped)
			return false;
	return columns != NULL && (columns->tdtypeid == RECORDOID || !uses_whole_row(rel));
}

/* NULL unless the scan can run it */
static Candidate *
find_candidate(PlannerInfo *root, RelOptInfo *rel, const RangeTblEntry *entry)
{
	const RangeTblFunction *function;
	Candidate *candidate;
	int number;

	if (!graphq_enable_scan || entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1 || IS_DUMMY_REL(rel))
		return NULL;
	function = linitial(entry->functions);
	if (!IsA(function->funcexpr, FuncExpr))
		return NULL;
	number = scan_identify(((FuncExpr *) function->funcexpr)->funcid);

	/* A rescan computes the arguments again, which must not repeat a write among them. */
	if (number < 0 || contain_volatile_functions(function->funcexpr) ||
		!has_plain_columns(rel, function))
		return NULL;
	candidate = palloc(sizeof(Candidate));
	*candidate = (Candidate){&scan_methods,
							 root,
							 rel,
							 (FuncExpr *) function->funcexpr,
							 number,
							 {scanned_functions[number], (int) rel->relid},
							 uses_whole_row(rel)};
	return candidate;
}

static void
replace_paths(Candidate *candidate)
{
	RelOptInfo *rel = candidate->rel;
	Path *path;

	scan_estimate(candidate);
	rel->fdw_private = candidate;

	/* Joins are sized from these two, after this hook has run. */
	rel->tuples = clamp_row_est(candidate->estimate.rows);
	path = scan_whole_path(candidate);
	rel->rows = path->rows;
	rel->pathlist = NIL;
	add_path(rel, path);
	add_sorted_paths(candidate);
	path = scan_partial_path(candidate);
	if (path != NULL)
		add_partial_path(rel, path);
	if (candidate->columns.methods->starts_once || (rel->joininfo == NIL && !rel->has_eclass_joins))
		return;

	/* Sizing these runs the join's stable functions, which a function scan would not. */
	if (attempt_is_possible())
		(void) attempt(add_join_paths, candidate);
	else
		add_join_paths(candidate);
}

static void
offer_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	Candidate *candidate;

	if (next_hook != NULL)
		next_hook(root, rel, index, entry);
	candidate = find_candidate(root, rel, entry);
	if (candidate != NULL)
		replace_paths(candidate);
	scan_price_lookups(root, rel);
}

void
scan_install(void)
{
	RegisterCustomScanMethods(&scan_methods);
	RegisterCustomScanMethods(&totals_methods);
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = offer_paths;
	scan_install_statistics();
	scan_install_aggregates();
}
