/*
 * survivors.c
 *		Which of a graph's views a collection keeps, and who their parents then are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"
#include "utils/memutils.h"

#include "history/survivors.h"
#include "store/resolve.h"

static int
compare_with_number(const void *number, const void *member)
{
	int64 wanted = *(const int64 *) number;
	int64 found = ((const Member *) member)->number;

	return (wanted < found) - (wanted > found);
}

/* -1 for a view that is not there */
static int
place_of(const Census *census, int64 number)
{
	const Member *member = bsearch(&number, census->views.items, census->views.count,
								   sizeof(Member), compare_with_number);

	return member != NULL ? (int) (member - census->views.items) : -1;
}

static void
list_views(Census *census, const Graph *graph, TimestampTz young_after)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq census", ALLOCSET_DEFAULT_SIZES);
	size_t count;
	const int64 *numbers = view_record_numbers(graph, &count);

	for (size_t i = 0; i < count; i++)
		vector_push(census->budget, census->views, ((Member){numbers[i]}));
	for (size_t i = 0; i < count; i++)
	{
		Member *member = &census->views.items[i];
		const ViewRecord *record = view_record_read_into(scratch, graph, member->number);

		member->is_young = record->created_at > young_after;
		member->parent = place_of(census, record->parent);
		for (int m = 0; m < record->merged_count; m++)
			if (place_of(census, record->merged_from[m]) >= 0)
				member->merged =
					lappend_int(member->merged, place_of(census, record->merged_from[m]));
	}
	MemoryContextDelete(scratch);
}

/*
 * Notes that two groups of refs have a common ancestor. Returns whether it is the
 * newest for any two of them, which it is if they have not met before.
 */
static bool
introduce(Bitmapset **met, const Bitmapset *these, const Bitmapset *those)
{
	Bitmapset *only_these = bms_difference(these, those);
	Bitmapset *only_those = bms_difference(those, these);
	bool is_first_meeting = false;

	for (int a = -1; (a = bms_next_member(only_these, a)) >= 0;)
	{
		CHECK_FOR_INTERRUPTS();
		is_first_meeting |= !bms_is_subset(only_those, met[a]);
		met[a] = bms_add_members(met[a], only_those);
	}
	for (int b = -1; (b = bms_next_member(only_those, b)) >= 0;)
		met[b] = bms_add_members(met[b], only_these);
	bms_free(only_these);
	bms_free(only_those);
	return is_first_meeting;
}

/*
 * Keeps the refs' views and the merge base of each two. Going from the newest
 * view down, each hands its parents the group of refs that descend from it.
 * Returns which views any ref descends from.
 */
static bool *
keep_refs_and_bases(Census *census, const Graph *graph)
{
	List *refs = ref_record_list(graph, graph->snapshot);
	List **groups = budget_alloc0(census->budget, census->views.count * sizeof(List *));
	Bitmapset **met = budget_alloc0(census->budget, list_length(refs) * sizeof(Bitmapset *));
	bool *is_reached = budget_alloc0(census->budget, census->views.count);
	ListCell *cell;

	foreach (cell, refs)
	{
		int place =
			place_of(census, view_record_follow(graph, ((RefRecord *) lfirst(cell))->view)->number);

		if (!census->views.items[place].survives)
			groups[place] = list_make1(bms_make_singleton(foreach_current_index(cell)));
		census->views.items[place].survives = true;
	}
	for (size_t i = 0; i < census->views.count; i++)
	{
		Member *member = &census->views.items[i];
		Bitmapset *all = NULL;

		foreach (cell, groups[i])
		{
			member->survives |= all != NULL && introduce(met, all, lfirst(cell));
			all = bms_join(all, lfirst(cell));
		}
		list_free(groups[i]);
		is_reached[i] = all != NULL;
		foreach (cell, is_reached[i] ? member->merged : NIL)
			groups[lfirst_int(cell)] = lappend(groups[lfirst_int(cell)], bms_copy(all));
		if (is_reached[i] && member->parent >= 0)
			groups[member->parent] = lappend(groups[member->parent], all);
	}
	budget_free(census->budget, groups);
	return is_reached;
}

/* A young fork keeps the view at which it left the refs' history, or it could not be merged. */
static void
keep_young(Census *census, const bool *is_reached)
{
	bool *is_on_fork = budget_alloc0(census->budget, census->views.count);

	for (size_t i = 0; i < census->views.count; i++)
	{
		Member *member = &census->views.items[i];

		member->survives |= member->is_young || (is_on_fork[i] && is_reached[i]);
		if (!is_reached[i] && (member->is_young || is_on_fork[i]) && member->parent >= 0)
			is_on_fork[member->parent] = true;
	}
	budget_free(census->budget, is_on_fork);
}

/* Gives every view its nearest surviving ancestors as parents, the oldest view first. */
static void
bypass_the_rest(Census *census)
{
	Member *views = census->views.items;

	for (size_t i = census->views.count; i-- > 0;)
	{
		Member *member = &views[i];
		List *merged = NIL;
		ListCell *cell;

		CHECK_FOR_INTERRUPTS();
		foreach (cell, member->merged)
		{
			const Member *other = &views[lfirst_int(cell)];

			if (other->survives)
				merged = list_append_unique_int(merged, lfirst_int(cell));
			else
				merged = list_concat_unique_int(
					other->parent >= 0 ? list_append_unique_int(merged, other->parent) : merged,
					other->merged);
		}
		if (member->parent >= 0 && !views[member->parent].survives)
		{
			const Member *parent = &views[member->parent];

			merged =
				merged == NIL ? parent->merged : list_concat_unique_int(merged, parent->merged);
			member->parent = parent->parent;
		}
		member->merged = merged;
	}
}

/* The graph is locked. */
Census *
census_take(Budget *budget, const Graph *graph, TimestampTz young_after)
{
	Census *census = palloc0(sizeof(Census));

	census->budget = budget;
	list_views(census, graph, young_after);
	keep_young(census, keep_refs_and_bases(census, graph));
	bypass_the_rest(census);
	return census;
}

void
census_set_parents(const Census *census, const Member *member, ViewRecord *record)
{
	ListCell *cell;

	record->parent = member->parent >= 0 ? census->views.items[member->parent].number : NO_VIEW;
	record->merged_from = palloc(list_length(member->merged) * sizeof(int64));
	record->merged_count = 0;
	foreach (cell, member->merged)
		if (lfirst_int(cell) != member->parent)
			record->merged_from[record->merged_count++] =
				census->views.items[lfirst_int(cell)].number;
}
