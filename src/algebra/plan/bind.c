/*
 * bind.c
 *		From a query to a plan: resolves its names and checks its types, reading no data.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/bind.h"
#include "algebra/plan/shape.h"

typedef struct Binder
{
	Planner *planner;
	const Schema *schema;
	const JsonbValue *variables;
	const char *defining; /* the name that the query is about to get, or NULL */
	Shapes shapes;

	/* By an entity's place in the schema: a definition's plan, or this marker while it is bound */
	GraphPlan **definitions;
	GraphPlan in_progress;
} Binder;

static GraphPlan *bind_tree(Binder *binder, GraphQuery *query);

static const char *
describe_type(const GraphPlan *plan)
{
	if (plan_is_set(plan))
		return psprintf("nodes of %s", for_message(plan->source->name));
	return psprintf("pairs from %s to %s", for_message(plan->source->name),
					for_message(plan->target->name));
}

static void
report_ill_typed(const GraphQuery *query, const char *problem, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("ill-typed query \"%s\": %s", for_message(query_to_string(query)), problem),
			hint != NULL ? errhint("%s", hint) : 0);
}

static GraphPlan *
require(const GraphQuery *query, GraphPlan *plan, Expected expected, const char *hint)
{
	static const char *const names[] = {
		[EXPECT_NODES] = "a set of nodes",
		[EXPECT_PAIRS] = "a set of pairs",
		[EXPECT_HOP] = "a set of pairs",
		[EXPECT_LOOP] = "pairs from a type to itself",
	};

	if ((expected == EXPECT_NODES && !plan_is_set(plan)) ||
		((expected == EXPECT_PAIRS || expected == EXPECT_HOP) && plan_is_set(plan)) ||
		(expected == EXPECT_LOOP && plan->source != plan->target))
		report_ill_typed(
			query, psprintf("expected %s, found %s", names[expected], describe_type(plan)), hint);
	return plan;
}

static GraphPlan *
bind_child(Binder *binder, const GraphQuery *query, int position, Expected expected)
{
	return require(query, bind_tree(binder, list_nth(query->children, position)), expected, NULL);
}

/* Reports the two neighbouring operands of a run that do not fit. */
static void
report_misfit(const GraphQuery *query, int position, const char *verb, const GraphPlan *left,
			  const GraphPlan *right)
{
	GraphQuery part = *query;

	part.children =
		list_make2(list_nth(query->children, position - 1), list_nth(query->children, position));
	report_ill_typed(
		list_length(query->children) > 8 ? &part : query,
		psprintf("cannot %s %s with %s", verb, describe_type(left), describe_type(right)), NULL);
}

static void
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
bind_body(const Entity *definition, void *binder)
{
	return bind_tree(binder, query_parse(definition->body, strlen(definition->body)));
}

static GraphPlan *
expand_definition(Binder *binder, const Entity *definition)
{
	ErrorContextCallback context = {error_context_stack, describe_definition,
									unconstify(char *, definition->name)};
	const JsonbValue *variables = binder->variables;
	GraphPlan **plan;

	if (binder->definitions == NULL)
		binder->definitions = palloc0(binder->schema->count * sizeof(GraphPlan *));
	plan = &binder->definitions[definition - binder->schema->entities];
	if (*plan == &binder->in_progress)
		report_cycle(definition->name);
	if (*plan != NULL && graphq_enable_sharing)
		return *plan;

	*plan = &binder->in_progress;
	binder->variables = NULL;
	error_context_stack = &context;
	*plan = view_read_body(binder->planner->view, definition, binder->defining != NULL, bind_body,
						   binder);
	error_context_stack = context.previous;
	binder->variables = variables;
	return *plan;
}

static void
bind_keys(const Binder *binder, const GraphQuery *query, GraphPlan *draft)
{
	List *literals = literals_of(binder->variables, query->keys, 0);
	ListCell *cell;

	draft->kind = PLAN_KEYS;
	draft->keys = palloc(list_length(literals) * sizeof(Text));
	foreach (cell, literals)
	{
		const Literal *literal = lfirst(cell);

		if (literal->kind == LITERAL_JSON)
			report_ill_typed(query, "expected a key, found a JSON array or object", NULL);
		if (literal->kind != LITERAL_NULL)
			draft->keys[draft->key_count++] = text_of(literal->text);
	}
}

