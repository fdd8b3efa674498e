/*
 * scan_plan.c
 *		Makes the plan of a custom scan from the path that the planner has chosen.
 */
#include "postgres.h"

#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "api/scan/scan.h"

/* With a higher limit, too few rows could be passed over to pay for looking. */
#define MOST_TOP_ROWS 10000

/* The function's columns, with their own names rather than the query's aliases */
TupleDesc
scan_describe_columns(const RangeTblFunction *function)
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
is_fixed(const Node *count)
{
	return count == NULL || IsA(count, Const);
}

/*
 * For a scan that is all there is under ORDER BY and LIMIT: returns what it is first sorted by.
 * The planner knows the limit only where nothing between the two groups or multiplies rows.
 */
static Node *
find_top(PlannerInfo *root, const RelOptInfo *rel, List **top)
{
	const Query *query = root->parse;
	SortGroupClause *first;

	if (root->limit_tuples < 1 || root->limit_tuples > MOST_TOP_ROWS || query->sortClause == NIL ||
		!is_fixed(query->limitCount) || !is_fixed(query->limitOffset) ||
		rel->reloptkind != RELOPT_BASEREL || !bms_equal(root->all_baserels, rel->relids))
		return NULL;
	first = linitial(query->sortClause);
	*top = list_make2(makeInteger((int) root->limit_tuples), first);
	return get_sortgroupclause_expr(first, root->processed_tlist);
}

static void
add_top(PlannerInfo *root, const Candidate *candidate, CustomScan *scan)
{
	List *top = NIL;
	Node *key = find_top(root, candidate->rel, &top);
	ScanColumns columns = candidate->columns;
	int column = key != NULL ? expression_column(columns, key) : 0;

	/* The cast of a row that the filter would have kept out must not fail. */
	if (key != NULL && columns.methods->locate != NULL &&
		(expression_field(columns, key) != NULL ||
		 (column > 0 && column <= columns.methods->bound_columns) ||
		 (expression_cast_key(columns, key) > 0 && type_is_integer(exprType(key)) &&
		  scan->scan.plan.qual == NIL)))
		scan->custom_exprs = lappend(scan->custom_exprs, key);
	else
		top = NIL;
	scan->custom_private = lappend(scan->custom_private, top);
}

/* It lists every column of the function, so that setrefs.c can point the query's Vars at them. */
static List *
list_scan_tuple(RangeTblEntry *entry, int relation, TupleDesc columns, bool has_whole_row)
{
	List *targets = NIL;

	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		Var *var = makeVar(relation, column->attnum, column->atttypid, column->atttypmod,
						   column->attcollation, 0);

		targets = lappend(targets, makeTargetEntry((Expr *) var, column->attnum,
												   pstrdup(NameStr(column->attname)), false));
	}
	if (has_whole_row)
		targets =
			lappend(targets, makeTargetEntry((Expr *) makeWholeRowVar(entry, relation, 0, false),
											 (AttrNumber) (columns->natts + 1), NULL, false));
	return targets;
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
		  List *children)
{
	const Candidate *candidate = scan_candidate(rel);
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	TupleDesc columns = scan_describe_columns(linitial(entry->functions));
	CustomScan *scan = makeNode(CustomScan);
	List *filters = list_copy(clauses);
	List *narrowings = NIL;
	ListCell *cell;

	/* The plan has a named row type's columns in it, so it must go when they change. */
	if (columns->tdtypeid != RECORDOID)
		root->glob->relationOids =
			lappend_oid(root->glob->relationOids, get_typ_typrelid(columns->tdtypeid));

	scan->custom_exprs = list_make1(candidate->call);
	foreach (cell, scan_choose_narrowings(candidate, clauses))
	{
		const Narrowing *narrowing = lfirst(cell);

		scan->custom_exprs = lappend(scan->custom_exprs, narrowing->value);
		narrowings = lappend(narrowings, narrowing_pack(narrowing));
		if (narrowing->kind == NARROW_KEYS)
			filters = list_delete_ptr(filters, narrowing->clause);
	}
	scan->scan.plan.targetlist = targets;
	scan->scan.plan.qual = extract_actual_clauses(filters, false);

	scan->custom_scan_tlist =
		list_scan_tuple(entry, (int) rel->relid, columns, candidate->has_whole_row);
	scan->custom_private =
		list_make3(makeInteger(candidate->function),
				   candidate->has_whole_row ? entry->eref->colnames : NIL, narrowings);
	add_top(root, candidate, scan);
	scan->flags = path->flags;
	scan->methods = &scan_methods;
	return &scan->scan.plan;
}

const CustomPathMethods scan_path_methods = {"graphq", make_plan};
