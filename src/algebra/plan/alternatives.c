/*
 * alternatives.c
 *		The operators of the algebra, on lists of alternatives.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/alternatives.h"

/* How many times larger than its step a repetition through several types may unfold */
#define MAX_GROWTH 100000

static Alternative *
copy_of(Alternative draft)
{
	return memcpy(palloc(sizeof(Alternative)), &draft, sizeof(Alternative));
}

Alternative *
alternative_of_plan(GraphPlan *plan)
{
	return copy_of((Alternative){plan->source, plan->target, plan, 1});
}

static double
total_size(const List *alternatives)
{
	double size = 0;
	ListCell *cell;

	foreach (cell, alternatives)
		size += ((const Alternative *) lfirst(cell))->size;
	return size;
}

static Alternative *
over(QueryKind kind, List *children)
{
	const Alternative *first = linitial(children);
	const Alternative *last = llast(children);
	Alternative draft = {first->source, last->target, NULL, total_size(children), kind, children};

	if (kind == QUERY_FROM || kind == QUERY_REVERSE)
	{
		draft.source = last->target;
		draft.target = kind == QUERY_REVERSE ? first->source : NULL;
	}
	if (kind == QUERY_ID)
		draft.target = first->source;
	return copy_of(draft);
}

static Alternative *
repeated(Alternative *loop, int64 min, int64 max)
{
	Alternative *repetition = over(QUERY_REPEAT, list_make1(loop));

	repetition->min = min;
	repetition->max = max;
	return repetition;
}

/* A schema's entities lie in the order of their names. */
static int
compare_ends(const ListCell *left, const ListCell *right)
{
	const Alternative *a = lfirst(left);
	const Alternative *b = lfirst(right);
	uintptr_t one = (uintptr_t) (a->source != b->source ? a->source : a->target);
	uintptr_t other = (uintptr_t) (a->source != b->source ? b->source : b->target);

	return (one > other) - (one < other);
}

/* Takes over any list, and makes one union of all that have the same ends. */
List *
alternatives_gather(List *any)
{
	List *gathered = NIL;
	List *group = NIL;
	ListCell *cell;

	list_sort(any, compare_ends);
	foreach (cell, any)
	{
		group = lappend(group, lfirst(cell));
		if (lnext(any, cell) != NULL && compare_ends(cell, lnext(any, cell)) == 0)
			continue;
		gathered =
			lappend(gathered, list_length(group) > 1 ? over(QUERY_UNION, group) : lfirst(cell));
		group = NIL;
	}
	list_free(any);
	return gathered;
}

List *
alternatives_of_members(const List *members, struct LabelUse *use)
{
	List *all = NIL;
	ListCell *cell;

	foreach (cell, members)
	{
		const Entity *member = lfirst(cell);

		all = lappend(all, copy_of((Alternative){entity_end(member, 0), member->target, NULL, 1,
												 QUERY_NAME, .member = member, .use = use}));
	}
	return alternatives_gather(all);
}

/* The sets of nodes, or else the sets of pairs */
List *
alternatives_select(const List *alternatives, bool sets)
{
	List *selected = NIL;
	ListCell *cell;

	foreach (cell, alternatives)
		if ((((const Alternative *) lfirst(cell))->target == NULL) == sets)
			selected = lappend(selected, lfirst(cell));
	return selected;
}

/* Applies ^, id() or distinct(). What is already pairs passes through id(). */
List *
alternatives_map(QueryKind kind, const List *alternatives)
{
	List *mapped = NIL;
	ListCell *cell;

	foreach (cell, alternatives)
	{
		Alternative *one = lfirst(cell);
		bool passes = (kind == QUERY_ID && one->target != NULL) ||
					  (kind == QUERY_DISTINCT && one->source != one->target);

		mapped = lappend(mapped, passes ? one : over(kind, list_make1(one)));
	}
	return alternatives_gather(mapped);
}

static Alternative *
find_ends(const List *alternatives, const Entity *source, const Entity *target)
{
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach (cell, alternatives)
	{
		Alternative *one = lfirst(cell);

		if (one->source == source && one->target == target)
			return one;
	}
	return NULL;
}

/* Applies & or -. NIL if the two sides have no ends in common. */
List *
alternatives_combine(QueryKind kind, const List *left, const List *right)
{
	List *combined = NIL;
	bool any_fits = false;
	ListCell *cell;

	foreach (cell, left)
	{
		Alternative *one = lfirst(cell);
		Alternative *other = find_ends(right, one->source, one->target);

		any_fits |= other != NULL;
		if (other != NULL || kind == QUERY_EXCEPT)
			combined = lappend(combined, other != NULL ? over(kind, list_make2(one, other)) : one);
	}
	return any_fits ? combined : NIL;
}

