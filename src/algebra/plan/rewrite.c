/*
 * rewrite.c
 *		Rules that turn a plan into a cheaper one with the same answer.
 *
 * They are tried on each plan as it is made, when its children have been
 * through them already. A rule returns the better plan, or NULL.
 */
#include "postgres.h"

#include "common/int.h"

#include "algebra/plan/plan.h"

/* A longer run stays nested, or definitions that double in size would be unfolded. */
#define FLATTEN_LIMIT 16

typedef GraphPlan *(*Rule)(Planner *planner, const GraphPlan *plan);

bool graphq_enable_rewrite = true;

static bool
is_identity(const GraphPlan *plan)
{
	return plan->kind == PLAN_ID && plan_child(plan, 0)->kind == PLAN_ALL;
}

static GraphPlan *
id_of(Planner *planner, GraphPlan *set)
{
	return plan_over(planner, PLAN_ID, list_make1(set));
}

static GraphPlan *
pair_of(Planner *planner, PlanKind kind, GraphPlan *left, GraphPlan *right)
{
	return plan_over(planner, kind, list_make2(left, right));
}

/* The same operator over other children, if there are fewer of them */
static GraphPlan *
if_shorter(Planner *planner, const GraphPlan *plan, List *children)
{
	if (list_length(children) < list_length(plan->children))
		return plan_over(planner, plan->kind, children);
	list_free(children);
	return NULL;
}

static bool
can_flatten(const GraphPlan *parent, const GraphPlan *child)
{
	return child->kind == parent->kind && list_length(child->children) <= FLATTEN_LIMIT;
}

/* A / (B / C) is A / B / C, and so for | and &. */
static GraphPlan *
flatten_runs(Planner *planner, const GraphPlan *plan)
{
	List *flat = NIL;
	bool is_nested = false;
	ListCell *cell;

	foreach (cell, plan->children)
		is_nested |= can_flatten(plan, lfirst(cell));
	if (!is_nested)
		return NULL;
	foreach (cell, plan->children)
	{
		GraphPlan *child = lfirst(cell);

		flat = can_flatten(plan, child) ? list_concat(flat, child->children) : lappend(flat, child);
	}
	return plan_over(planner, plan->kind, flat);
}

/* P / id(type) is P, and S & type is S. */
static GraphPlan *
drop_identities(Planner *planner, const GraphPlan *plan)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, plan->children)
	{
		GraphPlan *child = lfirst(cell);

		if (plan->kind == PLAN_CHAIN ? !is_identity(child) : child->kind != PLAN_ALL)
			kept = lappend(kept, child);
	}
	return kept == NIL ? plan_child(plan, 0) : if_shorter(planner, plan, kept);
}

static int
compare_ids(const ListCell *a, const ListCell *b)
{
	return ((const GraphPlan *) lfirst(a))->id - ((const GraphPlan *) lfirst(b))->id;
}

/* X | X is X, and so is X & X. */
static GraphPlan *
drop_repeats(Planner *planner, const GraphPlan *plan)
{
	List *sorted = list_copy(plan->children);
	List *kept = NIL;
	ListCell *cell;

	list_sort(sorted, compare_ids);
	foreach (cell, sorted)
		if (kept == NIL || llast(kept) != lfirst(cell))
			kept = lappend(kept, lfirst(cell));
	list_free(sorted);
	return if_shorter(planner, plan, kept);
}

/* Any plan, seen as a repetition of something */
typedef struct Repetition
{
	GraphPlan *of;
	int64 min;
	int64 max;
} Repetition;

static Repetition
as_repetition(GraphPlan *plan)
{
	if (plan->kind == PLAN_REPEAT)
		return (Repetition){plan_child(plan, 0), plan->min, plan->max};
	return (Repetition){plan, 1, 1};
}

/* id(S) / id(T) is id(S & T), and P{a,b} / P{c,d} is P{a+c,b+d}. NULL for any other two. */
static GraphPlan *
fuse_steps(Planner *planner, GraphPlan *left, GraphPlan *right)
{
	Repetition a = as_repetition(left);
	Repetition b = as_repetition(right);
	int64 min;
	int64 max = REPEAT_UNBOUNDED;

	if (left->kind == PLAN_ID && right->kind == PLAN_ID)
		return id_of(planner,
					 pair_of(planner, PLAN_INTERSECT, plan_child(left, 0), plan_child(right, 0)));
	if (a.of != b.of || pg_add_s64_overflow(a.min, b.min, &min) ||
		(a.max != REPEAT_UNBOUNDED && b.max != REPEAT_UNBOUNDED &&
		 pg_add_s64_overflow(a.max, b.max, &max)))
		return NULL;
	return plan_repeat(planner, a.of, min, max);
}

