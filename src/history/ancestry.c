/*
 * ancestry.c
 *		Questions about a view's ancestors.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "history/ancestry.h"
#include "store/catalog/resolve.h"

#define OURS 1
#define THEIRS 2
#define BELOW_BASE 4

/* A view that one side or both descend from, whose own parents are yet to be looked at */
typedef struct Ancestor
{
	int64 number;
	int sides;
} Ancestor;

typedef struct Walk
{
	Budget *budget;
	VECTOR(Ancestor) waiting;
} Walk;

static void
meet(Walk *walk, int64 number, int sides)
{
	for (size_t i = 0; i < walk->waiting.count; i++)
		if (walk->waiting.items[i].number == number)
		{
			walk->waiting.items[i].sides |= sides;
			return;
		}
	if (number != NO_VIEW)
		vector_push(walk->budget, walk->waiting, ((Ancestor){number, sides}));
}

static Ancestor
take_newest(Walk *walk)
{
	Ancestor *newest = walk->waiting.items;
	Ancestor taken;

	for (size_t i = 1; i < walk->waiting.count; i++)
		if (walk->waiting.items[i].number > newest->number)
			newest = &walk->waiting.items[i];
	taken = *newest;
	*newest = walk->waiting.items[--walk->waiting.count];
	return taken;
}

/* A further base would have to be met from both sides, by ways that pass no base. */
static bool
can_meet_again(const Walk *walk)
{
	int sides = 0;

	for (size_t i = 0; i < walk->waiting.count; i++)
		if (!(walk->waiting.items[i].sides & BELOW_BASE))
			sides |= walk->waiting.items[i].sides;
	return sides == (OURS | THEIRS);
}

/*
 * The common ancestors that no other common ancestor descends from. Our side may be
 * several views, taken as merged. Ancestors have lower numbers, so going down by
 * number meets each view after all its descendants.
 */
ViewList
ancestry_merge_bases(const Graph *graph, ViewList ours, int64 theirs)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq ancestry", ALLOCSET_DEFAULT_SIZES);
	Walk walk = {budget_create()};
	VECTOR(int64) newest_first = {0};
	ViewList bases;

	for (int i = 0; i < ours.count; i++)
		meet(&walk, ours.numbers[i], OURS);
	meet(&walk, theirs, THEIRS);
	while (can_meet_again(&walk))
	{
		Ancestor ancestor = take_newest(&walk);
		const ViewRecord *view = view_record_read_into(scratch, graph, ancestor.number);

		if (ancestor.sides == (OURS | THEIRS))
		{
			vector_push(walk.budget, newest_first, ancestor.number);
			ancestor.sides |= BELOW_BASE;
		}
		meet(&walk, view->parent, ancestor.sides);
		for (int i = 0; i < view->merged_count; i++)
			meet(&walk, view->merged_from[i], ancestor.sides);
	}

	/* With no base, a missing view is damage, and not to be put down to a collection. */
	for (size_t i = 0; newest_first.count == 0 && i < walk.waiting.count; i++)
		(void) view_record_read_into(scratch, graph, walk.waiting.items[i].number);
	MemoryContextDelete(scratch);
	vector_free(walk.budget, walk.waiting);

	bases = (ViewList){(int) newest_first.count, palloc(newest_first.count * sizeof(int64))};
	for (int i = 0; i < bases.count; i++)
		bases.numbers[i] = newest_first.items[bases.count - 1 - i];
	return bases;
}

/* The newest view along first parents that was made by then, or NO_VIEW */
int64
ancestry_as_of(const Graph *graph, int64 view, TimestampTz moment)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq ancestry", ALLOCSET_DEFAULT_SIZES);

	while (view != NO_VIEW)
	{
		const ViewRecord *record = view_record_read_into(scratch, graph, view);

		if (record->created_at <= moment)
			break;
		view = record->parent;
	}
	return view;
}
