/*
 * plan.c
 *		Makes plans, so that equal ones are the same one.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/plan.h"

/* A repetition runs its child about this many times. */
#define REPEAT_WEIGHT 4

bool graphq_enable_sharing = true;

typedef struct PlanEntry
{
	GraphPlan *plan;
	uint32 hash;
	char status;
} PlanEntry;

static uint32
hash_plan(const GraphPlan *plan)
{
	uint32 hash =
		hash_combine(plan->kind * 2 + plan->backward, (uint32) (plan->min * 31 + plan->max));
	ListCell *cell;

	if (plan->entity != NULL)
		hash = hash_combine(hash, plan->entity->id);
	if (plan->condition != NULL)
		hash = hash_combine(hash, (uint32) key_hash(text_of(plan->condition)));
	for (int i = 0; i < plan->key_count; i++)
		hash = hash_combine(hash, (uint32) key_hash(plan->keys[i]));
	foreach (cell, plan->children)
		hash = hash_combine(hash, murmurhash32(((GraphPlan *) lfirst(cell))->id));
	return murmurhash32(hash);
}

static bool
mean_the_same(const GraphPlan *a, const GraphPlan *b)
{
	if (a->kind != b->kind || a->entity != b->entity || a->backward != b->backward ||
		a->min != b->min || a->max != b->max || a->key_count != b->key_count ||
		list_length(a->children) != list_length(b->children) ||
		(a->condition == NULL) != (b->condition == NULL) ||
		(a->condition != NULL && strcmp(a->condition, b->condition) != 0))
		return false;
	for (int i = 0; i < a->key_count; i++)
		if (!text_equal(a->keys[i], b->keys[i]))
			return false;
	for (int i = 0; i < list_length(a->children); i++)
		if (plan_child(a, i) != plan_child(b, i))
			return false;
	return true;
}

#define SH_PREFIX planset
#define SH_ELEMENT_TYPE PlanEntry
#define SH_KEY_TYPE GraphPlan *
#define SH_KEY plan
#define SH_HASH_KEY(table, key) hash_plan(key)
#define SH_EQUAL(table, a, b) mean_the_same(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* It and its plans live in the current context, which must be current whenever one is made. */
Planner *
planner_create(View *view)
{
	Planner *planner = palloc(sizeof(Planner));

	*planner =
		(Planner){view, planset_create(CurrentMemoryContext, 12, NULL), 0, graphq_enable_rewrite};
	return planner;
}

static void
derive_types(GraphPlan *plan)
{
	const GraphPlan *first = plan->children != NIL ? linitial(plan->children) : NULL;
	const GraphPlan *last = plan->children != NIL ? llast(plan->children) : NULL;

	if (first == NULL)
	{
		const Entity *entity = plan->entity;

		assume(entity != NULL);
		plan->source = plan->kind != PLAN_EDGES ? entity
					   : plan->backward			? entity->target
												: entity->source;
		plan->target = plan->backward ? entity->source : entity->target;
	}
	else if (plan->kind == PLAN_FROM)
		plan->source = last->target;
	else
	{
		plan->source = first->source;
		plan->target = plan->kind == PLAN_ID ? first->source : last->target;
	}
}

/* The plan that means what a draft does, which may be one that is simpler. */
GraphPlan *
plan_make(Planner *planner, GraphPlan draft)
{
	PlanEntry *entry;
	GraphPlan *plan;
	ListCell *cell;
	bool found;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	derive_types(&draft);
	if (planner->rewrites && draft.children != NIL &&
		(plan = plan_rewrite(planner, &draft)) != NULL)
		return plan;

	entry = planset_insert(planner->plans, &draft, &found);
	if (found && graphq_enable_sharing)
		return entry->plan;

	/* Unshared, definitions that double unfold to any size. */
	if (found)
		budget_require_context(planner->view->budget);
	entry->plan = plan = palloc(sizeof(GraphPlan));
	*plan = draft;
	plan->id = ++planner->count;
	plan->repeats = plan->kind == PLAN_REPEAT && plan->max != 1;
	plan->unfolded_size = 1;
	foreach (cell, plan->children)
	{
		GraphPlan *child = lfirst(cell);

		child->uses++;
		plan->repeats |= child->repeats;
		plan->unfolded_size +=
			child->unfolded_size * (plan->kind == PLAN_REPEAT ? REPEAT_WEIGHT : 1);
	}
	return plan;
}

GraphPlan *
plan_all(Planner *planner, const Entity *type)
{
	return plan_make(planner, (GraphPlan){PLAN_ALL, .entity = type});
}

/* A chain, union, intersection or difference of one child is that child. */
GraphPlan *
plan_over(Planner *planner, PlanKind kind, List *children)
{
	if (list_length(children) == 1 && kind != PLAN_ID && kind != PLAN_DISTINCT)
		return linitial(children);
	return plan_make(planner, (GraphPlan){kind, children});
}

GraphPlan *
plan_repeat(Planner *planner, GraphPlan *child, int64 min, int64 max)
{
	return plan_make(planner, (GraphPlan){PLAN_REPEAT, list_make1(child), .min = min, .max = max});
}

/* Of a set of pairs */
GraphPlan *
plan_reverse(Planner *planner, GraphPlan *plan)
{
	GraphPlan draft = {plan->kind,
					   .entity = plan->entity,
					   .backward = plan->kind == PLAN_EDGES && !plan->backward,
					   .predicate = plan->predicate,
					   .condition = plan->condition,
					   .min = plan->min,
					   .max = plan->max};
	int count = list_length(plan->children);

	if (plan->kind == PLAN_ID)
		return plan;
	if (plan->reverse != NULL)
		return plan->reverse;
	check_stack_depth();
	for (int i = 0; i < count; i++)
		draft.children = lappend(
			draft.children,
			plan_reverse(planner, plan_child(plan, plan->kind == PLAN_CHAIN ? count - 1 - i : i)));
	plan->reverse = plan_make(planner, draft);
	if (plan->reverse->reverse == NULL)
		plan->reverse->reverse = plan;
	return plan->reverse;
}
