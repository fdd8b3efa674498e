/*
 * parse_expression.c
 *		The expressions of FILTER and ORDER BY.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "frontends/sparql/functions/functions.h"
#include "frontends/sparql/syntax/parser.h"

/* The operators of each level, a longer one before its start */
static const char *const comparisons[] = {"=", "!=", "<=", ">=", "<", ">", NULL};
static const char *const additions[] = {"+", "-", NULL};
static const char *const multiplications[] = {"*", "/", NULL};
static const char *const prefixes[] = {"!", "+", "-", NULL};

/* What SPARQL 1.1 added */
static const char *const later_functions[] = {
	"ABS",			"AVG",		 "BNODE",	   "CEIL",	 "COALESCE", "CONCAT",
	"CONTAINS",		"DAY",		 "EXISTS",	   "FLOOR",	 "HOURS",	 "IF",
	"IRI",			"isNumeric", "LCASE",	   "MAX",	 "MD5",		 "MIN",
	"MINUTES",		"MONTH",	 "NOT EXISTS", "NOW",	 "RAND",	 "REPLACE",
	"ROUND",		"SAMPLE",	 "SECONDS",	   "SHA1",	 "SHA256",	 "SHA384",
	"SHA512",		"STRAFTER",	 "STRBEFORE",  "STRDT",	 "STRENDS",	 "STRLANG",
	"STRLEN",		"STRSTARTS", "STRUUID",	   "SUBSTR", "SUM",		 "TIMEZONE",
	"TZ",			"UCASE",	 "URI",		   "UUID",	 "YEAR",	 "ENCODE_FOR_URI",
	"GROUP_CONCAT", NULL,
};

static Expression *parse_or(SparqlParser *parser);

static Expression *
expression_of(ExpressionKind kind, int slot, List *arguments)
{
	Expression *expression = palloc(sizeof(Expression));

	CHECK_FOR_INTERRUPTS();
	*expression = (Expression){kind, slot, NULL, arguments};
	return expression;
}

/* NULL if no such function takes so many */
static Expression *
call_of(Text name, List *arguments)
{
	Expression *call = expression_of(EXPRESSION_FUNCTION, NO_SLOT, arguments);

	call->function = function_find(pnstrdup(name.data, name.length), list_length(arguments));
	return call->function != NULL ? call : NULL;
}

static List *
parse_arguments(SparqlParser *parser)
{
	List *arguments = NIL;

	sparql_expect(parser, "(");
	do
		arguments = lappend(arguments, parse_or(parser));
	while (sparql_accept(parser, ","));
	sparql_expect(parser, ")");
	return arguments;
}

static Expression *
parse_built_in_call(SparqlParser *parser)
{
	Text name = sparql_peek_keyword(parser);
	Expression *call;
	List *arguments;

	sparql_refuse_keywords(parser, later_functions);
	if (sparql_at_keyword(parser, "COUNT"))
		sparql_unsupported(parser, "COUNT inside an expression");
	if (sparql_accept_keyword(parser, "BOUND"))
	{
		sparql_expect(parser, "(");
		call = expression_of(EXPRESSION_BOUND, parse_variable(parser), NIL);
		sparql_expect(parser, ")");
		return call;
	}
	if (sparql_accept_keyword(parser, "REGEX"))
	{
		arguments = parse_arguments(parser);
		if (list_length(arguments) != 2 && list_length(arguments) != 3)
			lex_error(&parser->lexer, name.data, "two or three arguments", NULL);
		return expression_of(EXPRESSION_REGEX, NO_SLOT, arguments);
	}
	if (name.length == 0)
		sparql_expected(parser, "an expression");
	parser->lexer.at += name.length;
	if (sparql_peek(parser) != '(' || (call = call_of(name, parse_arguments(parser))) == NULL)
		lex_error(&parser->lexer, name.data, "a function of SPARQL's, with the arguments it takes",
				  NULL);
	return call;
}

