/*
 * scan_aggregates.c
 *		Has the scan compute the casts and fields that an aggregate right above it takes.
 *
 * The planner gives an aggregate bare columns, so for sum(key::int) the scan would make text
 * only to have it parsed. Once the expression is among the scan's targets, setrefs.c points
 * the aggregate at it.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"

#include "api/scan/totals.h"

static create_upper_paths_hook_type next_hook;

typedef struct Search
{
	ScanColumns columns;
	bool is_in_aggregate;
	bool is_sure; /* every row has what is at this place computed */
	List *found;
} Search;

/* Do its arguments all get computed whenever it does? A cast under a CASE may be meant not to. */
static bool
computes_arguments(const Node *node)
{
	return IsA(node, List) || IsA(node, TargetEntry) || IsA(node, OpExpr) || IsA(node, FuncExpr) ||
		   IsA(node, RelabelType) || IsA(node, CoerceViaIO);
}

static bool
find_shortcuts(Node *node, Search *search)
{
	Search inner;

	if (node == NULL || IsA(node, PlaceHolderVar))
		return false;
	if (search->is_in_aggregate &&
		(expression_field(search->columns, node) != NULL ||
		 (search->is_sure && expression_cast_key(search->columns, node) > 0 &&
		  type_is_integer(exprType(node)))))
	{
		search->found = list_append_unique(search->found, node);
		return false;
	}
	inner = *search;
	inner.is_in_aggregate |= IsA(node, Aggref);
	inner.is_sure = IsA(node, Aggref) ? ((Aggref *) node)->aggfilter == NULL &&
											((Aggref *) node)->aggdirectargs == NIL
									  : search->is_sure && computes_arguments(node);
	(void) expression_tree_walker(node, find_shortcuts, &inner);
	search->found = inner.found;
	return false;
}

typedef struct Use
{
	const Expr *column;
	List *computed;
} Use;

static bool
needs_column(Node *node, Use *use)
{
	if (node == NULL || list_member(use->computed, node))
		return false;
	return equal(node, use->column) || expression_tree_walker(node, needs_column, use);
}

/* It leaves out the columns that only the shortcuts needed. */
static PathTarget *
widen_target(const AggPath *aggregate, PathTarget *target, List *shortcuts)
{
	PathTarget *wider = create_empty_pathtarget();
	List *computed = list_copy(shortcuts);
	ListCell *cell;

	foreach (cell, target->exprs)
		if (!IsA(lfirst(cell), Var))
			computed = lappend(computed, lfirst(cell));
	foreach (cell, target->exprs)
	{
		Index reference = get_pathtarget_sortgroupref(target, foreach_current_index(cell));
		Use use = {lfirst(cell), computed};

		if (reference != 0 || !IsA(lfirst(cell), Var) ||
			needs_column((Node *) aggregate->path.pathtarget->exprs, &use) ||
			needs_column((Node *) aggregate->qual, &use))
			add_column_to_pathtarget(wider, lfirst(cell), reference);
	}
	add_new_columns_to_pathtarget(wider, shortcuts);
	wider->cost = target->cost;
	wider->width = target->width;
	return wider;
}

/* Paths are shared, so those that change are copied. NULL if the scan is not right below. */
static Path *
widen_input(const AggPath *aggregate, Path *path, List *shortcuts)
{
	Path *below = IsA(path, ProjectionPath) ? ((ProjectionPath *) path)->subpath : path;
	CustomPath *scan;

	if (IsA(path, SortPath))
	{
		SortPath *sort = memcpy(palloc(sizeof(SortPath)), path, sizeof(SortPath));

		sort->subpath = widen_input(aggregate, sort->subpath, shortcuts);
		if (sort->subpath == NULL)
			return NULL;
		sort->path.pathtarget = sort->subpath->pathtarget;
		return &sort->path;
	}
	if (!IsA(below, CustomPath) || ((CustomPath *) below)->methods != &scan_path_methods)
		return NULL;
	scan = memcpy(palloc(sizeof(CustomPath)), below, sizeof(CustomPath));
	scan->path.pathtarget = widen_target(aggregate, path->pathtarget, shortcuts);
	return &scan->path;
}

/* In a parallel plan, the aggregate that reads the scan is below another. */
static void
visit(Path *path, List *shortcuts)
{
	if (IsA(path, AggPath))
	{
		AggPath *aggregate = (AggPath *) path;
		Path *input = widen_input(aggregate, aggregate->subpath, shortcuts);

		if (input != NULL)
			aggregate->subpath = input;
		else
			visit(aggregate->subpath, shortcuts);
	}
	else if (IsA(path, GatherPath))
		visit(((GatherPath *) path)->subpath, shortcuts);
	else if (IsA(path, GatherMergePath))
		visit(((GatherMergePath *) path)->subpath, shortcuts);
	else if (IsA(path, SortPath))
		visit(((SortPath *) path)->subpath, shortcuts);
}

static void
offer_columns(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
			  void *extra)
{
	const Candidate *candidate = stage == UPPERREL_GROUP_AGG && input->reloptkind == RELOPT_BASEREL
									 ? scan_candidate(input)
									 : NULL;
	Search search = {0};
	ListCell *cell;

	if (next_hook != NULL)
		next_hook(root, stage, input, output, extra);
	if (candidate == NULL || candidate->columns.methods->locate == NULL)
		return;
	search.columns = candidate->columns;
	(void) find_shortcuts((Node *) root->processed_tlist, &search);
	(void) find_shortcuts(root->parse->havingQual, &search);
	foreach (cell, search.found != NIL ? output->pathlist : NIL)
		visit(lfirst(cell), search.found);
	totals_offer_paths(candidate, output, extra);
}

void
scan_install_aggregates(void)
{
	next_hook = create_upper_paths_hook;
	create_upper_paths_hook = offer_columns;
}
