/*
 * merge.c
 *		A three-way merge of another view into a commit's: its course, and its conflicts.
 */
#include "postgres.h"

#include "history/ancestry.h"
#include "history/merge.h"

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

static Side
parse_preference(const char *prefer)
{
	if (prefer == NULL)
		return SIDE_BASE;
	if (equal_ignoring_ascii_case(prefer, "ours"))
		return SIDE_OURS;
	if (equal_ignoring_ascii_case(prefer, "theirs"))
		return SIDE_THEIRS;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("prefer must be \"ours\" or \"theirs\", not \"%s\"", for_message(prefer)));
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

/* `prefer` may be NULL. */
void
merge_into(Commit *commit, const char *other, const char *prefer)
{
	Merge merge = {commit, .preferred = parse_preference(prefer)};
	const ViewRecord *theirs = resolve_in_graph(commit->graph, other);
	int64 base = ancestry_merge_base(commit->graph, commit->base->number, theirs->number);

	if (base == theirs->number)
		return;
	if (base == NO_VIEW)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot merge \"%s\": the views it had in common with \"%s\" were collected",
					   for_message(other),
					   for_message(view_ref(commit->graph, commit->base->number))));

	merge.views[SIDE_BASE] =
		view_open(commit->budget, commit->graph, view_record_follow(commit->graph, base));
	merge.views[SIDE_OURS] = commit->base;
	merge.views[SIDE_THEIRS] = view_open(commit->budget, commit->graph, theirs);
	initStringInfo(&merge.conflicts);

	merge_schemas(&merge);
	report_any_conflicts(&merge);
	merge_rows(&merge);
	report_any_conflicts(&merge);

	/* A settlement is recorded even if it changes nothing, or the conflict would come again. */
	commit->merged_from = theirs->number;
	commit->settles_conflicts = merge.conflict_count > 0;
}
