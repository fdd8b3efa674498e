/*
 * analyze.c
 *		From a query to a plan: resolves its names and checks its types.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/analyzer.h"

const char *
describe_ends(const Entity *source, const Entity *target)
{
	if (target == NULL)
		return psprintf("nodes of %s", for_message(source->name));
	return psprintf("pairs from %s to %s", for_message(source->name), for_message(target->name));
}

void
report_ill_typed(const GraphQuery *query, const char *problem, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("ill-typed query \"%s\": %s", for_message(query_to_string(query)), problem),
			hint != NULL ? errhint("%s", hint) : 0);
}

void
report_unexpected(const GraphQuery *query, Expected expected, const char *found, const char *hint)
{
	static const char *const names[] = {
		[EXPECT_NODES] = "a set of nodes",
		[EXPECT_PAIRS] = "a set of pairs",
		[EXPECT_HOP] = "a set of pairs",
		[EXPECT_LOOP] = "pairs from a type to itself",
	};

	report_ill_typed(query, psprintf("expected %s, found %s", names[expected], found), hint);
}

bool
ends_are_expected(const Entity *source, const Entity *target, Expected expected)
{
	if (expected == EXPECT_LOOP)
		return source == target;
	return expected == EXPECT_ANYTHING || (target == NULL) == (expected == EXPECT_NODES);
}

static GraphPlan *
require(const GraphQuery *query, GraphPlan *plan, Expected expected, const char *hint)
{
	if (!ends_are_expected(plan->source, plan->target, expected))
		report_unexpected(query, expected, describe_ends(plan->source, plan->target), hint);
	return plan;
}

static GraphPlan *
analyze_whole(Analyzer *analyzer, GraphQuery *query, Expected expected, const char *hint)
{
	if (query_has_label(analyzer->schema, query))
		return analyze_with_labels(analyzer, query, expected, hint);
	return require(query, analyze_tree(analyzer, query), expected, hint);
}

static GraphPlan *
analyze_child(Analyzer *analyzer, const GraphQuery *query, int position, Expected expected)
{
	return require(query, analyze_tree(analyzer, list_nth(query->children, position)), expected,
				   NULL);
}

/* Reports the two neighbouring operands of a run that do not fit. */
void
report_operands(const GraphQuery *query, int position, const char *left, const char *right)
{
	static const char *const verbs[] = {
		[QUERY_UNION] = "combine",
		[QUERY_EXCEPT] = "combine",
		[QUERY_INTERSECT] = "combine",
		[QUERY_FROM] = "follow",
		[QUERY_CHAIN] = "chain",
		[QUERY_CONVERGE] = "match the targets of",
		[QUERY_DIVERGE] = "match the sources of",
	};
	GraphQuery part = *query;

	part.children =
		list_make2(list_nth(query->children, position - 1), list_nth(query->children, position));
	report_ill_typed(list_length(query->children) > 8 ? &part : query,
					 psprintf("cannot %s %s with %s", verbs[query->kind], left, right), NULL);
}

static void
report_misfit(const GraphQuery *query, int position, const GraphPlan *left, const GraphPlan *right)
{
	report_operands(query, position, describe_ends(left->source, left->target),
					describe_ends(right->source, right->target));
}

void
report_cycle(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
			errmsg("definition \"%s\" would depend on itself", for_message(name)),
			errhint("Use a repetition, as in knows+."));
}

static void
describe_definition(void *name)
{
	errcontext("in definition \"%s\"", for_message(name));
}

static void *
analyze_body(const Entity *definition, void *analyzer)
{
	return analyze_whole(analyzer, query_parse(definition->body, strlen(definition->body)),
						 EXPECT_ANYTHING, NULL);
}

static GraphPlan *
expand_definition(Analyzer *analyzer, const Entity *definition)
{
	ErrorContextCallback context = {error_context_stack, describe_definition,
									unconstify(char *, definition->name)};
	const JsonbValue *variables = analyzer->variables;
	GraphPlan **plan;

	if (analyzer->definitions == NULL)
		analyzer->definitions = palloc0(analyzer->schema->count * sizeof(GraphPlan *));
	plan = &analyzer->definitions[definition - analyzer->schema->entities];
	if (*plan == &analyzer->in_progress)
		report_cycle(definition->name);
	if (*plan != NULL && graphq_enable_sharing)
		return *plan;

	*plan = &analyzer->in_progress;
	analyzer->variables = NULL;
	error_context_stack = &context;
	*plan = view_read_body(analyzer->planner->view, definition, analyzer->defining != NULL,
						   analyze_body, analyzer);
	error_context_stack = context.previous;
	analyzer->variables = variables;
	return *plan;
}

