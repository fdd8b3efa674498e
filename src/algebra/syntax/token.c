/*
 * token.c
 *		The lexer of the query language. It always takes the longest token.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/syntax/token.h"

/* Reads a name in backticks, where two in a row stand for one. */
static char *
read_quoted_name(Lexer *lexer)
{
	const char *open = lexer->at;
	char *name;
	char *out;

	/* A doubled backtick looks like the end of one name and the start of the next. */
	while (lex_accept(lexer, "`"))
	{
		while (lex_peek(lexer, 0) != '`' && lex_peek(lexer, 0) > '\0')
			lexer->at++;
		if (!lex_accept(lexer, "`"))
			lex_error(lexer, open, "a backtick to close this name", NULL);
	}
	if (lexer->at - open == 2)
		lex_error(lexer, open, "a name between the backticks", NULL);

	name = out = palloc(lexer->at - open);
	for (const char *at = open + 1; at < lexer->at - 1; at += *at == '`' ? 2 : 1)
		*out++ = *at;
	*out = '\0';
	return name;
}

/* Reads a variable, from its dollar sign on. */
static char *
read_variable(Lexer *lexer)
{
	const char *dollar = lexer->at++;

	if (lex_peek(lexer, 0) == '`')
		return read_quoted_name(lexer);
	if (!lex_is_word_part(lex_peek(lexer, 0)))
		lex_error(lexer, dollar, "the name of a variable after \"$\"", NULL);
	return lex_word(lexer);
}

/* Reads a name or a value, if one starts with c. */
static bool
read_text(Lexer *lexer, int c, Token *token)
{
	if (lex_is_word_start(c))
	{
		token->kind = TOKEN_WORD;
		token->text = lex_word(lexer);
	}
	else if (c == '`')
	{
		token->kind = TOKEN_QUOTED_NAME;
		token->text = read_quoted_name(lexer);
	}
	else if (c == '"' || c == '\'')
	{
		token->kind = TOKEN_STRING;
		token->text = lex_string(lexer);
	}
	else if (c == '$')
	{
		token->kind = TOKEN_VARIABLE;
		token->text = read_variable(lexer);
	}
	else if (lex_at_number(lexer))
	{
		token->kind = TOKEN_NUMBER;
		token->text = lex_number(lexer);
	}
	else
		return false;
	return true;
}

/* Reads an operator between queries. Longer symbols are tried before their prefixes. */
static bool
read_infix(Lexer *lexer, Token *token)
{
	if (lex_accept(lexer, ">>"))
		token->infix = QUERY_FROM;
	else if (lex_accept(lexer, "/") || lex_accept(lexer, "-->-->") || lex_accept(lexer, "->>-"))
		token->infix = QUERY_CHAIN;
	else if (lex_accept(lexer, "--><--"))
		token->infix = QUERY_CONVERGE;
	else if (lex_accept(lexer, "<---->"))
		token->infix = QUERY_DIVERGE;
	else if (lex_accept(lexer, "&"))
		token->infix = QUERY_INTERSECT;
	else if (lex_accept(lexer, "|"))
		token->infix = QUERY_UNION;
	else if (lex_accept(lexer, "-"))
		token->infix = QUERY_EXCEPT;
	else
		return false;
	token->kind = TOKEN_INFIX;
	return true;
}

/* Likewise for a comparison, once the longer ">>" and "<---->" are ruled out. */
static bool
read_comparison(Lexer *lexer, Token *token)
{
	if (lex_accept(lexer, "="))
		token->comparison = OPERATOR_EQ;
	else if (lex_accept(lexer, "<>") || lex_accept(lexer, "!="))
		token->comparison = OPERATOR_NE;
	else if (lex_accept(lexer, "<="))
		token->comparison = OPERATOR_LE;
	else if (lex_accept(lexer, "<"))
		token->comparison = OPERATOR_LT;
	else if (lex_accept(lexer, ">="))
		token->comparison = OPERATOR_GE;
	else if (lex_accept(lexer, ">"))
		token->comparison = OPERATOR_GT;
	else
		return false;
	token->kind = TOKEN_COMPARISON;
	return true;
}

/* Reads the next token. Every loop of the parser comes through here. */
void
token_read(Lexer *lexer, Token *token)
{
	int c = lex_skip_space(lexer);

	CHECK_FOR_INTERRUPTS();
	token->start = lexer->at;
	if (c == LEX_END)
		token->kind = TOKEN_END;
	else if (!read_text(lexer, c, token) && !read_infix(lexer, token) &&
			 !read_comparison(lexer, token))
	{
		token->kind = c;
		lexer->at++;
	}
	token->end = lexer->at;
}
