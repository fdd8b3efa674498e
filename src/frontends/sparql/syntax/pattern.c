/*
 * pattern.c
 *		Makes a SPARQL query's patterns, and works out which variables each binds.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "frontends/sparql/syntax/parser.h"

Pattern *
pattern_create(SparqlParser *parser, PatternKind kind)
{
	Pattern *pattern = palloc0(sizeof(Pattern));

	/* Each has sets of variables, which together grow faster than the text. */
	budget_require_context(parser->budget);
	CHECK_FOR_INTERRUPTS();
	pattern->kind = kind;
	return pattern;
}

static void
mention(SparqlParser *parser, Pattern *pattern, int slot)
{
	if (!slot_starts_bound(parser->query, slot))
		pattern->mentioned = bms_add_member(pattern->mentioned, slot);
}

void
pattern_bind(SparqlParser *parser, Pattern *pattern, int slot)
{
	parser->query->slots.items[slot].is_in_pattern = true;
	mention(parser, pattern, slot);
	pattern->certain = pattern->mentioned;
}

/* The child must be complete. */
void
pattern_add(Pattern *parent, Pattern *child)
{
	if (parent->kind == PATTERN_UNION && parent->children != NIL)
		parent->certain = bms_int_members(parent->certain, child->certain);
	else if (child->kind != PATTERN_OPTIONAL)
		parent->certain = bms_add_members(parent->certain, child->certain);
	parent->mentioned = bms_add_members(parent->mentioned, child->mentioned);
	parent->children = lappend(parent->children, child);
}

void
pattern_mention_variables(SparqlParser *parser, Pattern *filter, const Expression *expression)
{
	ListCell *cell;

	check_stack_depth();
	if (expression->slot != NO_SLOT)
		mention(parser, filter, expression->slot);
	foreach (cell, expression->arguments)
		pattern_mention_variables(parser, filter, lfirst(cell));
}