static const Entity *
resolve_name(const Binder *binder, GraphQuery *query)
{
	const Entity *entity = schema_match(binder->schema, query->name);
	const char *name = entity != NULL ? entity->name : query->name;

	if (binder->defining != NULL && strcmp(name, binder->defining) == 0)
		report_cycle(name);
	query->name = name;
	return entity != NULL ? entity : schema_require(binder->schema, name);
}

static GraphPlan *
bind_leaf(Binder *binder, GraphQuery *query)
{
	const Entity *entity = resolve_name(binder, query);
	GraphPlan draft = {entity->kind == ENTITY_TYPE ? PLAN_ALL : PLAN_EDGES, .entity = entity};

	if (!entity_has_rows(entity))
	{
		(void) schema_require_kind(binder->schema, entity->name, ENTITY_DEFINITION);
		if (query->kind != QUERY_NAME)
			report_ill_typed(query, "a definition takes no keys and no condition",
							 "Intersect it with a set, or chain it with one.");
		return expand_definition(binder, entity);
	}
	if (query->kind == QUERY_KEYS && entity->kind == ENTITY_RELATION)
		report_ill_typed(query, "a relation takes a condition, not keys",
						 "To start from some nodes, write type(keys) / relation.");
	if (query->kind == QUERY_KEYS)
		bind_keys(binder, query, &draft);
	if (query->kind == QUERY_FILTER)
	{
		StringInfoData printed;

		draft.kind = entity->kind == ENTITY_TYPE ? PLAN_WHERE : PLAN_EDGES;
		draft.predicate = predicate_bind(entity, query->condition, binder->variables);
		initStringInfo(&printed);
		condition_print(&printed, query->condition);
		draft.condition = printed.data;
	}
	return plan_make(binder->planner, draft);
}

static GraphPlan *
bind_set_operation(Binder *binder, const GraphQuery *query, PlanKind kind)
{
	List *operands = NIL;

	for (int i = 0; i < list_length(query->children); i++)
	{
		GraphPlan *operand = bind_child(binder, query, i, EXPECT_ANYTHING);
		const GraphPlan *first = i > 0 ? linitial(operands) : operand;

		if (operand->source != first->source || operand->target != first->target)
			report_misfit(query, i, "combine", first, operand);
		operands = lappend(operands, operand);
	}
	return plan_over(binder->planner, kind, operands);
}

static const Entity *
end_type(const GraphPlan *plan)
{
	return plan_is_set(plan) ? plan->source : plan->target;
}

/* In a chain, a set of nodes is a filter. Only the first two operands can both be sets. */
static GraphPlan *
bind_chain(Binder *binder, const GraphQuery *query)
{
	List *steps = NIL;
	GraphPlan *previous = NULL;

	for (int i = 0; i < list_length(query->children); i++)
	{
		GraphPlan *step = bind_child(binder, query, i, EXPECT_ANYTHING);

		if (previous != NULL && (end_type(previous) != step->source ||
								 (i == 1 && plan_is_set(previous) && plan_is_set(step))))
			report_misfit(query, i, "chain", previous, step);
		steps =
			lappend(steps, plan_is_set(step) ? plan_over(binder->planner, PLAN_ID, list_make1(step))
											 : step);
		previous = step;
	}
	return plan_over(binder->planner, PLAN_CHAIN, steps);
}

static GraphPlan *
bind_from(Binder *binder, const GraphQuery *query)
{
	GraphPlan *start = bind_child(binder, query, 0, EXPECT_ANYTHING);
	const GraphPlan *previous = start;
	List *steps = NIL;

	for (int i = 1; i < list_length(query->children); i++)
	{
		GraphPlan *step = bind_child(binder, query, i, EXPECT_ANYTHING);

		if (!plan_is_set(start) || plan_is_set(step) || end_type(previous) != step->source)
			report_misfit(query, i, "follow", previous, step);
		steps = lappend(steps, step);
		previous = step;
	}
	return plan_over(binder->planner, PLAN_FROM,
					 list_make2(start, plan_over(binder->planner, PLAN_CHAIN, steps)));
}

