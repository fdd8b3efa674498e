/*
 * conflicts.c
 *		Gathers the conflicts of one merge of two views against one base, and reports them.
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

void
merge_report_any_conflicts(const Merge *merge)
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
