/*
 * three_way.c
 *		One merge of two views against one base: its course, and its conflicts.
 */
#include "postgres.h"

#include "history/merge/merge.h"

#define CONFLICTS_SHOWN 5

/* Notes a conflict. Returns whether their side wins it. */
bool
merge_conflict(Merge *merge, const char *subject, const char *problem)
{
	if (merge->conflict_count++ < CONFLICTS_SHOWN)
		appendStringInfo(&merge->conflicts, "%s%s %s", merge->conflicts.len > 0 ? "; " : "",
						 subject, problem);
	return merge->preferred == SIDE_THEIRS;
}

bool
merge_has_failed(const Merge *merge)
{
	return merge->conflict_count > 0 && merge->preferred == SIDE_BASE;
}

static int
compare_with_name(const void *name, const void *cell)
{
	return strcmp(name, ((const Outcome *) lfirst((const ListCell *) cell))->name);
}

/* NULL for a name that neither side has */
Outcome *
merge_outcome(const Merge *merge, const char *name)
{
	ListCell *cell = bsearch(name, list_head(merge->outcomes), list_length(merge->outcomes),
							 sizeof(ListCell), compare_with_name);

	return cell != NULL ? lfirst(cell) : NULL;
}

static void
report_any_conflicts(const Merge *merge)
{
	if (merge_has_failed(merge))
		ereport(
			ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
			errmsg("merge conflict: %s", merge->conflicts.data),
			merge->conflict_count > CONFLICTS_SHOWN
				? errdetail("There are " UINT64_FORMAT " conflicts in all.", merge->conflict_count)
				: 0,
			errhint("Make the two sides agree, or give prefer => 'ours' or 'theirs'."));
}

/* Takes the commit, the views and the preference. The commit's view is then the result. */
void
merge_three_ways(Merge *merge)
{
	initStringInfo(&merge->conflicts);
	merge_schemas(merge);
	report_any_conflicts(merge);
	merge_rows(merge);
	report_any_conflicts(merge);
}