static GraphPlan *
bind_meeting(Binder *binder, const GraphQuery *query)
{
	Planner *planner = binder->planner;
	bool converges = query->kind == QUERY_CONVERGE;
	GraphPlan *left = bind_child(binder, query, 0, EXPECT_PAIRS);
	GraphPlan *right = bind_child(binder, query, 1, EXPECT_PAIRS);
	GraphPlan *chain;

	if (converges ? left->target != right->target : left->source != right->source)
		report_misfit(query, 1, converges ? "match the targets of" : "match the sources of", left,
					  right);
	chain = plan_over(planner, PLAN_CHAIN,
					  converges ? list_make2(left, plan_reverse(planner, right))
								: list_make2(plan_reverse(planner, left), right));
	if (!shapes_are_same(&binder->shapes, linitial(query->children), lsecond(query->children)))
		return chain;
	return plan_over(planner, PLAN_DISTINCT, list_make1(chain));
}

static GraphPlan *
bind_tree(Binder *binder, GraphQuery *query)
{
	Planner *planner = binder->planner;
	GraphPlan *child;

	check_stack_depth();
	switch (query->kind)
	{
		case QUERY_NAME:
		case QUERY_KEYS:
		case QUERY_FILTER:
			return bind_leaf(binder, query);
		case QUERY_UNION:
			return bind_set_operation(binder, query, PLAN_UNION);
		case QUERY_EXCEPT:
			return bind_set_operation(binder, query, PLAN_EXCEPT);
		case QUERY_INTERSECT:
			return bind_set_operation(binder, query, PLAN_INTERSECT);
		case QUERY_FROM:
			return bind_from(binder, query);
		case QUERY_CHAIN:
			return bind_chain(binder, query);
		case QUERY_CONVERGE:
		case QUERY_DIVERGE:
			return bind_meeting(binder, query);
		case QUERY_REVERSE:
			return plan_reverse(planner, bind_child(binder, query, 0, EXPECT_PAIRS));
		case QUERY_ID:
			return plan_over(planner, PLAN_ID,
							 list_make1(bind_child(binder, query, 0, EXPECT_NODES)));
		case QUERY_DISTINCT:
			/* Nodes of two types are never the same node, whatever their numbers. */
			child = bind_child(binder, query, 0, EXPECT_PAIRS);
			return child->source != child->target
					   ? child
					   : plan_over(planner, PLAN_DISTINCT, list_make1(child));
		case QUERY_REPEAT:
			break;
	}
	return plan_repeat(planner, bind_child(binder, query, 0, EXPECT_LOOP), query->min, query->max);
}

static Binder
binder_of(Planner *planner, const JsonbValue *variables)
{
	return (Binder){planner, planner->view->schema, variables, .shapes = {planner->view}};
}

GraphPlan *
bind_query(Planner *planner, GraphQuery *query, const JsonbValue *variables, Expected expected)
{
	static const char *const hints[EXPECT_LOOP + 1] = {
		[EXPECT_NODES] = "graph_find_pairs() returns pairs.",
		[EXPECT_PAIRS] = "graph_find() returns nodes.",
	};
	Binder binder = binder_of(planner, variables);

	return require(query, bind_tree(&binder, query), expected, hints[expected]);
}

/* Checks a query that is about to get a name. */
void
bind_new_definition(View *view, const char *name, GraphQuery *query)
{
	Binder binder = binder_of(planner_create(view), NULL);

	binder.defining = name;
	(void) bind_tree(&binder, query);
}

GraphPlan *
bind_definition(Planner *planner, const Entity *definition)
{
	Binder binder = binder_of(planner, NULL);

	return expand_definition(&binder, definition);
}

/* Checks them all, after one has changed. */
void
bind_all_definitions(View *view)
{
	Binder binder = binder_of(planner_create(view), NULL);

	for (int i = 0; i < view->schema->count; i++)
		if (view->schema->entities[i].kind == ENTITY_DEFINITION)
			(void) expand_definition(&binder, &view->schema->entities[i]);
}
