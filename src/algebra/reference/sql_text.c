/*
 * sql_text.c
 *		A plan as one SELECT of common table expressions.
 *
 * Each distinct subquery is one, but for the leaves of a long union. It has the
 * column "key" or the columns "source" and "target", and no row twice.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "algebra/conditions/filter.h"
#include "algebra/reference/sql_text.h"
#include "base/sets/nodemap.h"
#include "store/catalog/catalog.h"

/*
 * PostgreSQL checks neither for a cancel nor for the memory limit while it parses
 * a statement or starts its plan. This much takes it under a second.
 */
#define MAX_SETUP_KB 500000

/* Inlining is slow, and makes joins too wide to plan, so only the first few are open to it. */
#define MAX_INLINED_TABLES 16

/* PostgreSQL recurses once for each term of a UNION. */
#define MAX_UNION_TERMS 100

#define NEW_LINE "\n        "

typedef struct SqlWriter
{
	Planner *planner;
	StringInfoData out;
	const char *schema; /* the extension's, quoted */
	List *names;
	NodeMap places; /* in those, by a plan's id, from 1 */
	int leaf_count;
	int64 setup_kb;
} SqlWriter;

static const char *write_plan(SqlWriter *writer, GraphPlan *plan);

static const char *
columns_of(const GraphPlan *plan)
{
	return plan_is_set(plan) ? "key" : "source, target";
}

static void
charge_for_setup(SqlWriter *writer, int64 kilobytes)
{
	CHECK_FOR_INTERRUPTS();
	writer->setup_kb += kilobytes;
	if (writer->setup_kb > MAX_SETUP_KB)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("query is too large to be written as SQL"),
				errhint("Its subqueries, conditions and lists of values all count. The retriever "
						"engine has no such limit."));
	budget_require(writer->planner->view->budget, writer->out.len);
}

/* Starts an expression that has a plan's columns, and returns its name. */
static const char *
begin_table(SqlWriter *writer, const char *kind, const GraphPlan *plan)
{
	int count = list_length(writer->names);
	const char *name = psprintf("%s_%d", kind, count + 1);

	charge_for_setup(writer, TABLE_SETUP_KB);
	appendStringInfo(&writer->out, "%s\n    %s (%s) AS %s(" NEW_LINE, count > 0 ? ")," : "", name,
					 columns_of(plan), count < MAX_INLINED_TABLES ? "" : "MATERIALIZED ");
	writer->names = lappend(writer->names, unconstify(char *, name));
	return name;
}

static void
append_call(SqlWriter *writer, const char *function)
{
	const View *view = writer->planner->view;

	appendStringInfo(&writer->out, "%s.%s(", writer->schema, function);
	append_sql_string(&writer->out, text_of(view_name(view)));
	appendStringInfoString(&writer->out, ", ");
}

static void
append_keys(StringInfo out, const GraphPlan *plan)
{
	appendStringInfoString(out, NEW_LINE "WHERE key = ANY (ARRAY[");
	for (int i = 0; i < plan->key_count; i++)
	{
		appendStringInfoString(out, i > 0 ? ", " : "");
		append_sql_string(out, plan->keys[i]);
	}
	appendStringInfoString(out, "]::text[])");
}

/* For a condition that SQL cannot test on text and jsonb. The view never changes, so this holds. */
static void
append_passing_rows(SqlWriter *writer, const GraphPlan *plan)
{
	Filter filter = filter_open(writer->planner->view, plan->entity, plan->predicate);
	StringInfo out = &writer->out;

	appendStringInfo(out, NEW_LINE "WHERE (%s) IN (VALUES (%s)", columns_of(plan),
					 plan_is_set(plan) ? "NULL" : "NULL, NULL");
	for (ContentsScan scan = contents_scan(filter.contents); contents_next(&scan);)
	{
		RowKey key = contents_key(filter.contents, scan.row);

		if (!filter_passes(&filter, scan.row))
			continue;
		charge_for_setup(writer, (int64) 2 * VALUE_SETUP_KB);
		appendStringInfoString(out, ", (");
		append_sql_string(out, key.source);
		if (!plan_is_set(plan))
		{
			appendStringInfoString(out, ", ");
			append_sql_string(out, key.target);
		}
		appendStringInfoChar(out, ')');
	}
	appendStringInfoChar(out, ')');
}

