/*
 * parse_groups.c
 *		What stands between a SPARQL query's braces.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "frontends/sparql/syntax/parser.h"

static Pattern *
parse_filter(SparqlParser *parser)
{
	Pattern *filter = pattern_create(parser, PATTERN_FILTER);

	(void) sparql_peek(parser);
	filter->source.data = parser->lexer.at;
	filter->condition = parse_constraint(parser);
	filter->source.length = (uint32) (parser->lexer.at - filter->source.data);
	pattern_mention_variables(parser, filter, filter->condition);
	return filter;
}

static void
parse_data_row(SparqlParser *parser, Pattern *values)
{
	ListCell *cell;

	foreach (cell, values->slots)
	{
		const char *key = NULL;

		if (sparql_accept_keyword(parser, "UNDEF"))
			values->certain = bms_del_member(values->certain, lfirst_int(cell));
		else
			key = term_spelling(parse_constant(parser)).data;
		values->keys = lappend(values->keys, unconstify(char *, key));
	}
	values->row_count++;
}

/* Reads what follows the keyword. */
Pattern *
parse_data_block(SparqlParser *parser)
{
	Pattern *values = pattern_create(parser, PATTERN_VALUES);
	bool has_parentheses = sparql_accept(parser, "(");

	while (has_parentheses ? !sparql_accept(parser, ")") : values->slots == NIL)
	{
		values->slots = lappend_int(values->slots, parse_variable(parser));
		pattern_bind(parser, values, llast_int(values->slots));
	}
	values->certain = bms_copy(values->mentioned);
	sparql_expect(parser, "{");
	while (!sparql_accept(parser, "}"))
	{
		if (has_parentheses)
			sparql_expect(parser, "(");
		parse_data_row(parser, values);
		if (has_parentheses)
			sparql_expect(parser, ")");
	}
	return values;
}

static Pattern *
parse_group_or_union(SparqlParser *parser)
{
	Pattern *group = parse_group(parser, PATTERN_GROUP);
	Pattern *ways;

	if (!sparql_at_keyword(parser, "UNION"))
		return group;
	ways = pattern_create(parser, PATTERN_UNION);
	pattern_add(ways, group);
	while (sparql_accept_keyword(parser, "UNION"))
		pattern_add(ways, parse_group(parser, PATTERN_GROUP));
	return ways;
}

/* NULL if what comes next is none of these */
static Pattern *
parse_other_than_triples(SparqlParser *parser)
{
	static const char *const unsupported[] = {"BIND", "GRAPH", "MINUS", "SERVICE", NULL};

	if (sparql_peek(parser) == '{')
		return parse_group_or_union(parser);
	if (sparql_accept_keyword(parser, "OPTIONAL"))
		return parse_group(parser, PATTERN_OPTIONAL);
	if (sparql_accept_keyword(parser, "FILTER"))
		return parse_filter(parser);
	if (sparql_accept_keyword(parser, "VALUES"))
		return parse_data_block(parser);
	sparql_refuse_keywords(parser, unsupported);
	return NULL;
}

Pattern *
parse_group(SparqlParser *parser, PatternKind kind)
{
	Pattern *group = pattern_create(parser, kind);
	bool may_start_triples = true;

	check_stack_depth();
	sparql_expect(parser, "{");
	parser->earlier_slots = parser->query->slots.count;
	if (sparql_at_keyword(parser, "SELECT"))
		sparql_unsupported(parser, "a subquery (nested SELECT)");
	while (!sparql_accept(parser, "}"))
	{
		Pattern *other = parse_other_than_triples(parser);

		if (other != NULL)
			pattern_add(group, other);
		else if (may_start_triples && sparql_peek(parser) != LEX_END)
			parse_triples(parser, group);
		else
			sparql_expected(parser, may_start_triples ? "\"}\"" : "\".\" or \"}\"");
		if (other != NULL && other->kind != PATTERN_FILTER)
			parser->earlier_slots = parser->query->slots.count;
		may_start_triples = sparql_accept(parser, ".") || other != NULL;
	}
	return group;
}
