/*
 * syntax.h
 *		What the parser and the printer must agree on: how tightly each form
 *		binds, and which words are taken.
 */
#ifndef GRAPHQ_SYNTAX_H
#define GRAPHQ_SYNTAX_H

#include "algebra/syntax/query.h"
#include "base/text/text.h"

/* Loosest first */
typedef enum Precedence
{
	PRECEDENCE_UNION,
	PRECEDENCE_INTERSECT,
	PRECEDENCE_FROM,
	PRECEDENCE_CHAIN,
	PRECEDENCE_MEET,
	PRECEDENCE_REVERSE,
	PRECEDENCE_REPEAT,
	PRECEDENCE_PRIMARY,
} Precedence;

static inline Precedence
precedence_of(QueryKind kind)
{
	switch (kind)
	{
		case QUERY_UNION:
		case QUERY_EXCEPT:
			return PRECEDENCE_UNION;
		case QUERY_INTERSECT:
			return PRECEDENCE_INTERSECT;
		case QUERY_FROM:
			return PRECEDENCE_FROM;
		case QUERY_CHAIN:
			return PRECEDENCE_CHAIN;
		case QUERY_CONVERGE:
		case QUERY_DIVERGE:
			return PRECEDENCE_MEET;
		case QUERY_REVERSE:
			return PRECEDENCE_REVERSE;
		case QUERY_REPEAT:
			return PRECEDENCE_REPEAT;
		case QUERY_NAME:
		case QUERY_KEYS:
		case QUERY_FILTER:
		case QUERY_ID:
		case QUERY_DISTINCT:
			return PRECEDENCE_PRIMARY;
	}
	pg_unreachable();
}

/* What a bare word makes of the parentheses after it: QUERY_ID, QUERY_DISTINCT or QUERY_NAME. */
static inline QueryKind
kind_before_parenthesis(const char *word)
{
	if (equal_ignoring_ascii_case(word, "id"))
		return QUERY_ID;
	if (equal_ignoring_ascii_case(word, "distinct"))
		return QUERY_DISTINCT;
	return QUERY_NAME;
}

/*
 * Is this a word that a field cannot be called without backticks? Stored
 * queries hold every other word bare, so the list cannot grow.
 */
static inline bool
is_condition_keyword(const char *word)
{
	static const char *const keywords[] = {"and",  "false", "ilike", "in", "is",
										   "like", "not",	"null",	 "or", "true"};

	for (size_t i = 0; i < lengthof(keywords); i++)
		if (equal_ignoring_ascii_case(word, keywords[i]))
			return true;
	return false;
}

#endif