static GraphPlan *
fuse_neighbours(Planner *planner, const GraphPlan *plan)
{
	List *steps = NIL;
	ListCell *cell;

	foreach (cell, plan->children)
	{
		GraphPlan *fused = steps != NIL ? fuse_steps(planner, llast(steps), lfirst(cell)) : NULL;

		if (fused != NULL)
			llast(steps) = fused;
		else
			steps = lappend(steps, lfirst(cell));
	}
	return if_shorter(planner, plan, steps);
}

/* S / (P & Q) is (S / P) & Q, and so for - and distinct, and for a filter on the right. */
static GraphPlan *
push_filters(Planner *planner, const GraphPlan *plan)
{
	for (int i = 0; i + 1 < list_length(plan->children); i++)
	{
		bool filter_is_left = plan_child(plan, i)->kind == PLAN_ID;
		GraphPlan *filter = plan_child(plan, filter_is_left ? i : i + 1);
		GraphPlan *other = plan_child(plan, filter_is_left ? i + 1 : i);
		List *operands;
		List *steps;

		/* Only at a chain's ends, where the filter is left with nothing else to narrow */
		if (filter->kind != PLAN_ID ||
			(filter_is_left ? i > 0 : i + 2 < list_length(plan->children)) ||
			(other->kind != PLAN_INTERSECT && other->kind != PLAN_EXCEPT &&
			 other->kind != PLAN_DISTINCT))
			continue;
		operands = list_copy(other->children);
		linitial(operands) = filter_is_left
								 ? pair_of(planner, PLAN_CHAIN, filter, linitial(operands))
								 : pair_of(planner, PLAN_CHAIN, linitial(operands), filter);
		steps = list_delete_nth_cell(list_copy(plan->children), i);
		lfirst(list_nth_cell(steps, i)) = plan_over(planner, other->kind, operands);
		return plan_over(planner, PLAN_CHAIN, steps);
	}
	return NULL;
}

/* A chain's first or last step, or NULL for any other plan */
static GraphPlan *
end_step(const GraphPlan *plan, bool last)
{
	if (plan->kind != PLAN_CHAIN)
		return NULL;
	return last ? llast(plan->children) : linitial(plan->children);
}

static int
compare_end_steps(const void *left, const void *right, void *last)
{
	const GraphPlan *a = end_step(lfirst((const ListCell *) left), *(bool *) last);
	const GraphPlan *b = end_step(lfirst((const ListCell *) right), *(bool *) last);

	return (a != NULL ? a->id : 0) - (b != NULL ? b->id : 0);
}

/* The union of some chains that have one step in common, with that step taken out */
static GraphPlan *
factor_group(Planner *planner, List *group, bool last)
{
	GraphPlan *common = end_step(linitial(group), last);
	List *rests = NIL;
	GraphPlan *rest;
	ListCell *cell;

	if (list_length(group) == 1)
		return linitial(group);
	foreach (cell, group)
	{
		List *steps = list_copy(((GraphPlan *) lfirst(cell))->children);

		rests =
			lappend(rests, plan_over(planner, PLAN_CHAIN,
									 last ? list_delete_last(steps) : list_delete_first(steps)));
	}
	rest = plan_over(planner, PLAN_UNION, rests);
	return pair_of(planner, PLAN_CHAIN, last ? rest : common, last ? common : rest);
}

static GraphPlan *
factor_at_end(Planner *planner, const GraphPlan *plan, bool last)
{
	List *terms = list_copy(plan->children);
	List *factored = NIL;
	List *group = NIL;
	ListCell *cell;

	qsort_arg(terms->elements, list_length(terms), sizeof(ListCell), compare_end_steps, &last);
	foreach (cell, terms)
	{
		GraphPlan *step = end_step(lfirst(cell), last);

		group = lappend(group, lfirst(cell));
		if (step == NULL || lnext(terms, cell) == NULL ||
			end_step(lfirst(lnext(terms, cell)), last) != step)
		{
			factored = lappend(factored, factor_group(planner, group, last));
			list_free(group);
			group = NIL;
		}
	}
	list_free(terms);
	return if_shorter(planner, plan, factored);
}

/* A / B | A / C is A / (B | C). This holds for | alone, not for & or -. */
static GraphPlan *
factor_first_steps(Planner *planner, const GraphPlan *plan)
{
	return factor_at_end(planner, plan, false);
}

/* A / C | B / C is (A | B) / C. */
static GraphPlan *
factor_last_steps(Planner *planner, const GraphPlan *plan)
{
	return factor_at_end(planner, plan, true);
}

static int
compare_estimates(const ListCell *left, const ListCell *right)
{
	const GraphPlan *a = lfirst(left);
	const GraphPlan *b = lfirst(right);

	if (a->estimate.rows != b->estimate.rows)
		return a->estimate.rows < b->estimate.rows ? -1 : 1;
	return compare_ids(left, right);
}