static void
append_leaf(SqlWriter *writer, const GraphPlan *plan)
{
	StringInfo out = &writer->out;

	charge_for_setup(writer, LEAF_SETUP_KB + (int64) plan->key_count * VALUE_SETUP_KB);
	writer->leaf_count++;
	appendStringInfo(out, "SELECT %s%s FROM ", plan->entity->is_multi ? "DISTINCT " : "",
					 plan->backward ? "target, source" : columns_of(plan));
	append_call(writer, plan_is_set(plan) ? "graph_find" : "graph_edges");
	if (plan_is_set(plan))
		appendStringInfo(out, "%s.graph_name(", writer->schema);
	append_sql_string(out, text_of(plan->entity->name));
	appendStringInfoString(out, plan_is_set(plan) ? "))" : ")");
	if (plan->kind == PLAN_KEYS)
		append_keys(out, plan);
	if (plan->predicate != NULL && !condition_has_sql(plan->entity, plan->predicate))
		append_passing_rows(writer, plan);
	else if (plan->predicate != NULL)
	{
		charge_for_setup(writer, sql_condition_setup_kb(plan->predicate));
		appendStringInfoString(out, NEW_LINE "WHERE ");
		append_sql_condition(out, plan->entity, plan->predicate);
	}
}

/* Takes the rows of one table, which has a plan's columns, along the pairs of another. */
static void
append_step(StringInfo out, const char *select, const GraphPlan *plan, const char *from,
			const char *pairs)
{
	appendStringInfo(out, "%s %sb.target FROM %s a JOIN %s b ON b.source = a.%s", select,
					 plan_is_set(plan) ? "" : "a.source, ", from, pairs,
					 plan_is_set(plan) ? "key" : "target");
}

/* A chain, or a set and pairs. Each step drops its repeats, so that no paths are enumerated. */
static void
write_steps(SqlWriter *writer, const GraphPlan *plan)
{
	const char *name = write_plan(writer, plan_child(plan, 0));

	for (int i = 1; i < list_length(plan->children); i++)
	{
		const char *from = name;
		const char *pairs = write_plan(writer, plan_child(plan, i));

		name = begin_table(writer, plan_is_set(plan) ? "reached" : "chain", plan);
		append_step(&writer->out, "SELECT DISTINCT", plan, from, pairs);
	}
}

/* The plan is the repetition itself, or a set that goes through it. */
static void
write_closure(SqlWriter *writer, const GraphPlan *plan, const GraphPlan *repetition)
{
	Planner *planner = writer->planner;
	const char *step = write_plan(writer, plan_child(repetition, 0));
	const char *start = step;
	const char *name;

	if (plan_is_set(plan))
		start = write_plan(writer, plan_child(plan, 0));
	else if (repetition->min == 0)
		start = write_plan(writer, plan_all(planner, plan->source));

	name = begin_table(writer, "closure", plan);
	if (plan_is_set(plan) && repetition->min > 0)
		append_step(&writer->out, "SELECT", plan, start, step);
	else
		appendStringInfo(&writer->out, "SELECT %s FROM %s",
						 plan_is_set(plan) || repetition->min > 0 ? columns_of(plan) : "key, key",
						 start);
	appendStringInfoString(&writer->out, NEW_LINE "UNION" NEW_LINE);
	append_step(&writer->out, "SELECT", plan, name, step);
}

static bool
is_written_in_place(const GraphPlan *plan, int term)
{
	return list_length(plan->children) > MAX_UNION_TERMS && plan_child(plan, term)->children == NIL;
}

static void
write_union(SqlWriter *writer, const GraphPlan *plan)
{
	int count = list_length(plan->children);
	const char *so_far = write_plan(writer, plan_child(plan, 0));

	for (int first = 1; first < count; first += MAX_UNION_TERMS)
	{
		int end = Min(first + MAX_UNION_TERMS, count);
		const char *name;

		for (int i = first; i < end; i++)
			if (!is_written_in_place(plan, i))
				(void) write_plan(writer, plan_child(plan, i));
		name = begin_table(writer, "union", plan);
		appendStringInfo(&writer->out, "SELECT %s FROM %s", columns_of(plan), so_far);
		for (int i = first; i < end; i++)
		{
			appendStringInfoString(&writer->out, NEW_LINE "UNION ");
			if (is_written_in_place(plan, i))
				append_leaf(writer, plan_child(plan, i));
			else
				appendStringInfo(&writer->out, "SELECT %s FROM %s", columns_of(plan),
								 write_plan(writer, plan_child(plan, i)));
		}
		so_far = name;
	}
}

