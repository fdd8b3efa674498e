/*
 * parse_condition.c
 *		What the parentheses after a name may hold: keys, or a condition.
 *
 *		condition   = conjunction { "or" conjunction }
 *		conjunction = negation { "and" negation }
 *		negation    = { "not" } ( "(" condition ")" | test )
 *		test        = operand comparison operand
 *		            | operand [ "not" ] ( "like" | "ilike" ) operand
 *		            | operand [ "not" ] "in" ( "(" values ")" | variable )
 *		            | operand "is" [ "not" ] "null"
 *		operand     = name | value
 *		values      = [ value { "," value } ]
 *		value       = number | string | variable | "true" | "false"
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/syntax/parser.h"
#include "algebra/syntax/syntax.h"

static bool
at_keyword(const Parser *parser, const char *keyword)
{
	return parser->token.kind == TOKEN_WORD &&
		   equal_ignoring_ascii_case(parser->token.text, keyword);
}

static bool
accept_keyword(Parser *parser, const char *keyword)
{
	return at_keyword(parser, keyword) && accept_token(parser, TOKEN_WORD);
}

static bool
at_value(const Parser *parser)
{
	int kind = parser->token.kind;

	return kind == TOKEN_NUMBER || kind == TOKEN_STRING || kind == TOKEN_VARIABLE ||
		   at_keyword(parser, "true") || at_keyword(parser, "false");
}

static bool
at_field(const Parser *parser)
{
	return parser->token.kind == TOKEN_QUOTED_NAME ||
		   (parser->token.kind == TOKEN_WORD && !is_condition_keyword(parser->token.text));
}

/* Makes an operand of the token's text. */
static Operand *
take_operand(Parser *parser, OperandKind kind)
{
	Operand *operand = make_operand(kind, parser->token.text);

	advance(parser);
	return operand;
}

/* Parses a value. The hint is for a word that stands in its place. */
static Operand *
parse_value(Parser *parser, const char *expected, const char *hint)
{
	if (parser->token.kind == TOKEN_NUMBER)
		return take_operand(parser, OPERAND_NUMBER);
	if (parser->token.kind == TOKEN_STRING)
		return take_operand(parser, OPERAND_STRING);
	if (parser->token.kind == TOKEN_VARIABLE)
		return take_operand(parser, OPERAND_VARIABLE);
	if (accept_keyword(parser, "true"))
		return make_operand(OPERAND_BOOLEAN, "true");
	if (accept_keyword(parser, "false"))
		return make_operand(OPERAND_BOOLEAN, "false");

	if (at_keyword(parser, "null"))
		hint = "null is not a value. Test for it with \"is null\" or \"is not null\".";
	lex_error(&parser->lexer, parser->token.start, expected,
			  parser->token.kind == TOKEN_WORD ? hint : NULL);
}

static Operand *
parse_operand(Parser *parser)
{
	if (at_field(parser))
		return take_operand(parser, OPERAND_FIELD);
	return parse_value(parser, "a field or a value",
					   "A field that is named like a keyword needs backticks.");
}

/*
 * Does a list of keys start here, rather than a condition? A condition too may
 * start with a value, but then goes on with a comparison or a keyword.
 */
bool
at_keys(Parser *parser)
{
	int next;

	if (!at_value(parser))
		return parser->token.kind == ')';
	next = lex_skip_space(&parser->lexer);
	return !(next == '=' || next == '!' || next == '<' || next == '>' || lex_is_word_start(next));
}

/* Parses the values that follow an opening parenthesis, and the closing one. */
List *
parse_values(Parser *parser)
{
	List *values = NIL;

	while (!accept_token(parser, ')'))
	{
		if (values != NIL)
			expect_token(parser, ',', "\",\" or \")\"");
		values = lappend(values, parse_value(parser, "a value", "A string needs quotes."));
	}
	return values;
}

/* Parses what follows "in". */
static Condition *
parse_in(Parser *parser, Operand *left)
{
	List *values;

	if (parser->token.kind == TOKEN_VARIABLE)
		values = list_make1(take_operand(parser, OPERAND_VARIABLE));
	else
	{
		expect_token(parser, '(', "\"(\" or a variable");
		values = parse_values(parser);
	}
	return make_test_condition(CONDITION_IN, lcons(left, values));
}

/* Parses the right side of a test that has two. */
static Condition *
parse_right_side(Parser *parser, ConditionKind kind, Operand *left)
{
	Operand *right = parse_operand(parser);

	return make_test_condition(kind, list_make2(left, right));
}

static Condition *
parse_test(Parser *parser)
{
	Operand *left = parse_operand(parser);
	Token token = parser->token;
	bool negated = accept_keyword(parser, "not");
	Condition *test;

	if (accept_keyword(parser, "in"))
		test = parse_in(parser, left);
	else if (accept_keyword(parser, "like"))
		test = parse_right_side(parser, CONDITION_LIKE, left);
	else if (accept_keyword(parser, "ilike"))
		test = parse_right_side(parser, CONDITION_ILIKE, left);
	else if (negated)
		lex_error(&parser->lexer, parser->token.start, "\"in\", \"like\" or \"ilike\"", NULL);
	else if (accept_token(parser, TOKEN_COMPARISON))
	{
		test = parse_right_side(parser, CONDITION_COMPARE, left);
		test->comparison = token.comparison;
	}
	else if (accept_keyword(parser, "is"))
	{
		negated = accept_keyword(parser, "not");
		if (!accept_keyword(parser, "null"))
			lex_error(&parser->lexer, parser->token.start,
					  negated ? "\"null\"" : "\"null\" or \"not null\"", NULL);
		test = make_test_condition(CONDITION_IS_NULL, list_make1(left));
	}
	else
		lex_error(&parser->lexer, token.start,
				  "a comparison, \"in\", \"like\", \"ilike\" or \"is\"",
				  left->kind == OPERAND_FIELD && (token.kind == ')' || token.kind == ',')
					  ? "A key needs quotes, and a boolean field needs \"= true\"."
					  : NULL);
	return negated ? make_not_condition(test) : test;
}

static Condition *
parse_negation(Parser *parser)
{
	int negations = 0;
	Condition *condition;

	while (accept_keyword(parser, "not"))
		negations++;
	condition = accept_token(parser, '(') ? parse_condition(parser) : parse_test(parser);
	while (negations-- > 0)
		condition = make_not_condition(condition);
	return condition;
}

static Condition *
parse_conjunction(Parser *parser)
{
	Condition *condition = parse_negation(parser);

	while (accept_keyword(parser, "and"))
		condition = make_binary_condition(CONDITION_AND, condition, parse_negation(parser));
	return condition;
}

/* Parses the condition that follows an opening parenthesis, and the closing one. */
Condition *
parse_condition(Parser *parser)
{
	Condition *condition;

	check_stack_depth();
	parser->nesting = query_deeper(parser->nesting);
	condition = parse_conjunction(parser);
	while (accept_keyword(parser, "or"))
		condition = make_binary_condition(CONDITION_OR, condition, parse_conjunction(parser));
	expect_token(parser, ')', "\"and\", \"or\" or \")\"");
	parser->nesting--;
	return condition;
}
