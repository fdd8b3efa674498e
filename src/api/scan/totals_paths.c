/*
 * totals_paths.c
 *		Offers the planner the node that totals the scan's keys.
 *
 * It can do count(*), the count of a key, and the sum, min and max of a key's cast to smallint or
 * integer. The rows may be grouped by one end of the pairs. The scan must have no filter.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"

#include "api/scan/direct.h"
#include "api/scan/totals.h"

/* Fewer rows do not pay for planning and starting one more node. */
#define LEAST_ROWS 500

typedef struct Totalling
{
	const Candidate *candidate;
	PathTarget *target; /* the group's expression, if any, and the partial aggregates */
	List *columns;		/* each packed */
	Oid casts[MAX_BOUND_COLUMNS];
	double groups;
} Totalling;

static void
add_column(Totalling *totalling, Expr *expression, Index reference, TotalColumn column)
{
	add_column_to_pathtarget(totalling->target, expression, reference);
	totalling->columns =
		lappend(totalling->columns, list_make3_int(column.kind, column.key, (int) column.type));
}

static bool
add_group(Totalling *totalling, SortGroupClause *clause)
{
	const Candidate *candidate = totalling->candidate;
	Node *expression = get_sortgroupclause_expr(clause, candidate->root->processed_tlist);
	Direct key;

	if (candidate->columns.methods->bound_columns < 2 || !clause->hashable ||
		!direct_recognize(candidate->columns, expression, &key) || key.column < 0)
		return false;
	add_column(totalling, (Expr *) expression, clause->tleSortGroupRef,
			   (TotalColumn){TOTAL_GROUP, key.column, key.type});
	totalling->groups =
		clamp_row_est(key.column == 0 ? candidate->estimate.sources : candidate->estimate.targets);
	return true;
}

static bool
find_kind(Oid aggregate, TotalKind *kind)
{
	switch (aggregate)
	{
		case F_COUNT_:
		case F_COUNT_ANY:
			*kind = TOTAL_COUNT;
			return true;
		case F_SUM_INT2:
		case F_SUM_INT4:
			*kind = TOTAL_SUM;
			return true;
		case F_MIN_INT2:
		case F_MIN_INT4:
			*kind = TOTAL_LEAST;
			return true;
		case F_MAX_INT2:
		case F_MAX_INT4:
			*kind = TOTAL_MOST;
			return true;
		default:
			return false;
	}
}

/* A key is never null, but its cast can fail, so only a bare key's count is that of the rows. */
static bool
describe_aggregate(Totalling *totalling, const Aggref *aggregate, TotalColumn *column)
{
	Direct key;

	*column = (TotalColumn){.key = -1};
	if (!find_kind(aggregate->aggfnoid, &column->kind) || aggregate->aggfilter != NULL ||
		aggregate->aggdistinct != NIL || aggregate->aggorder != NIL)
		return false;
	if (aggregate->args == NIL)
		return true;
	if (!direct_recognize(totalling->candidate->columns,
						  (Node *) linitial_node(TargetEntry, aggregate->args)->expr, &key) ||
		key.column < 0)
		return false;
	if (column->kind == TOTAL_COUNT)
		return key.type == TEXTOID;
	if (OidIsValid(totalling->casts[key.column]) && totalling->casts[key.column] != key.type)
		return false;
	column->key = key.column;
	column->type = totalling->casts[key.column] = key.type;
	return true;
}

/* Adds the aggregates of an expression, and returns true if it needs more than can be given. */
static bool
needs_more(Node *node, Totalling *totalling)
{
	Aggref *partial;
	TotalColumn column;

	if (node == NULL || list_member(totalling->target->exprs, node))
		return false;
	if (IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, GroupingFunc))
		return true;
	if (!IsA(node, Aggref))
		return expression_tree_walker(node, needs_more, totalling);
	if (!describe_aggregate(totalling, (Aggref *) node, &column))
		return true;
	partial = copyObjectImpl(node);
	mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
	if (!list_member(totalling->target->exprs, partial))
		add_column(totalling, (Expr *) partial, 0, column);
	return false;
}

