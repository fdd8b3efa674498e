/*
 * print.c
 *		From a query tree to its one printed form.
 *
 * That form parses back to the same tree, and has no parenthesis or backtick
 * that it can do without. It is also what tables and indexes hold and compare,
 * so any change to what is printed here needs a new version in datum.c.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/json.h"

#include "algebra/syntax/syntax.h"
#include "base/text/lex.h"

static const char *const infix_symbols[] = {
	[QUERY_UNION] = " | ",		  [QUERY_EXCEPT] = " - ", [QUERY_INTERSECT] = " & ",
	[QUERY_FROM] = " >> ",		  [QUERY_CHAIN] = " / ",  [QUERY_CONVERGE] = " --><-- ",
	[QUERY_DIVERGE] = " <----> ",
};

const char *const comparison_symbols[] = {
	[OPERATOR_EQ] = " = ",	[OPERATOR_NE] = " <> ", [OPERATOR_LT] = " < ",
	[OPERATOR_LE] = " <= ", [OPERATOR_GT] = " > ",	[OPERATOR_GE] = " >= ",
};

/* Prints the characters of a name, in backticks if the caller or one of them needs that. */
static void
print_word(StringInfo out, const char *word, bool quote)
{
	for (const char *at = word; *at != '\0' && !quote; at++)
		quote = !lex_is_word_part((unsigned char) *at);
	if (!quote)
	{
		appendStringInfoString(out, word);
		return;
	}

	appendStringInfoChar(out, '`');
	for (const char *at = word; *at != '\0'; at++)
	{
		if (*at == '`')
			appendStringInfoChar(out, '`');
		appendStringInfoChar(out, *at);
	}
	appendStringInfoChar(out, '`');
}

/* Unlike a variable, a name would be misread if it began like a number or were a keyword. */
static void
print_name(StringInfo out, const char *name, bool is_keyword)
{
	print_word(out, name, is_keyword || lex_is_digit(name[0]));
}

static void
print_operand(StringInfo out, const Operand *operand)
{
	switch (operand->kind)
	{
		case OPERAND_FIELD:
			print_name(out, operand->text, is_condition_keyword(operand->text));
			break;
		case OPERAND_NUMBER:
		case OPERAND_BOOLEAN:
			appendStringInfoString(out, operand->text);
			break;
		case OPERAND_STRING:
			escape_json(out, operand->text);
			break;
		case OPERAND_VARIABLE:
			appendStringInfoChar(out, '$');
			print_word(out, operand->text, false);
			break;
	}
}

/* Prints a list in parentheses, from its first value on. */
static void
print_values(StringInfo out, const List *operands, int first)
{
	appendStringInfoChar(out, '(');
	for (int i = first; i < list_length(operands); i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i > first)
			appendStringInfoString(out, ", ");
		print_operand(out, list_nth(operands, i));
	}
	appendStringInfoChar(out, ')');
}

/* Does this test have a place for "not" inside it, as in "is not null"? */
static bool
has_negated_form(const Condition *condition)
{
	return condition->operands != NIL && condition->kind != CONDITION_COMPARE;
}

/* Prints a condition that has operands. */
static void
print_test(StringInfo out, const Condition *test, bool negated)
{
	print_operand(out, linitial(test->operands));
	if (test->kind == CONDITION_IS_NULL)
	{
		appendStringInfoString(out, negated ? " is not null" : " is null");
		return;
	}
	if (negated)
		appendStringInfoString(out, " not");
	if (test->kind == CONDITION_IN)
	{
		appendStringInfoString(out, " in ");
		print_values(out, test->operands, 1);
		return;
	}
	if (test->kind == CONDITION_COMPARE)
		appendStringInfoString(out, comparison_symbols[test->comparison]);
	else
		appendStringInfoString(out, test->kind == CONDITION_LIKE ? " like " : " ilike ");
	print_operand(out, lsecond(test->operands));
}

/*
 * Prints a child of "and", "or" or "not". The only run that can go without
 * parentheses is "and" under "or": a first child is never a run of the same.
 */
