/*
 * expression.h
 *		Evaluates a SPARQL expression for one solution.
 */
#ifndef GRAPHQ_RDF_EXPRESSION_H
#define GRAPHQ_RDF_EXPRESSION_H

#include "frontends/sparql/syntax/sparql.h"
#include "rdf/triples.h"

/* One run of a query, and the solution that it has come to */
typedef struct Evaluation
{
	const SparqlQuery *query;
	Triples *triples;
	TermId *solution;	   /* by slot; NO_TERM where it is unbound */
	MemoryContext scratch; /* made when an expression first needs it */
} Evaluation;

extern bool expression_holds(Evaluation *evaluation, Expression *expression);
extern TermId expression_term(Evaluation *evaluation, Expression *expression);

#endif