static void
analyze_keys(const Analyzer *analyzer, const GraphQuery *query, GraphPlan *draft)
{
	List *literals = literals_of(analyzer->variables, query->keys, 0);
	ListCell *cell;

	draft->kind = PLAN_KEYS;
	draft->keys = palloc(list_length(literals) * sizeof(Text));
	foreach (cell, literals)
	{
		const Literal *literal = lfirst(cell);

		if (literal->kind == LITERAL_JSON)
			report_ill_typed(query, "expected a key, found a JSON array or object", NULL);
		if (literal->kind != LITERAL_NULL)
			draft->keys[draft->key_count++] =
				key_as_stored(analyzer->planner->view, draft->entity, text_of(literal->text));
	}
}

static const Entity *
resolve_name(const Analyzer *analyzer, GraphQuery *query)
{
	const Entity *entity = schema_match(analyzer->schema, query->name);
	const char *name = entity != NULL ? entity->name : query->name;

	if (analyzer->defining != NULL && strcmp(name, analyzer->defining) == 0)
		report_cycle(name);
	query->name = name;
	return entity != NULL ? entity : schema_require(analyzer->schema, name);
}

/* Of a leaf that names a type or a relation, or a label that holds it */
GraphPlan *
analyze_rows(Analyzer *analyzer, const GraphQuery *query, const Entity *entity)
{
	GraphPlan draft = {entity->kind == ENTITY_TYPE ? PLAN_ALL : PLAN_EDGES, .entity = entity};

	if (query->kind == QUERY_KEYS && entity->kind == ENTITY_RELATION)
		report_ill_typed(query, "a relation takes a condition, not keys",
						 "To start from some nodes, write type(keys) / relation.");
	if (query->kind == QUERY_KEYS)
		analyze_keys(analyzer, query, &draft);
	if (query->kind == QUERY_FILTER)
	{
		StringInfoData printed;

		draft.kind = entity->kind == ENTITY_TYPE ? PLAN_WHERE : PLAN_EDGES;
		draft.predicate = predicate_analyze(analyzer->planner->view, entity, query->condition,
											analyzer->variables);
		initStringInfo(&printed);
		condition_print(&printed, query->condition);
		draft.condition = printed.data;
	}
	return plan_make(analyzer->planner, draft);
}

static GraphPlan *
analyze_leaf(Analyzer *analyzer, GraphQuery *query)
{
	const Entity *entity = resolve_name(analyzer, query);

	if (entity_has_rows(entity))
		return analyze_rows(analyzer, query, entity);
	(void) schema_require_kind(analyzer->schema, entity->name, ENTITY_DEFINITION);
	if (query->kind != QUERY_NAME)
		report_ill_typed(query, "a definition takes no keys and no condition",
						 "Intersect it with a set, or chain it with one.");
	return expand_definition(analyzer, entity);
}

static GraphPlan *
analyze_set_operation(Analyzer *analyzer, const GraphQuery *query, PlanKind kind)
{
	List *operands = NIL;

	for (int i = 0; i < list_length(query->children); i++)
	{
		GraphPlan *operand = analyze_child(analyzer, query, i, EXPECT_ANYTHING);
		const GraphPlan *first = i > 0 ? linitial(operands) : operand;

		if (operand->source != first->source || operand->target != first->target)
			report_misfit(query, i, first, operand);
		operands = lappend(operands, operand);
	}
	return plan_over(analyzer->planner, kind, operands);
}

static const Entity *
end_type(const GraphPlan *plan)
{
	return plan_is_set(plan) ? plan->source : plan->target;
}

/* In a chain, a set of nodes is a filter. Only the first two operands can both be sets. */
static GraphPlan *
analyze_chain(Analyzer *analyzer, const GraphQuery *query)
{
	List *steps = NIL;
	GraphPlan *previous = NULL;

	for (int i = 0; i < list_length(query->children); i++)
	{
		GraphPlan *step = analyze_child(analyzer, query, i, EXPECT_ANYTHING);

		if (previous != NULL && (end_type(previous) != step->source ||
								 (i == 1 && plan_is_set(previous) && plan_is_set(step))))
			report_misfit(query, i, previous, step);
		steps = lappend(steps, plan_is_set(step)
								   ? plan_over(analyzer->planner, PLAN_ID, list_make1(step))
								   : step);
		previous = step;
	}
	return plan_over(analyzer->planner, PLAN_CHAIN, steps);
}

