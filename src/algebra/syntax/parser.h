/*
 * parser.h
 *		The state and the small steps that the two halves of the parser share.
 */
#ifndef GRAPHQ_PARSER_H
#define GRAPHQ_PARSER_H

#include "algebra/syntax/token.h"

typedef struct Parser
{
	Lexer lexer; /* just past the token */
	Token token; /* the first that is not yet used */
	int nesting; /* how many parentheses the parser has recursed into */
} Parser;

static inline void
advance(Parser *parser)
{
	token_read(&parser->lexer, &parser->token);
}

/* Uses the token, if it is of this kind. */
static inline bool
accept_token(Parser *parser, int kind)
{
	if (parser->token.kind != kind)
		return false;
	advance(parser);
	return true;
}

/* Uses the token, which must be of this kind. */
static inline void
expect_token(Parser *parser, int kind, const char *expected)
{
	if (!accept_token(parser, kind))
		lex_error(&parser->lexer, parser->token.start, expected, NULL);
}

/* parse_condition.c */
extern bool at_keys(Parser *parser);
extern List *parse_values(Parser *parser);
extern Condition *parse_condition(Parser *parser);

#endif
