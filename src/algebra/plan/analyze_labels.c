/*
 * analyze_labels.c
 *		From a query that names labels to a plan over the members that fit.
 *
 * First the types are worked out, from the leaves up. Then the one alternative that is
 * left becomes a plan. So a condition is held only to the members that take part.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/alternatives.h"
#include "algebra/plan/analyzer.h"
#include "store/schema/labels.h"

#define ALTERNATIVES_SHOWN 6

/* One place where a query names a label */
typedef struct LabelUse
{
	GraphQuery *leaf;

	/* If it has a condition: as it was written, and as the first member spelled it */
	const char *written;
	const char *spelled;
} LabelUse;

static List *find_alternatives(Analyzer *analyzer, GraphQuery *query);

bool
query_has_label(const Schema *schema, const GraphQuery *query)
{
	ListCell *cell;

	if (schema->labels == NIL)
		return false;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach (cell, query->children)
		if (query_has_label(schema, lfirst(cell)))
			return true;
	return query->name != NULL && schema_meaning(schema, query->name).label != NULL;
}

static const char *
describe_all(const List *alternatives)
{
	StringInfo out = makeStringInfo();
	int shown = Min(list_length(alternatives), ALTERNATIVES_SHOWN);

	for (int i = 0; i < shown; i++)
	{
		const Alternative *one = list_nth(alternatives, i);

		appendStringInfo(out, "%s%s", i > 0 ? " or " : "", describe_ends(one->source, one->target));
	}
	if (shown < list_length(alternatives))
		appendStringInfo(out, " or %d more", list_length(alternatives) - shown);
	return out->data;
}

static List *
keep_expected(const GraphQuery *query, const List *alternatives, Expected expected,
			  const char *hint)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, alternatives)
	{
		Alternative *one = lfirst(cell);

		if (ends_are_expected(one->source, one->target, expected))
			kept = lappend(kept, one);
	}
	if (kept == NIL)
		report_unexpected(query, expected, describe_all(alternatives), hint);
	return kept;
}

static List *
of_child(Analyzer *analyzer, const GraphQuery *query, int position, Expected expected)
{
	return keep_expected(query, find_alternatives(analyzer, list_nth(query->children, position)),
						 expected, NULL);
}

static List *
of_label(Analyzer *analyzer, GraphQuery *leaf)
{
	const Label *label = schema_meaning(analyzer->schema, leaf->name).label;
	LabelUse *use = palloc(sizeof(LabelUse));

	if (analyzer->defining != NULL && strcmp(label->name, analyzer->defining) == 0)
		report_cycle(label->name);
	leaf->name = label->name;
	*use = (LabelUse){leaf, leaf->condition != NULL ? query_to_string(leaf) : NULL};
	return alternatives_of_members(label->members, use);
}

static List *
of_union(Analyzer *analyzer, const GraphQuery *query)
{
	List *all = NIL;

	for (int i = 0; i < list_length(query->children); i++)
		all = list_concat(all, of_child(analyzer, query, i, EXPECT_ANYTHING));
	return alternatives_gather(all);
}

/* As in a plain chain, a set is a filter, and two sets cannot be chained. */
static List *
chain(Planner *planner, const List *left, const List *right)
{
	List *after_pairs = alternatives_join(planner, QUERY_CHAIN, alternatives_select(left, false),
										  alternatives_map(QUERY_ID, right));
	List *after_sets = alternatives_join(
		planner, QUERY_CHAIN, alternatives_map(QUERY_ID, alternatives_select(left, true)),
		alternatives_select(right, false));

	return alternatives_gather(list_concat(after_pairs, after_sets));
}

