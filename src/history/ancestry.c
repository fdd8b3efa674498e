/*
 * ancestry.c
 *		Questions about a view's ancestors.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "history/ancestry.h"
#include "store/resolve.h"

#define OURS 1
#define THEIRS 2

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

/*
 * The newest common ancestor, or NO_VIEW. Ancestors have lower numbers, so going
 * down by number looks only at the views that were made since then.
 */
int64
ancestry_merge_base(const Graph *graph, int64 ours, int64 theirs)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq ancestry", ALLOCSET_DEFAULT_SIZES);
	Walk walk = {budget_create()};

	meet(&walk, ours, OURS);
	meet(&walk, theirs, THEIRS);
	while (walk.waiting.count > 0)
	{
		Ancestor ancestor = take_newest(&walk);
		const ViewRecord *view;

		if (ancestor.sides == (OURS | THEIRS))
			return ancestor.number;
		view = view_record_read_into(scratch, graph, ancestor.number);
		meet(&walk, view->parent, ancestor.sides);
		for (int i = 0; i < view->merged_count; i++)
			meet(&walk, view->merged_from[i], ancestor.sides);
	}
	return NO_VIEW;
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