static GraphPlan *
analyze_from(Analyzer *analyzer, const GraphQuery *query)
{
	GraphPlan *start = analyze_child(analyzer, query, 0, EXPECT_ANYTHING);
	const GraphPlan *previous = start;
	List *steps = NIL;

	for (int i = 1; i < list_length(query->children); i++)
	{
		GraphPlan *step = analyze_child(analyzer, query, i, EXPECT_ANYTHING);

		if (!plan_is_set(start) || plan_is_set(step) || end_type(previous) != step->source)
			report_misfit(query, i, previous, step);
		steps = lappend(steps, step);
		previous = step;
	}
	return plan_over(analyzer->planner, PLAN_FROM,
					 list_make2(start, plan_over(analyzer->planner, PLAN_CHAIN, steps)));
}

static GraphPlan *
analyze_meeting(Analyzer *analyzer, const GraphQuery *query)
{
	Planner *planner = analyzer->planner;
	bool converges = query->kind == QUERY_CONVERGE;
	GraphPlan *left = analyze_child(analyzer, query, 0, EXPECT_PAIRS);
	GraphPlan *right = analyze_child(analyzer, query, 1, EXPECT_PAIRS);
	GraphPlan *chain;

	if (converges ? left->target != right->target : left->source != right->source)
		report_misfit(query, 1, left, right);
	chain = plan_over(planner, PLAN_CHAIN,
					  converges ? list_make2(left, plan_reverse(planner, right))
								: list_make2(plan_reverse(planner, left), right));
	if (!shapes_are_same(&analyzer->shapes, linitial(query->children), lsecond(query->children)))
		return chain;
	return plan_over(planner, PLAN_DISTINCT, list_make1(chain));
}

/* Of a query that names no label, though its definitions may */
GraphPlan *
analyze_tree(Analyzer *analyzer, GraphQuery *query)
{
	Planner *planner = analyzer->planner;
	GraphPlan *child;

	check_stack_depth();
	switch (query->kind)
	{
		case QUERY_NAME:
		case QUERY_KEYS:
		case QUERY_FILTER:
			return analyze_leaf(analyzer, query);
		case QUERY_UNION:
			return analyze_set_operation(analyzer, query, PLAN_UNION);
		case QUERY_EXCEPT:
			return analyze_set_operation(analyzer, query, PLAN_EXCEPT);
		case QUERY_INTERSECT:
			return analyze_set_operation(analyzer, query, PLAN_INTERSECT);
		case QUERY_FROM:
			return analyze_from(analyzer, query);
		case QUERY_CHAIN:
			return analyze_chain(analyzer, query);
		case QUERY_CONVERGE:
		case QUERY_DIVERGE:
			return analyze_meeting(analyzer, query);
		case QUERY_REVERSE:
			return plan_reverse(planner, analyze_child(analyzer, query, 0, EXPECT_PAIRS));
		case QUERY_ID:
			return plan_over(planner, PLAN_ID,
							 list_make1(analyze_child(analyzer, query, 0, EXPECT_NODES)));
		case QUERY_DISTINCT:
			/* Nodes of two types are never the same node, whatever their numbers. */
			child = analyze_child(analyzer, query, 0, EXPECT_PAIRS);
			return child->source != child->target
					   ? child
					   : plan_over(planner, PLAN_DISTINCT, list_make1(child));
		case QUERY_REPEAT:
			break;
	}
	return plan_repeat(planner, analyze_child(analyzer, query, 0, EXPECT_LOOP), query->min,
					   query->max);
}

static Analyzer
analyzer_of(Planner *planner, const JsonbValue *variables)
{
	return (Analyzer){planner, planner->view->schema, variables, .shapes = {planner->view}};
}

GraphPlan *
analyze_query(Planner *planner, GraphQuery *query, const JsonbValue *variables, Expected expected)
{
	static const char *const hints[EXPECT_LOOP + 1] = {
		[EXPECT_NODES] = "graph_find_pairs() returns pairs.",
		[EXPECT_PAIRS] = "graph_find() returns nodes.",
	};
	Analyzer analyzer = analyzer_of(planner, variables);

	return analyze_whole(&analyzer, query, expected, hints[expected]);
}

/* Checks a query that is about to get a name. */
void
analyze_new_definition(View *view, const char *name, GraphQuery *query)
{
	Analyzer analyzer = analyzer_of(planner_create(view), NULL);

	analyzer.defining = name;
	(void) analyze_whole(&analyzer, query, EXPECT_ANYTHING, NULL);
}

GraphPlan *
analyze_definition(Planner *planner, const Entity *definition)
{
	Analyzer analyzer = analyzer_of(planner, NULL);

	return expand_definition(&analyzer, definition);
}

/* Checks them all, after one has changed. */
void
analyze_all_definitions(View *view)
{
	Analyzer analyzer = analyzer_of(planner_create(view), NULL);

	for (int i = 0; i < view->schema->count; i++)
		if (view->schema->entities[i].kind == ENTITY_DEFINITION)
			(void) expand_definition(&analyzer, &view->schema->entities[i]);
}