/* Of &, - or / */
static List *
of_run(Analyzer *analyzer, const GraphQuery *query)
{
	List *left = of_child(analyzer, query, 0, EXPECT_ANYTHING);

	for (int i = 1; i < list_length(query->children); i++)
	{
		List *right = of_child(analyzer, query, i, EXPECT_ANYTHING);
		List *both = query->kind == QUERY_CHAIN ? chain(analyzer->planner, left, right)
												: alternatives_combine(query->kind, left, right);

		if (both == NIL)
			report_operands(query, i, describe_all(left), describe_all(right));
		left = both;
	}
	return left;
}

/* S >> P >> Q is S >> P / Q. */
static List *
of_from(Analyzer *analyzer, const GraphQuery *query)
{
	Planner *planner = analyzer->planner;
	List *reached = of_child(analyzer, query, 0, EXPECT_ANYTHING);
	List *starts = alternatives_select(reached, true);
	List *steps = NIL;

	for (int i = 1; i < list_length(query->children); i++)
	{
		List *right = of_child(analyzer, query, i, EXPECT_ANYTHING);
		List *pairs = alternatives_select(right, false);
		List *next;

		steps = i == 1 ? pairs : alternatives_join(planner, QUERY_CHAIN, steps, pairs);
		next = alternatives_join(planner, QUERY_FROM, starts, steps);
		if (next == NIL)
			report_operands(query, i, describe_all(reached), describe_all(right));
		reached = next;
	}
	return reached;
}

static List *
of_meeting(Analyzer *analyzer, const GraphQuery *query)
{
	bool converges = query->kind == QUERY_CONVERGE;
	List *left = of_child(analyzer, query, 0, EXPECT_PAIRS);
	List *right = of_child(analyzer, query, 1, EXPECT_PAIRS);
	List *met = alternatives_map(
		QUERY_DISTINCT,
		alternatives_join(analyzer->planner, QUERY_CHAIN,
						  converges ? left : alternatives_map(QUERY_REVERSE, left),
						  converges ? alternatives_map(QUERY_REVERSE, right) : right));
	ListCell *cell;

	if (met == NIL)
		report_operands(query, 1, describe_all(left), describe_all(right));
	foreach (cell, met)
		((Alternative *) lfirst(cell))->meeting = query;
	return met;
}

static List *
of_repetition(Analyzer *analyzer, const GraphQuery *query)
{
	List *steps = of_child(analyzer, query, 0, EXPECT_PAIRS);
	List *paths = alternatives_repeat(analyzer->planner, steps, query->min, query->max);

	if (paths == NIL)
		report_ill_typed(query, psprintf("cannot repeat %s so many times", describe_all(steps)),
						 NULL);
	return paths;
}

/* Never NIL */
static List *
find_alternatives(Analyzer *analyzer, GraphQuery *query)
{
	check_stack_depth();
	if (!query_has_label(analyzer->schema, query))
		return list_make1(alternative_of_plan(analyze_tree(analyzer, query)));
	switch (query->kind)
	{
		case QUERY_NAME:
		case QUERY_KEYS:
		case QUERY_FILTER:
			return of_label(analyzer, query);
		case QUERY_UNION:
			return of_union(analyzer, query);
		case QUERY_EXCEPT:
		case QUERY_INTERSECT:
		case QUERY_CHAIN:
			return of_run(analyzer, query);
		case QUERY_FROM:
			return of_from(analyzer, query);
		case QUERY_CONVERGE:
		case QUERY_DIVERGE:
			return of_meeting(analyzer, query);
		case QUERY_REPEAT:
			return of_repetition(analyzer, query);
		case QUERY_REVERSE:
		case QUERY_ID:
		case QUERY_DISTINCT:
			break;
	}
	return alternatives_map(
		query->kind,
		of_child(analyzer, query, 0, query->kind == QUERY_ID ? EXPECT_NODES : EXPECT_PAIRS));
}

