/*
 * scan_lookups.c
 *		Prices the lookups that join an answer back to its table as those of a CTE are priced.
 *
 * PostgreSQL spreads the page reads of an inner index scan over as many loops as the outer base
 * relation has rows. Behind a recursive CTE that is a whole link table, so a lookup comes out at
 * about its cost in a warm cache. Behind our scan it is only the answer, or the function's ROWS if
 * the table was planned first. Each lookup then pays for two reads from disk, and a few hundred
 * keys are enough to make the planner read the whole table, which takes 25 times as long.
 *
 * So a lookup by a unique index is priced again, as one of a loop over all the table's rows.
 * That still charges for the reads where the table does not fit in effective_cache_size.
 */
#include "postgres.h"

#include "optimizer/cost.h"

#include "api/scan/scan.h"

static bool
is_lookup_for_scan(PlannerInfo *root, const Path *path)
{
	const IndexPath *index = (const IndexPath *) path;
	int outer;

	return IsA(path, IndexPath) && index->indexinfo->unique && path->rows <= 1 &&
		   bms_get_singleton_member(PATH_REQ_OUTER(path), &outer) &&
		   root->simple_rel_array[outer] != NULL &&
		   scan_candidate(root->simple_rel_array[outer]) != NULL;
}

/* The list of paths is left in its order, which only saves add_path() some work. */
static void
price_lookups_of(PlannerInfo *root, const RelOptInfo *table)
{
	ListCell *cell;

	foreach (cell, table->rtekind == RTE_RELATION ? table->pathlist : NIL)
		if (is_lookup_for_scan(root, lfirst(cell)))
			cost_index(lfirst(cell), root, Max(table->tuples, 1), false);
}

/* Called once a relation has its paths. A table and our scan may get theirs in either order. */
void
scan_price_lookups(PlannerInfo *root, const RelOptInfo *rel)
{
	price_lookups_of(root, rel);
	for (int i = 1; scan_candidate(rel) != NULL && i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL)
			price_lookups_of(root, root->simple_rel_array[i]);
}
