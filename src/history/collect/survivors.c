/*
 * survivors.c
 *		Which of a graph's views a collection keeps, and who their parents then are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "history/collect/survivors.h"
#include "store/catalog/resolve.h"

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
list_views(Census *census, const Graph *graph, TimestampTz young_after, bool only_automatic)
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

		member->survives =
			record->created_at > young_after || (only_automatic && !record->is_automatic);
		if (record->is_automatic && record->created_at > young_after)
			census->oldest_young = Min(census->oldest_young, record->created_at);
		member->parent = place_of(census, record->parent);
		for (int m = 0; m < record->merged_count; m++)
			if (place_of(census, record->merged_from[m]) >= 0)
				member->merged =
					lappend_int(member->merged, place_of(census, record->merged_from[m]));
	}
	MemoryContextDelete(scratch);
}

static void
keep_refs(Census *census, const Graph *graph)
{
	ListCell *cell;

	foreach (cell, ref_record_list(graph, graph->snapshot))
	{
		int64 number = view_record_follow(graph, ((RefRecord *) lfirst(cell))->view)->number;

		census->views.items[place_of(census, number)].survives = true;
	}
}

/* What the search for merge bases knows of one view */
typedef struct Descent
{
	List *heirs;		/* of int: for each child, the oldest survivor at or above that */
	int known_ancestor; /* the last that a search from this view found, plus one */
	uint64 search;		/* the last search that came here */
} Descent;

typedef struct BaseSearch
{
	Census *census;
	Descent *descents;
	uint64 search;
	VECTOR(int) waiting;
} BaseSearch;

/* Older views have higher places, so the search stays between the two. */
static void
visit(BaseSearch *bases, int place, int ancestor)
{
	if (place < 0 || place > ancestor || bases->descents[place].search == bases->search)
		return;
	bases->descents[place].search = bases->search;
	vector_push(bases->census->budget, bases->waiting, place);
}

static bool
descends_from(BaseSearch *bases, int view, int ancestor)
{
	ListCell *cell;

	bases->search++;
	bases->waiting.count = 0;
	visit(bases, view, ancestor);
	while (bases->waiting.count > 0)
	{
		int place = bases->waiting.items[--bases->waiting.count];
		const Member *member = &bases->census->views.items[place];

		CHECK_FOR_INTERRUPTS();
		if (place == ancestor || bases->descents[place].known_ancestor == ancestor + 1)
		{
			bases->descents[view].known_ancestor = ancestor + 1;
			return true;
		}
		visit(bases, member->parent, ancestor);
		foreach (cell, member->merged)
			visit(bases, lfirst_int(cell), ancestor);
	}
	return false;
}

/* The survivor that all others above a view descend from, which may be itself. -1 for none. */
static int
find_heir(BaseSearch *bases, int place)
{
	List *heirs = bases->descents[place].heirs;
	Member *member = &bases->census->views.items[place];
	int oldest = -1;
	ListCell *cell;

	foreach (cell, heirs)
		oldest = Max(oldest, lfirst_int(cell));
	foreach (cell, heirs)
		member->survives = member->survives || !descends_from(bases, lfirst_int(cell), oldest);
	list_free(heirs);
	return member->survives ? place : oldest;
}

/*
 * Keeps every merge base of any two survivors. A base is a survivor too, since a
 * merge with several bases merges those, and needs their bases in turn.
 *
 * Go from the newest view down, so that all the bases above a view are known. If the
 * survivors above it all descend from one of them, it is the base of none. If they do
 * not, two of them have no newer ancestor in common, and it is their base.
 */
static void
keep_bases(Census *census)
{
	BaseSearch bases = {census,
						budget_alloc0(census->budget, census->views.count * sizeof(Descent))};
	ListCell *cell;

	for (int place = 0; place < census->views.count; place++)
	{
		const Member *member = &census->views.items[place];
		int heir = find_heir(&bases, place);

		CHECK_FOR_INTERRUPTS();
		if (heir < 0)
			continue;
		if (member->parent >= 0)
			bases.descents[member->parent].heirs =
				lappend_int(bases.descents[member->parent].heirs, heir);
		foreach (cell, member->merged)
			bases.descents[lfirst_int(cell)].heirs =
				lappend_int(bases.descents[lfirst_int(cell)].heirs, heir);
	}
	vector_free(census->budget, bases.waiting);
	budget_free(census->budget, bases.descents);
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
census_take(Budget *budget, const Graph *graph, TimestampTz young_after, bool only_automatic)
{
	Census *census = palloc0(sizeof(Census));

	census->budget = budget;
	census->oldest_young = DT_NOEND;
	list_views(census, graph, young_after, only_automatic);
	keep_refs(census, graph);
	keep_bases(census);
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