/* Analysis spells a condition's fields in place, so each member gets a copy, and all must agree. */
static GraphPlan *
plan_member(Analyzer *analyzer, LabelUse *use, const Entity *member)
{
	GraphQuery *copy;
	GraphPlan *plan;

	if (use->written == NULL)
		return analyze_rows(analyzer, use->leaf, member);
	copy = query_parse(use->written, strlen(use->written));
	plan = analyze_rows(analyzer, copy, member);
	if (use->spelled != NULL && strcmp(use->spelled, plan->condition) != 0)
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
				errmsg("condition on label \"%s\" is ambiguous: it could be \"%s\" or \"%s\"",
					   for_message(copy->name), for_message(use->spelled),
					   for_message(plan->condition)),
				errhint("Give the field one spelling in all members, with graph_rename_field()."));
	use->spelled = plan->condition;
	use->leaf->condition = copy->condition;
	return plan;
}

/* A run was built two at a time, and is one plan. */
static List *
operands_of(const Alternative *alternative)
{
	QueryKind kind = alternative->kind;
	bool is_run = kind == QUERY_CHAIN || kind == QUERY_INTERSECT || kind == QUERY_EXCEPT;
	List *operands = list_copy(alternative->children);

	while (is_run && ((const Alternative *) linitial(operands))->kind == kind)
	{
		const Alternative *first = linitial(operands);

		CHECK_FOR_INTERRUPTS();
		linitial(operands) = lsecond(first->children);
		operands = lcons(linitial(first->children), operands);
	}
	return operands;
}

static GraphPlan *plan_alternative(Analyzer *analyzer, Alternative *alternative);

static GraphPlan *
plan_operator(Analyzer *analyzer, const Alternative *alternative)
{
	static const PlanKind kinds[] = {
		[QUERY_UNION] = PLAN_UNION,			[QUERY_EXCEPT] = PLAN_EXCEPT,
		[QUERY_INTERSECT] = PLAN_INTERSECT, [QUERY_FROM] = PLAN_FROM,
		[QUERY_CHAIN] = PLAN_CHAIN,			[QUERY_ID] = PLAN_ID,
		[QUERY_DISTINCT] = PLAN_DISTINCT,
	};
	const GraphQuery *meeting = alternative->meeting;
	List *children = operands_of(alternative);
	ListCell *cell;

	foreach (cell, children)
		lfirst(cell) = plan_alternative(analyzer, lfirst(cell));
	if (alternative->kind == QUERY_REVERSE)
		return plan_reverse(analyzer->planner, linitial(children));
	if (alternative->kind == QUERY_REPEAT)
		return plan_repeat(analyzer->planner, linitial(children), alternative->min,
						   alternative->max);
	if (alternative->kind == QUERY_DISTINCT && meeting != NULL &&
		!shapes_are_same(&analyzer->shapes, linitial(meeting->children),
						 lsecond(meeting->children)))
		return linitial(children);
	return plan_over(analyzer->planner, kinds[alternative->kind], children);
}

static GraphPlan *
plan_alternative(Analyzer *analyzer, Alternative *alternative)
{
	check_stack_depth();
	if (alternative->plan == NULL)
		alternative->plan = alternative->member != NULL
								? plan_member(analyzer, alternative->use, alternative->member)
								: plan_operator(analyzer, alternative);
	return alternative->plan;
}

static const char *
narrowing_hint(const Alternative *one)
{
	const char *source = for_message(query_to_string(make_name_query(one->source->name)));

	if (one->target == NULL)
		return psprintf("Choose one type, as in (...) & %s.", source);
	return psprintf("Choose the types at its ends, as in %s / (...) / %s.", source,
					for_message(query_to_string(make_name_query(one->target->name))));
}

/* A key names a node only within its type, so an answer cannot mix types. */
GraphPlan *
analyze_with_labels(Analyzer *analyzer, GraphQuery *query, Expected expected, const char *hint)
{
	List *left = keep_expected(query, find_alternatives(analyzer, query), expected, hint);

	if (list_length(left) > 1)
		report_ill_typed(query, psprintf("it could be %s", describe_all(left)),
						 narrowing_hint(linitial(left)));
	return plan_alternative(analyzer, linitial(left));
}
