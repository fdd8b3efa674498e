/*
 * parser.h
 *		What the parts of the SPARQL parser share.
 *
 * There are no tokens. Each function skips the space and comments before what it reads.
 */
#ifndef GRAPHQ_RDF_PARSER_H
#define GRAPHQ_RDF_PARSER_H

#include "base/text/lex.h"
#include "frontends/sparql/syntax/sparql.h"
#include "rdf/iri.h"

typedef struct SparqlParser
{
	Lexer lexer;
	Budget *budget;
	Namespaces namespaces;
	const JsonbValue *variables;
	SparqlQuery *query;
	TextMap *slots;		  /* by name, from 1 */
	size_t earlier_slots; /* those from before the basic graph pattern that is being read */
} SparqlParser;

/* parse_terms.c */
extern int sparql_peek(SparqlParser *parser);
extern bool sparql_accept(SparqlParser *parser, const char *symbol);
extern void sparql_expect(SparqlParser *parser, const char *symbol);
extern Text sparql_peek_keyword(SparqlParser *parser);
extern bool sparql_at_keyword(SparqlParser *parser, const char *keyword);
extern bool sparql_accept_keyword(SparqlParser *parser, const char *keyword);
extern bool sparql_at_variable(SparqlParser *parser);
extern bool sparql_at_iri(SparqlParser *parser);
extern bool sparql_at_constant(SparqlParser *parser);
extern void sparql_expected(SparqlParser *parser, const char *what) pg_attribute_noreturn();
extern void sparql_unsupported(SparqlParser *parser, const char *feature) pg_attribute_noreturn();
extern void sparql_refuse_keywords(SparqlParser *parser, const char *const *features);

extern Text parse_prefix(SparqlParser *parser);
extern Text parse_iri(SparqlParser *parser);
extern RdfTerm parse_constant(SparqlParser *parser);
extern int parse_variable(SparqlParser *parser);
extern int parse_blank_node(SparqlParser *parser);
extern int slot_of_constant(SparqlParser *parser, RdfTerm term);
extern int slot_of_fresh_node(SparqlParser *parser);

/* parse_triples.c */
extern void parse_triples(SparqlParser *parser, Pattern *group);

/* pattern.c */
extern Pattern *pattern_create(SparqlParser *parser, PatternKind kind);
extern void pattern_bind(SparqlParser *parser, Pattern *pattern, int slot);
extern void pattern_add(Pattern *parent, Pattern *child);
extern void pattern_mention_variables(SparqlParser *parser, Pattern *filter,
									  const Expression *expression);

/* parse_groups.c */
extern Pattern *parse_group(SparqlParser *parser, PatternKind kind);
extern Pattern *parse_data_block(SparqlParser *parser);

/* parse_expression.c */
extern Expression *parse_constraint(SparqlParser *parser);
extern Expression *parse_primary(SparqlParser *parser);

#endif
