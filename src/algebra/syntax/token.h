/*
 * token.h
 *		The tokens of the query language, read one at a time.
 */
#ifndef GRAPHQ_TOKEN_H
#define GRAPHQ_TOKEN_H

#include "algebra/syntax/query.h"
#include "base/text/lex.h"

/* Any other character is a token by itself, and is its own kind. */
typedef enum TokenKind
{
	TOKEN_END = 256,
	TOKEN_WORD,		   /* a bare name, or a keyword: the parser knows which */
	TOKEN_QUOTED_NAME, /* in backticks */
	TOKEN_STRING,
	TOKEN_NUMBER,
	TOKEN_VARIABLE,
	TOKEN_INFIX,	  /* an operator between two queries */
	TOKEN_COMPARISON, /* an operator between two operands */
} TokenKind;

typedef struct Token
{
	int kind; /* a TokenKind, or a character */
	const char *start;
	const char *end;
	union
	{
		const char *text; /* of a name or a value, as the tree holds it */
		QueryKind infix;
		Comparison comparison;
	};
} Token;

extern void token_read(Lexer *lexer, Token *token);

#endif
