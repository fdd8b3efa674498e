/*
 * explain.c
 *		A plan as lines of text.
 *
 * A subquery that is used twice is written out once, with a number to refer to it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/json.h"

#include "algebra/retrievers/explain.h"
#include "algebra/retrievers/pairs.h"
#include "algebra/retrievers/selector.h"

#define KEYS_SHOWN 5

typedef struct Explainer
{
	Planner *planner;
	bool with_counts;
	List *lines;

	/* By a plan's id */
	int *uses;
	int *numbers;
	int last_number;
} Explainer;

static void
count_uses(Explainer *explainer, const GraphPlan *plan)
{
	ListCell *cell;

	check_stack_depth();
	if (explainer->uses[plan->id]++ == 0)
		foreach (cell, plan->children)
			count_uses(explainer, lfirst(cell));
}

/* After a space */
void
describe_leaf(StringInfo out, const GraphPlan *plan)
{
	appendStringInfo(out, " %s%s", plan->backward ? "^" : "", plan->entity->name);
	if (plan->condition != NULL)
		appendStringInfo(out, "(%s)", plan->condition);
	if (plan->kind != PLAN_KEYS)
		return;
	appendStringInfoChar(out, '(');
	for (int i = 0; i < Min(plan->key_count, KEYS_SHOWN); i++)
	{
		appendStringInfoString(out, i > 0 ? ", " : "");
		escape_json(out, pnstrdup(plan->keys[i].data, plan->keys[i].length));
	}
	if (plan->key_count > KEYS_SHOWN)
		appendStringInfo(out, " and %d more", plan->key_count - KEYS_SHOWN);
	appendStringInfoChar(out, ')');
}

static void
describe_step(StringInfo out, const GraphPlan *plan)
{
	static const char *const names[] = {
		[PLAN_ALL] = "All",		[PLAN_KEYS] = "Keys",			[PLAN_WHERE] = "Where",
		[PLAN_FROM] = "From",	[PLAN_EDGES] = "Edges",			[PLAN_ID] = "Filter",
		[PLAN_CHAIN] = "Chain", [PLAN_DISTINCT] = "Distinct",	[PLAN_REPEAT] = "Repeat",
		[PLAN_UNION] = "Union", [PLAN_INTERSECT] = "Intersect", [PLAN_EXCEPT] = "Except",
	};

	appendStringInfoString(out, names[plan->kind]);
	if (plan->entity != NULL)
		describe_leaf(out, plan);
	if (plan->kind != PLAN_REPEAT)
		return;
	appendStringInfo(out, " {" INT64_FORMAT "%s", plan->min, plan->min != plan->max ? "," : "");
	if (plan->max > plan->min)
		appendStringInfo(out, INT64_FORMAT, plan->max);
	appendStringInfoChar(out, '}');
}

static void
append_counts(StringInfo out, const char *label, uint64 rows, uint64 calls, uint64 hits)
{
	appendStringInfo(
		out, " (%s rows=" UINT64_FORMAT " calls=" UINT64_FORMAT " memo hits=" UINT64_FORMAT ")",
		label, rows, calls, hits);
}

static void
describe_work(StringInfo out, const GraphPlan *plan)
{
	const GraphPlan *directions[] = {plan, plan->reverse != plan ? plan->reverse : NULL};
	int length = out->len;

	if (plan_is_set(plan) && plan->state != NULL)
	{
		const Selector *selector = plan->state;

		append_counts(out, "actual", selector->nodes_out,
					  selector->listings + selector->tests + selector->memo_hits,
					  selector->memo_hits);
	}
	for (int i = 0; !plan_is_set(plan) && i < lengthof(directions); i++)
	{
		const Retriever *retriever = directions[i] != NULL ? directions[i]->state : NULL;

		if (retriever != NULL && retriever->fan_calls + retriever->image_calls > 0)
			append_counts(out, i == 0 ? "actual" : "backward", retriever->nodes_out,
						  retriever->fan_calls + retriever->image_calls, retriever->memo_hits);
	}
	if (out->len == length)
		appendStringInfoString(out, " (never run)");
}

static void
add_lines(Explainer *explainer, GraphPlan *plan, int depth)
{
	int *number = &explainer->numbers[plan->id];
	bool is_repeat = *number > 0;
	StringInfoData line;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	initStringInfo(&line);
	appendStringInfoSpaces(&line, 2 * depth);
	if (!is_repeat && explainer->uses[plan->id] > 1)
		*number = ++explainer->last_number;
	describe_step(&line, plan);
	if (*number > 0)
		appendStringInfo(&line, is_repeat ? " [same as #%d]" : " [#%d]", *number);
	if (!is_repeat)
		appendStringInfo(&line, "  (estimated %s=%.0f)", plan_is_set(plan) ? "nodes" : "pairs",
						 plan_estimate(explainer->planner, plan).rows);
	if (!is_repeat && explainer->with_counts)
		describe_work(&line, plan);
	explainer->lines = lappend(explainer->lines, pstrdup(line.data));
	pfree(line.data);
	foreach (cell, is_repeat ? NIL : plan->children)
		add_lines(explainer, lfirst(cell), depth + 1);
}

/* A list of UTF-8 strings. The counts are of what the engine has done so far. */
List *
explain_plan(Runtime *runtime, GraphPlan *plan, bool with_counts)
{
	Planner *planner = runtime->planner;
	Explainer explainer = {planner, with_counts, NIL, palloc0((planner->count + 1) * sizeof(int)),
						   palloc0((planner->count + 1) * sizeof(int))};

	if (plan_is_set(plan))
		explainer.lines = list_make1(psprintf("Nodes of %s", plan->source->name));
	else
		explainer.lines = list_make1(
			psprintf("Pairs from %s to %s, by %s", plan->source->name, plan->target->name,
					 pairs_prefer_reverse(planner, plan) ? "target" : "source"));
	count_uses(&explainer, plan);
	add_lines(&explainer, plan, 1);
	return explainer.lines;
}