/* Applies / to pairs and pairs, or >> to sets and pairs. */
List *
alternatives_join(Planner *planner, QueryKind kind, const List *left, const List *right)
{
	List *joined = NIL;

	for (int i = 0; i < list_length(left); i++)
	{
		Alternative *first = list_nth(left, i);
		const Entity *middle = kind == QUERY_FROM ? first->source : first->target;
		ListCell *cell;

		CHECK_FOR_INTERRUPTS();
		foreach (cell, right)
			if (((const Alternative *) lfirst(cell))->source == middle)
				joined = lappend(joined, over(kind, list_make2(first, lfirst(cell))));
		if (i % 64 == 0)
			budget_require_context(planner->view->budget);
	}
	return alternatives_gather(joined);
}

typedef struct Repeater
{
	Planner *planner;
	List *types; /* that any step starts or ends at */
	double max_size;
} Repeater;

static List *
check_size(const Repeater *repeater, List *alternatives)
{
	ListCell *cell;

	foreach (cell, alternatives)
		if (((const Alternative *) lfirst(cell))->size > repeater->max_size)
			ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
					errmsg("repetition through several types is too complex"),
					errhint("Use + or * in the place of a large count, or narrow what is repeated "
							"to fewer types, as in (type / label / type)+."));
	return alternatives;
}

static List *
multiply(const Repeater *repeater, const List *left, const List *right)
{
	return check_size(repeater, alternatives_join(repeater->planner, QUERY_CHAIN, left, right));
}

/* Chains some steps, a number of times over, before the rest. */
static List *
prefix_power(const Repeater *repeater, List *steps, int64 count, List *rest)
{
	for (; count > 0; count /= 2)
	{
		if (count % 2 == 1)
			rest = multiply(repeater, steps, rest);
		if (count > 1)
			steps = multiply(repeater, steps, steps);
	}
	return rest;
}

/* Lets each type's nodes also stay where they are. */
static List *
make_optional(const Repeater *repeater, const List *steps)
{
	Planner *planner = repeater->planner;
	List *optional = NIL;
	ListCell *cell;

	foreach (cell, steps)
	{
		Alternative *step = lfirst(cell);

		optional = lappend(optional, step->source == step->target ? repeated(step, 0, 1) : step);
	}
	foreach (cell, repeater->types)
		if (find_ends(steps, lfirst(cell), lfirst(cell)) == NULL)
			optional = lappend(optional,
							   alternative_of_plan(plan_over(
								   planner, PLAN_ID, list_make1(plan_all(planner, lfirst(cell))))));
	return alternatives_gather(optional);
}

/* One round of Kleene's algorithm: the paths may now pass through one more type. */
static List *
pass_through(const Repeater *repeater, const List *paths, const Entity *type)
{
	Alternative *loop = find_ends(paths, type, type);
	List *in = NIL;
	List *out = NIL;
	List *result = NIL;
	ListCell *cell;

	foreach (cell, paths)
	{
		Alternative *path = lfirst(cell);

		if (path == loop)
			result = lappend(result, repeated(loop, 1, REPEAT_UNBOUNDED));
		else if (path->target == type)
			in = lappend(in, path);
		else if (path->source == type)
			out = lappend(out, path);
		else
			result = lappend(result, path);
	}
	if (loop != NULL)
	{
		List *stay = list_make1(repeated(loop, 0, REPEAT_UNBOUNDED));

		in = multiply(repeater, in, stay);
		result = list_concat(result, multiply(repeater, stay, out));
	}
	else
		result = list_concat(result, out);
	result = list_concat(list_concat(result, in), multiply(repeater, in, out));
	return check_size(repeater, alternatives_gather(result));
}

/* The steps are sets of pairs, and one path may take steps of many types. */
List *
alternatives_repeat(Planner *planner, List *steps, int64 min, int64 max)
{
	Repeater repeater = {planner, NIL, total_size(steps) * MAX_GROWTH};
	List *paths = NIL;
	ListCell *cell;

	foreach (cell, steps)
	{
		Alternative *step = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		repeater.types = list_append_unique_ptr(repeater.types, unconstify(Entity *, step->source));
		repeater.types = list_append_unique_ptr(repeater.types, unconstify(Entity *, step->target));
		if (step->source == step->target)
			paths = lappend(paths, repeated(step, min, max));
	}
	if (list_length(paths) == list_length(steps))
		return paths;
	if (max != REPEAT_UNBOUNDED)
		return prefix_power(&repeater, steps, min,
							prefix_power(&repeater, make_optional(&repeater, steps), max - min,
										 make_optional(&repeater, NIL)));
	paths = steps;
	foreach (cell, repeater.types)
		paths = pass_through(&repeater, paths, lfirst(cell));
	return min == 0 ? make_optional(&repeater, paths)
					: prefix_power(&repeater, steps, min - 1, paths);
}