static Expression *
parse_constant_or_cast(SparqlParser *parser)
{
	RdfTerm term = parse_constant(parser);
	Expression *cast;

	if (term.kind != RDF_IRI || sparql_peek(parser) != '(')
		return expression_of(EXPRESSION_SLOT, slot_of_constant(parser, term), NIL);
	if (function_find(term_spelling(term).data, 1) == NULL)
		sparql_unsupported(parser,
						   psprintf("the function %s", text_for_message(term_spelling(term))));
	cast = call_of(term_spelling(term), parse_arguments(parser));
	if (cast == NULL)
		lex_error(&parser->lexer, parser->lexer.at - 1, "one argument to a cast", NULL);
	return cast;
}

Expression *
parse_primary(SparqlParser *parser)
{
	Expression *inner;

	if (sparql_at_variable(parser))
		return expression_of(EXPRESSION_SLOT, parse_variable(parser), NIL);
	if (sparql_at_constant(parser))
		return parse_constant_or_cast(parser);
	if (!sparql_accept(parser, "("))
		return parse_built_in_call(parser);
	inner = parse_or(parser);
	sparql_expect(parser, ")");
	return inner;
}

static const char *
accept_operator(SparqlParser *parser, const char *const *symbols)
{
	while (*symbols != NULL && !sparql_accept(parser, *symbols))
		symbols++;
	return *symbols;
}

static Expression *
parse_unary(SparqlParser *parser)
{
	const char *symbol = sparql_at_constant(parser) ? NULL : accept_operator(parser, prefixes);
	Expression *operand = parse_primary(parser);

	return symbol != NULL ? call_of(text_of(symbol), list_make1(operand)) : operand;
}

static Expression *
parse_leftward(SparqlParser *parser, const char *const *symbols,
			   Expression *(*parse_operand)(SparqlParser *parser))
{
	Expression *left = parse_operand(parser);

	for (const char *symbol; (symbol = accept_operator(parser, symbols)) != NULL;)
		left = call_of(text_of(symbol), list_make2(left, parse_operand(parser)));
	return left;
}

static Expression *
parse_product(SparqlParser *parser)
{
	return parse_leftward(parser, multiplications, parse_unary);
}

static Expression *
parse_comparison(SparqlParser *parser)
{
	static const char *const unsupported[] = {"IN", "NOT IN", NULL};
	Expression *left = parse_leftward(parser, additions, parse_product);
	const char *symbol = accept_operator(parser, comparisons);

	if (symbol != NULL)
		return call_of(text_of(symbol),
					   list_make2(left, parse_leftward(parser, additions, parse_product)));
	sparql_refuse_keywords(parser, unsupported);
	return left;
}

static Expression *
parse_connective(SparqlParser *parser, ExpressionKind kind, const char *symbol,
				 Expression *(*parse_operand)(SparqlParser *parser))
{
	List *operands = NIL;

	do
		operands = lappend(operands, parse_operand(parser));
	while (sparql_accept(parser, symbol));
	return list_length(operands) == 1 ? linitial(operands) : expression_of(kind, NO_SLOT, operands);
}

static Expression *
parse_and(SparqlParser *parser)
{
	return parse_connective(parser, EXPRESSION_AND, "&&", parse_comparison);
}

static Expression *
parse_or(SparqlParser *parser)
{
	check_stack_depth();
	return parse_connective(parser, EXPRESSION_OR, "||", parse_and);
}

/* An expression in parentheses, or a call */
Expression *
parse_constraint(SparqlParser *parser)
{
	bool has_parentheses = sparql_peek(parser) == '(';
	const char *start = parser->lexer.at;
	Expression *expression = parse_primary(parser);

	if (!has_parentheses && expression->kind == EXPRESSION_SLOT)
		lex_error(&parser->lexer, start, "an expression in parentheses", NULL);
	return expression;
}