/*
 * With EXISTS, since a hashed INTERSECT or EXCEPT does not keep to work_mem. Each
 * operand gets a table, since a join of a hundred takes minutes to plan.
 */
static void
write_filters(SqlWriter *writer, const GraphPlan *plan, const char *kind, const char *test)
{
	const char *same =
		plan_is_set(plan) ? "b.key = a.key" : "b.source = a.source AND b.target = a.target";
	const char *name = write_plan(writer, plan_child(plan, 0));

	for (int i = 1; i < list_length(plan->children); i++)
	{
		const char *from = name;
		const char *operand = write_plan(writer, plan_child(plan, i));

		name = begin_table(writer, kind, plan);
		appendStringInfo(&writer->out,
						 "SELECT %s FROM %s a" NEW_LINE "WHERE %s (SELECT FROM %s b WHERE %s)",
						 columns_of(plan), from, test, operand, same);
	}
}

static void
write_over_one(SqlWriter *writer, const GraphPlan *plan, const char *kind, const char *columns,
			   const char *condition)
{
	const char *operand = write_plan(writer, plan_child(plan, 0));

	(void) begin_table(writer, kind, plan);
	appendStringInfo(&writer->out, "SELECT %s FROM %s%s", columns, operand, condition);
}

/* The last table that it writes is the plan's own. */
static void
write_new_plan(SqlWriter *writer, const GraphPlan *plan)
{
	switch (plan->kind)
	{
		case PLAN_ALL:
		case PLAN_KEYS:
		case PLAN_WHERE:
		case PLAN_EDGES:
			(void) begin_table(writer, plan_is_set(plan) ? "nodes" : "edges", plan);
			append_leaf(writer, plan);
			break;
		case PLAN_ID:
			write_over_one(writer, plan, "identity", "key, key", "");
			break;
		case PLAN_DISTINCT:
			write_over_one(writer, plan, "distinct", "source, target", " WHERE source <> target");
			break;
		case PLAN_REPEAT:
			write_closure(writer, plan, plan);
			break;
		case PLAN_UNION:
			write_union(writer, plan);
			break;
		case PLAN_INTERSECT:
			write_filters(writer, plan, "intersection", "EXISTS");
			break;
		case PLAN_EXCEPT:
			write_filters(writer, plan, "difference", "NOT EXISTS");
			break;
		case PLAN_FROM:
		case PLAN_CHAIN:
			if (plan->kind == PLAN_FROM && plan_child(plan, 1)->kind == PLAN_REPEAT)
				write_closure(writer, plan, plan_child(plan, 1));
			else
				write_steps(writer, plan);
			break;
	}
}

static const char *
write_plan(SqlWriter *writer, GraphPlan *plan)
{
	check_stack_depth();
	if (nodemap_get(&writer->places, plan->id) == 0)
	{
		write_new_plan(writer, plan);
		*nodemap_slot(&writer->places, plan->id) = list_length(writer->names);
	}
	return list_nth(writer->names, (int) nodemap_get(&writer->places, plan->id) - 1);
}

SqlText
plan_to_sql(Planner *planner, GraphPlan *plan)
{
	SqlWriter writer = {planner, .places = nodemap_create(planner->view->budget, PG_UINT32_MAX)};
	const char *name;

	writer.schema =
		string_from_server(quote_identifier(get_namespace_name(catalog_extension_schema())));
	initStringInfo(&writer.out);
	appendStringInfoString(&writer.out, "WITH RECURSIVE");
	name = write_plan(&writer, plan);
	appendStringInfo(&writer.out, ")\nSELECT %s FROM %s", columns_of(plan), name);
	charge_for_setup(&writer, (int64) writer.out.len * TEXT_SETUP_COPIES / 1024);
	return (SqlText){writer.out.data, list_length(writer.names) + writer.leaf_count,
					 (size_t) writer.setup_kb * 1024};
}
