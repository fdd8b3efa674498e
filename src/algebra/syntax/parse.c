/*
 * parse.c
 *		From text to a query tree, by recursive descent.
 *
 *		query      = term { infix term }
 *		term       = { "^" } primary { repetition }
 *		primary    = "(" query ")" | ( "id" | "distinct" ) "(" query ")"
 *		           | name [ "(" values ")" | "(" condition ")" ]
 *		repetition = "?" | "*" | "+" | "{" [ "-" ] count "}"
 *		           | "{" count "," [ count ] "}" | "{" "," count "}"
 *
 * syntax.h says how tightly each infix operator binds. Conditions and values
 * are in parse_condition.c.
 *
 * Parentheses have the same limit as the tree. The printer opens at most one
 * for each level of a tree, so whatever it prints is within that limit too.
 */
#include "postgres.h"

#include "common/int.h"
#include "miscadmin.h"

#include "algebra/syntax/parser.h"
#include "algebra/syntax/syntax.h"

static GraphQuery *parse_query(Parser *parser, Precedence loosest);

/* Parses what follows an opening parenthesis, and the closing one. */
static GraphQuery *
parse_parenthesized(Parser *parser)
{
	GraphQuery *query;

	check_stack_depth();
	parser->nesting = query_deeper(parser->nesting);
	query = parse_query(parser, PRECEDENCE_UNION);
	expect_token(parser, ')', "an operator or \")\"");
	parser->nesting--;
	return query;
}

static GraphQuery *
parse_primary(Parser *parser)
{
	Token name = parser->token;
	QueryKind kind;

	if (accept_token(parser, '('))
		return parse_parenthesized(parser);
	if (!accept_token(parser, TOKEN_WORD))
		expect_token(parser, TOKEN_QUOTED_NAME, "a name, \"^\" or \"(\"");
	if (!accept_token(parser, '('))
		return make_name_query(name.text);

	kind = name.kind == TOKEN_WORD ? kind_before_parenthesis(name.text) : QUERY_NAME;
	if (kind != QUERY_NAME)
		return make_unary_query(kind, parse_parenthesized(parser));
	if (at_keys(parser))
		return make_keys_query(name.text, parse_values(parser));
	return make_filter_query(name.text, parse_condition(parser));
}

/* Parses a count, which may be negative. It is written in digits alone: not 2.0, not 1e3. */
static int64
parse_count(Parser *parser)
{
	const Token *token = &parser->token;
	bool negative;
	int64 count = 0;

	if (token->kind != TOKEN_NUMBER)
		lex_error(&parser->lexer, token->start, "a count", NULL);
	negative = *token->start == '-';
	for (const char *at = token->start + negative; at < token->end; at++)
	{
		if (!lex_is_digit(*at))
			lex_error(&parser->lexer, token->start, "a count in plain digits", NULL);
		if (pg_mul_s64_overflow(count, 10, &count) || pg_add_s64_overflow(count, *at - '0', &count))
			ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
							errmsg("repetition count is out of range, in graph query %s",
								   lex_location(&parser->lexer, token->start)),
							errdetail("The largest count is %lld.", (long long) PG_INT64_MAX)));
	}
	advance(parser);
	return negative ? -count : count;
}

/* Refuses an end of a range that is less than it may be. */
static void
check_bound(const Parser *parser, const char *where, int64 bound, int64 least)
{
	if (bound < least)
		lex_error(&parser->lexer, where, psprintf("a count of at least %lld", (long long) least),
				  "A range {m,n} needs 0 <= m <= n.");
}

/* Parses what follows an opening brace, and the closing one. */
static GraphQuery *
parse_counts(Parser *parser, GraphQuery *query)
{
	const char *where = parser->token.start;
	bool has_min = parser->token.kind != ',';
	int64 min = has_min ? parse_count(parser) : 0;
	int64 max = REPEAT_UNBOUNDED;

	if (accept_token(parser, '}'))
	{
		if (min < 0)
			return make_repeat_query(make_unary_query(QUERY_REVERSE, query), -min, -min);
		return make_repeat_query(query, min, min);
	}

	expect_token(parser, ',', "\",\" or \"}\"");
	check_bound(parser, where, min, 0);
	if (!has_min || parser->token.kind == TOKEN_NUMBER)
	{
		where = parser->token.start;
		max = parse_count(parser);
		check_bound(parser, where, max, min);
	}
	expect_token(parser, '}', max == REPEAT_UNBOUNDED ? "a count or \"}\"" : "\"}\"");
	return make_repeat_query(query, min, max);
}

/* Applies the repetitions that come next, if there are any. */
static GraphQuery *
parse_repetitions(Parser *parser, GraphQuery *query)
{
	for (;;)
	{
		if (accept_token(parser, '?'))
			query = make_repeat_query(query, 0, 1);
		else if (accept_token(parser, '*'))
			query = make_repeat_query(query, 0, REPEAT_UNBOUNDED);
		else if (accept_token(parser, '+'))
			query = make_repeat_query(query, 1, REPEAT_UNBOUNDED);
		else if (accept_token(parser, '{'))
			query = parse_counts(parser, query);
		else
			return query;
	}
}

static GraphQuery *
parse_term(Parser *parser)
{
	int reversals = 0;
	GraphQuery *query;

	while (accept_token(parser, '^'))
		reversals++;
	query = parse_repetitions(parser, parse_primary(parser));
	while (reversals-- > 0)
		query = make_unary_query(QUERY_REVERSE, query);
	return query;
}

/* Is the token an infix operator that binds at least this tightly? */
static bool
at_infix(const Parser *parser, Precedence loosest)
{
	return parser->token.kind == TOKEN_INFIX && precedence_of(parser->token.infix) >= loosest;
}

/* Parses terms, for as long as the operators between them bind at least this tightly. */
static GraphQuery *
parse_query(Parser *parser, Precedence loosest)
{
	GraphQuery *query;

	check_stack_depth();
	query = parse_term(parser);
	while (at_infix(parser, loosest))
	{
		QueryKind kind = parser->token.infix;
		Precedence precedence = precedence_of(kind);

		advance(parser);
		query = make_binary_query(kind, query, parse_query(parser, precedence + 1));
		if (precedence == PRECEDENCE_MEET && at_infix(parser, PRECEDENCE_MEET))
			lex_error(&parser->lexer, parser->token.start,
					  "parentheses around one of the two arrows",
					  "\"--><--\" and \"<---->\" do not chain.");
	}
	return query;
}

/* Parses UTF-8 text, which need not end in a NUL. The tree does not point into it. */
GraphQuery *
query_parse(const char *source, size_t length)
{
	Parser parser = {.lexer = lex_begin("graph query", source, length)};
	GraphQuery *query;

	advance(&parser);
	query = parse_query(&parser, PRECEDENCE_UNION);
	expect_token(&parser, TOKEN_END, "an operator or the end of the query");
	return query;
}
