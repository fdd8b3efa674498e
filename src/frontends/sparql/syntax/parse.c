/*
 * parse.c
 *		A SPARQL query from the outside: its prologue, what it selects, and its modifiers.
 */
#include "postgres.h"

#include "frontends/sparql/syntax/parser.h"

static Text
parse_declared_iri(SparqlParser *parser)
{
	if (sparql_peek(parser) != '<')
		sparql_expected(parser, "an IRI in angle brackets");
	return parse_iri(parser);
}

static void
parse_prologue(SparqlParser *parser)
{
	for (;;)
	{
		Text prefix;

		if (sparql_accept_keyword(parser, "BASE"))
			namespaces_set_base(&parser->namespaces, parse_declared_iri(parser));
		else if (sparql_accept_keyword(parser, "PREFIX"))
		{
			prefix = parse_prefix(parser);
			namespaces_set_prefix(&parser->namespaces, prefix, parse_declared_iri(parser));
		}
		else
			return;
	}
}

/* Reads what follows the opening parenthesis. */
static Projection
parse_count(SparqlParser *parser)
{
	static const char *const aggregates[] = {"AVG",	   "GROUP_CONCAT", "MAX", "MIN",
											 "SAMPLE", "SUM",		   NULL};
	Projection count = {.is_count = true, .counted = NO_SLOT};

	sparql_refuse_keywords(parser, aggregates);
	if (!sparql_accept_keyword(parser, "COUNT"))
		sparql_unsupported(parser, "an expression in SELECT");
	sparql_expect(parser, "(");
	count.counts_distinct = sparql_accept_keyword(parser, "DISTINCT");
	if (sparql_at_variable(parser))
		count.counted = parse_variable(parser);
	else if (count.counts_distinct && sparql_peek(parser) == '*')
		sparql_unsupported(parser, "COUNT(DISTINCT *)");
	else if (sparql_peek(parser) == ')')
		sparql_expected(parser, "a variable or \"*\"");
	else
		(void) sparql_accept(parser, "*");
	if (!sparql_accept(parser, ")"))
		sparql_unsupported(parser, "COUNT of an expression");
	if (sparql_peek(parser) == ')')
		sparql_expected(parser, "AS and a variable");
	if (!sparql_accept_keyword(parser, "AS"))
		sparql_unsupported(parser, "an expression in SELECT");
	count.slot = parse_variable(parser);
	sparql_expect(parser, ")");
	return count;
}

/* Leaves no columns for "*". */
static void
parse_columns(SparqlParser *parser)
{
	SparqlQuery *query = parser->query;

	query->is_distinct =
		sparql_accept_keyword(parser, "DISTINCT") || sparql_accept_keyword(parser, "REDUCED");
	if (sparql_accept(parser, "*"))
		return;
	if (sparql_at_keyword(parser, "COUNT"))
		sparql_expected(parser, "a count in parentheses, as in (COUNT(*) AS ?n)");
	do
	{
		Projection column =
			sparql_accept(parser, "(") ? parse_count(parser) : (Projection){parse_variable(parser)};

		vector_push(parser->budget, query->columns, column);
		query->has_counts |= column.is_count;
	} while (sparql_peek(parser) == '(' || sparql_at_variable(parser));
}

static bool
at_sort_key(SparqlParser *parser)
{
	return sparql_peek(parser) != LEX_END && !sparql_at_keyword(parser, "LIMIT") &&
		   !sparql_at_keyword(parser, "OFFSET") && !sparql_at_keyword(parser, "VALUES");
}

static void
parse_order(SparqlParser *parser)
{
	if (!sparql_accept_keyword(parser, "BY"))
		sparql_expected(parser, "BY");
	do
	{
		SortKey key = {.is_descending = sparql_accept_keyword(parser, "DESC")};

		if ((key.is_descending || sparql_accept_keyword(parser, "ASC")) &&
			sparql_peek(parser) != '(')
			sparql_expected(parser, "\"(\"");
		key.expression =
			sparql_at_variable(parser) ? parse_primary(parser) : parse_constraint(parser);
		vector_push(parser->budget, parser->query->order, key);
	} while (at_sort_key(parser));
}