/* Only conditions on the keys' text leave no filter behind. */
static bool
has_filter(const Candidate *candidate)
{
	List *clauses = candidate->rel->baserestrictinfo;
	int obeyed = 0;
	ListCell *cell;

	foreach (cell, scan_choose_narrowings(candidate, clauses))
		obeyed += ((Narrowing *) lfirst(cell))->kind == NARROW_KEYS;
	return obeyed < list_length(clauses) || candidate->root->hasPseudoConstantQuals;
}

/* The scan is its outer plan, which gets parameters and rescans as that of any node does. */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
		  List *children)
{
	CustomScan *node = makeNode(CustomScan);

	node->scan.plan.targetlist = targets;
	node->scan.plan.lefttree = linitial(children);
	node->custom_scan_tlist = make_tlist_from_pathtarget(path->path.pathtarget);
	node->custom_private = path->custom_private;
	node->methods = &totals_methods;
	return &node->scan.plan;
}

static const CustomPathMethods path_methods = {"graphq totals", make_plan};

static Path *
make_path(const Totalling *totalling, RelOptInfo *grouped, Path *scan)
{
	const Candidate *candidate = totalling->candidate;
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;

	/* A scan with no columns would only count its rows. */
	scan->pathtarget = create_empty_pathtarget();
	add_column_to_pathtarget(
		scan->pathtarget,
		(Expr *) makeVar(candidate->columns.relation, 1, TEXTOID, -1, DEFAULT_COLLATION_OID, 0), 0);

	path->pathtype = T_CustomScan;
	path->parent = grouped;
	path->pathtarget = totalling->target;
	path->parallel_safe = grouped->consider_parallel && scan->parallel_safe;
	path->parallel_workers = scan->parallel_workers;
	path->rows = Min(totalling->groups, scan->rows);
	path->startup_cost = scan->total_cost;
	path->total_cost = scan->total_cost + path->rows * cpu_operator_cost;
	custom->custom_paths = list_make1(scan);
	custom->custom_private = totalling->columns;
	custom->methods = &path_methods;
	return path;
}

static void
add_final_path(const Totalling *totalling, RelOptInfo *grouped, Path *partial, Node *having)
{
	PlannerInfo *root = totalling->candidate->root;
	List *group = root->parse->groupClause;
	AggClauseCosts costs = {0};

	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	add_path(grouped, (Path *) create_agg_path(root, grouped, partial, grouped->reltarget,
											   group != NIL ? AGG_HASHED : AGG_PLAIN,
											   AGGSPLIT_FINAL_DESERIAL, group, (List *) having,
											   &costs, totalling->groups));
}

void
totals_offer_paths(const Candidate *candidate, RelOptInfo *grouped, const GroupPathExtraData *extra)
{
	const Query *query = candidate->root->parse;
	Totalling totalling = {candidate, .groups = 1};
	Path *path;
	double gathered;

	if (candidate->columns.methods->next_run == NULL || candidate->rel->rows < LEAST_ROWS ||
		query->groupingSets != NIL || list_length(query->groupClause) > 1 || !query->hasAggs ||
		has_filter(candidate))
		return;
	totalling.target = create_empty_pathtarget();
	if ((query->groupClause != NIL && !add_group(&totalling, linitial(query->groupClause))) ||
		needs_more((Node *) grouped->reltarget->exprs, &totalling) ||
		needs_more(extra->havingQual, &totalling))
		return;

	/* The scan is quick to count by itself. */
	if (query->groupClause == NIL && !OidIsValid(totalling.casts[0]) &&
		!OidIsValid(totalling.casts[1]))
		return;
	(void) set_pathtarget_cost_width(candidate->root, totalling.target);
	add_final_path(&totalling, grouped, make_path(&totalling, grouped, scan_whole_path(candidate)),
				   extra->havingQual);

	path = grouped->consider_parallel ? scan_partial_path(candidate) : NULL;
	if (path == NULL)
		return;
	path = make_path(&totalling, grouped, path);
	gathered = path->rows * path->parallel_workers;
	add_final_path(&totalling, grouped,
				   (Path *) create_gather_path(candidate->root, grouped, path, totalling.target,
											   NULL, &gathered),
				   extra->havingQual);
}
