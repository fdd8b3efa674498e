/*
 * tree.c
 *		Constructors for query trees.
 *
 * The parser and the composing functions both build through here, so a query
 * has the same tree, and the same limit on its depth, however it was made.
 */
#include "postgres.h"

#include "algebra/syntax/query.h"

/* Returns the next level after this one, if the limit allows it. */
int
query_deeper(int depth)
{
	if (depth >= QUERY_MAX_DEPTH)
		ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
						errmsg("graph query is nested more than %d levels deep", QUERY_MAX_DEPTH)));
	return depth + 1;
}

Operand *
make_operand(OperandKind kind, const char *text)
{
	Operand *operand = palloc(sizeof(Operand));

	*operand = (Operand){kind, text};
	return operand;
}

static Condition *
new_condition(ConditionKind kind)
{
	Condition *condition = palloc(sizeof(Condition));

	*condition = (Condition){.kind = kind, .depth = 1};
	return condition;
}

static Condition *
add_subcondition(Condition *parent, Condition *child)
{
	int depth = query_deeper(child->depth);

	parent->depth = Max(parent->depth, depth);
	parent->children = lappend(parent->children, child);
	return parent;
}

/* Makes a condition that has operands. For CONDITION_COMPARE, the caller says which comparison. */
Condition *
make_test_condition(ConditionKind kind, List *operands)
{
	Condition *condition = new_condition(kind);

	condition->operands = operands;
	return condition;
}

Condition *
make_not_condition(Condition *child)
{
	return add_subcondition(new_condition(CONDITION_NOT), child);
}

/* Joins with "and" or "or", by lengthening the left side if it is a run of the same. */
Condition *
make_binary_condition(ConditionKind kind, Condition *left, Condition *right)
{
	if (left->kind != kind)
		left = add_subcondition(new_condition(kind), left);
	return add_subcondition(left, right);
}

static GraphQuery *
new_query(QueryKind kind, const char *name)
{
	GraphQuery *query = palloc(sizeof(GraphQuery));

	*query = (GraphQuery){.kind = kind, .depth = 1, .name = name};
	return query;
}

static GraphQuery *
add_subquery(GraphQuery *parent, GraphQuery *child)
{
	int depth = query_deeper(child->depth);

	parent->depth = Max(parent->depth, depth);
	parent->children = lappend(parent->children, child);
	return parent;
}

GraphQuery *
make_name_query(const char *name)
{
	return new_query(QUERY_NAME, name);
}

GraphQuery *
make_keys_query(const char *name, List *keys)
{
	GraphQuery *query = new_query(QUERY_KEYS, name);

	query->keys = keys;
	return query;
}

GraphQuery *
make_filter_query(const char *name, Condition *condition)
{
	GraphQuery *query = new_query(QUERY_FILTER, name);

	query->depth = query_deeper(condition->depth);
	query->condition = condition;
	return query;
}

GraphQuery *
make_unary_query(QueryKind kind, GraphQuery *child)
{
	return add_subquery(new_query(kind, NULL), child);
}

/* Applies an infix operator, by lengthening the left side if it is a run of the same. */
GraphQuery *
make_binary_query(QueryKind kind, GraphQuery *left, GraphQuery *right)
{
	if (left->kind != kind || kind == QUERY_CONVERGE || kind == QUERY_DIVERGE)
		left = make_unary_query(kind, left);
	return add_subquery(left, right);
}

GraphQuery *
make_repeat_query(GraphQuery *child, int64 min, int64 max)
{
	GraphQuery *query = make_unary_query(QUERY_REPEAT, child);

	Assert(min >= 0 && (max >= min || max == REPEAT_UNBOUNDED));
	query->min = min;
	query->max = max;
	return query;
}