static void
print_subcondition(StringInfo out, const Condition *parent, const Condition *child)
{
	bool parenthesize = child->kind == CONDITION_OR ||
						(child->kind == CONDITION_AND && parent->kind != CONDITION_OR);

	if (parenthesize)
		appendStringInfoChar(out, '(');
	condition_print(out, child);
	if (parenthesize)
		appendStringInfoChar(out, ')');
}

void
condition_print(StringInfo out, const Condition *condition)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	if (condition->children == NIL)
		print_test(out, condition, false);
	else if (condition->kind != CONDITION_NOT)
	{
		foreach (cell, condition->children)
		{
			if (foreach_current_index(cell) > 0)
				appendStringInfoString(out, condition->kind == CONDITION_AND ? " and " : " or ");
			print_subcondition(out, condition, lfirst(cell));
		}
	}
	else if (has_negated_form(linitial(condition->children)))
		print_test(out, linitial(condition->children), true);
	else
	{
		appendStringInfoString(out, "not ");
		print_subcondition(out, condition, linitial(condition->children));
	}
}

/* Prints a child, in parentheses unless it binds at least this tightly. */
static void
print_subquery(StringInfo out, const GraphQuery *child, Precedence loosest)
{
	bool parenthesize = precedence_of(child->kind) < loosest;

	if (parenthesize)
		appendStringInfoChar(out, '(');
	query_print(out, child);
	if (parenthesize)
		appendStringInfoChar(out, ')');
}

/* Operators bind to the left, so only a first child may be as loose as its parent. */
static void
print_infix(StringInfo out, const GraphQuery *query)
{
	Precedence precedence = precedence_of(query->kind);
	ListCell *cell;

	print_subquery(out, linitial(query->children),
				   precedence == PRECEDENCE_MEET ? precedence + 1 : precedence);
	for_each_from (cell, query->children, 1)
	{
		appendStringInfoString(out, infix_symbols[query->kind]);
		print_subquery(out, lfirst(cell), precedence + 1);
	}
}

static void
print_repetition(StringInfo out, long long min, long long max)
{
	if (max == REPEAT_UNBOUNDED && min <= 1)
		appendStringInfoChar(out, min == 0 ? '*' : '+');
	else if (max == REPEAT_UNBOUNDED)
		appendStringInfo(out, "{%lld,}", min);
	else if (min == max)
		appendStringInfo(out, "{%lld}", min);
	else if (min > 0)
		appendStringInfo(out, "{%lld,%lld}", min, max);
	else if (max > 1)
		appendStringInfo(out, "{,%lld}", max);
	else
		appendStringInfoChar(out, '?');
}

void
query_print(StringInfo out, const GraphQuery *query)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	switch (query->kind)
	{
		case QUERY_NAME:
			print_name(out, query->name, false);
			break;
		case QUERY_KEYS:
			print_name(out, query->name, kind_before_parenthesis(query->name) != QUERY_NAME);
			print_values(out, query->keys, 0);
			break;
		case QUERY_FILTER:
			print_name(out, query->name, kind_before_parenthesis(query->name) != QUERY_NAME);
			appendStringInfoChar(out, '(');
			condition_print(out, query->condition);
			appendStringInfoChar(out, ')');
			break;
		case QUERY_UNION:
		case QUERY_EXCEPT:
		case QUERY_INTERSECT:
		case QUERY_FROM:
		case QUERY_CHAIN:
		case QUERY_CONVERGE:
		case QUERY_DIVERGE:
			print_infix(out, query);
			break;
		case QUERY_REVERSE:
			appendStringInfoChar(out, '^');
			print_subquery(out, linitial(query->children), PRECEDENCE_REVERSE);
			break;
		case QUERY_ID:
		case QUERY_DISTINCT:
			appendStringInfoString(out, query->kind == QUERY_ID ? "id(" : "distinct(");
			query_print(out, linitial(query->children));
			appendStringInfoChar(out, ')');
			break;
		case QUERY_REPEAT:
			print_subquery(out, linitial(query->children), PRECEDENCE_REPEAT);
			print_repetition(out, query->min, query->max);
			break;
	}
}

char *
query_to_string(const GraphQuery *query)
{
	StringInfoData out;

	initStringInfo(&out);
	query_print(&out, query);
	return out.data;
}