/* An intersection lists its smallest operand, and tests what is in it against the others. */
static GraphPlan *
put_smallest_first(Planner *planner, const GraphPlan *plan)
{
	bool is_sorted = true;
	List *sorted;
	ListCell *cell;

	foreach (cell, plan->children)
	{
		(void) plan_estimate(planner, lfirst(cell));
		is_sorted &= foreach_current_index(cell) == 0 || compare_estimates(cell - 1, cell) <= 0;
	}
	if (is_sorted)
		return NULL;
	sorted = list_copy(plan->children);
	list_sort(sorted, compare_estimates);
	return plan_over(planner, plan->kind, sorted);
}

/* S >> id(T) is S & T. */
static GraphPlan *
intersect_instead_of_step(Planner *planner, const GraphPlan *plan)
{
	if (plan_child(plan, 1)->kind != PLAN_ID)
		return NULL;
	return pair_of(planner, PLAN_INTERSECT, plan_child(plan, 0),
				   plan_child(plan_child(plan, 1), 0));
}

/* distinct(distinct(P)) is distinct(P). */
static GraphPlan *
drop_double_distinct(Planner *planner, const GraphPlan *plan)
{
	GraphPlan *child = plan_child(plan, 0);

	return child->kind == PLAN_DISTINCT ? child : NULL;
}

/* P{1} is P, P{0} is id(type), and id(S)+ is id(S). */
static GraphPlan *
drop_trivial_repetition(Planner *planner, const GraphPlan *plan)
{
	GraphPlan *child = plan_child(plan, 0);

	if (plan->max == 0 || (child->kind == PLAN_ID && plan->min == 0))
		return id_of(planner, plan_all(planner, plan->source));
	return (plan->min == 1 && plan->max == 1) || child->kind == PLAN_ID ? child : NULL;
}

/* distinct(P){,n} is P{,n}, since standing still is allowed anyway. */
static GraphPlan *
drop_distinct_in_optional(Planner *planner, const GraphPlan *plan)
{
	GraphPlan *child = plan_child(plan, 0);

	if (plan->min > 0 || child->kind != PLAN_DISTINCT)
		return NULL;
	return plan_repeat(planner, plan_child(child, 0), 0, plan->max);
}

/* P{a,b}{c,d} is P{ac,bd}, if it leaves no gap between the lengths of c and of c + 1 rounds. */
static GraphPlan *
fold_repetitions(Planner *planner, const GraphPlan *plan)
{
	GraphPlan *inner = plan_child(plan, 0);
	bool is_unbounded = inner->max == REPEAT_UNBOUNDED || plan->max == REPEAT_UNBOUNDED;
	int64 min;
	int64 max = REPEAT_UNBOUNDED;
	int64 spread = 0;

	if (inner->kind != PLAN_REPEAT || pg_mul_s64_overflow(inner->min, plan->min, &min) ||
		(!is_unbounded && pg_mul_s64_overflow(inner->max, plan->max, &max)))
		return NULL;
	if (plan->min > 0 && (inner->max == REPEAT_UNBOUNDED ||
						  pg_mul_s64_overflow(inner->max - inner->min, plan->min, &spread)))
		spread = PG_INT64_MAX;
	if (plan->min != plan->max && spread < inner->min - 1)
		return NULL;
	return plan_repeat(planner, plan_child(inner, 0), min, max);
}

static const struct
{
	PlanKind kind;
	Rule rule;
} rules[] = {
	{PLAN_CHAIN, flatten_runs},
	{PLAN_CHAIN, drop_identities},
	{PLAN_CHAIN, fuse_neighbours},
	{PLAN_CHAIN, push_filters},
	{PLAN_UNION, flatten_runs},
	{PLAN_UNION, drop_repeats},
	{PLAN_UNION, factor_first_steps},
	{PLAN_UNION, factor_last_steps},
	{PLAN_INTERSECT, flatten_runs},
	{PLAN_INTERSECT, drop_identities},
	{PLAN_INTERSECT, drop_repeats},
	{PLAN_INTERSECT, put_smallest_first},
	{PLAN_FROM, intersect_instead_of_step},
	{PLAN_DISTINCT, drop_double_distinct},
	{PLAN_REPEAT, drop_trivial_repetition},
	{PLAN_REPEAT, drop_distinct_in_optional},
	{PLAN_REPEAT, fold_repetitions},
};

/* A better plan than a draft, or NULL */
GraphPlan *
plan_rewrite(Planner *planner, const GraphPlan *draft)
{
	for (int i = 0; i < lengthof(rules); i++)
	{
		GraphPlan *better = rules[i].kind == draft->kind ? rules[i].rule(planner, draft) : NULL;

		if (better != NULL)
			return better;
	}
	return NULL;
}