/* One that no answer could reach is as good as any larger. */
static uint64
parse_row_count(SparqlParser *parser)
{
	uint64 count = 0;

	if (!lex_is_digit(sparql_peek(parser)))
		sparql_expected(parser, "a whole number");
	while (lex_is_digit(lex_peek(&parser->lexer, 0)))
		count = Min(count, PG_INT64_MAX / 10) * 10 + (*parser->lexer.at++ - '0');
	return count;
}

static void
parse_modifiers(SparqlParser *parser)
{
	static const char *const unsupported[] = {"GROUP BY", "HAVING", NULL};
	SparqlQuery *query = parser->query;

	sparql_refuse_keywords(parser, unsupported);
	if (sparql_accept_keyword(parser, "ORDER"))
		parse_order(parser);
	if (sparql_accept_keyword(parser, "LIMIT"))
		query->limit = parse_row_count(parser);
	if (sparql_accept_keyword(parser, "OFFSET"))
		query->offset = parse_row_count(parser);
	if (query->limit == NO_LIMIT && sparql_accept_keyword(parser, "LIMIT"))
		query->limit = parse_row_count(parser);
}

static void
parse_closing_values(SparqlParser *parser)
{
	Pattern *join = pattern_create(parser, PATTERN_GROUP);

	if (parser->query->has_counts)
		sparql_unsupported(parser, "VALUES after a query with COUNT");
	pattern_add(join, parser->query->where);
	pattern_add(join, parse_data_block(parser));
	parser->query->where = join;
}

static void
select_all_variables(SparqlParser *parser)
{
	SparqlQuery *query = parser->query;

	for (int i = 0; i < query->slots.count; i++)
		if (query->slots.items[i].name[0] == '?' && query->slots.items[i].is_in_pattern)
			vector_push(parser->budget, query->columns, (Projection){i});
}

static void
check_counts(const SparqlQuery *query)
{
	Bitmapset *named = NULL;

	for (int i = 0; i < query->columns.count; i++)
	{
		int slot = query->columns.items[i].slot;

		if (!query->columns.items[i].is_count)
			ereport(ERROR, errcode(ERRCODE_GROUPING_ERROR),
					errmsg("variable ?%s cannot be selected beside COUNT",
						   for_message(column_name(query, i))),
					errhint("Group the rows of graph_sparql_table() in SQL."));
		if (query->slots.items[slot].is_in_pattern || bms_is_member(slot, named))
			ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
					errmsg("variable ?%s is in use, and cannot name a count",
						   for_message(column_name(query, i))));
		named = bms_add_member(named, slot);
	}
}

static void
parse_form(SparqlParser *parser)
{
	static const char *const other_forms[] = {"CONSTRUCT", "DESCRIBE", "INSERT", "DELETE", "LOAD",
											  "CLEAR",	   "CREATE",   "DROP",	 "COPY",   "MOVE",
											  "ADD",	   "WITH",	   NULL};

	sparql_refuse_keywords(parser, other_forms);
	if (sparql_accept_keyword(parser, "SELECT"))
		parse_columns(parser);
	else if (sparql_accept_keyword(parser, "ASK"))
		parser->query->is_ask = true;
	else
		sparql_expected(parser, "SELECT or ASK");
	if (sparql_at_keyword(parser, "FROM"))
		sparql_unsupported(parser, "FROM");
}

/* The query points into the text. */
SparqlQuery *
sparql_parse(Budget *budget, const char *text, const JsonbValue *variables)
{
	SparqlQuery *query = palloc0(sizeof(SparqlQuery));
	SparqlParser parser = {lex_begin("SPARQL", text, strlen(text)),
						   budget,
						   namespaces_create(budget),
						   variables,
						   query,
						   textmap_new(budget)};

	query->limit = NO_LIMIT;
	(void) lex_accept(&parser.lexer, BYTE_ORDER_MARK);
	parse_prologue(&parser);
	parse_form(&parser);
	(void) sparql_accept_keyword(&parser, "WHERE");
	query->where = parse_group(&parser, PATTERN_GROUP);
	parse_modifiers(&parser);
	if (sparql_accept_keyword(&parser, "VALUES"))
		parse_closing_values(&parser);
	if (sparql_peek(&parser) != LEX_END)
		sparql_expected(&parser, "the end of the query");

	if (query->has_counts)
		check_counts(query);
	else if (query->columns.count == 0 && !query->is_ask)
		select_all_variables(&parser);
	return query;
}
