/*
 * link.h
 *		The pairs of one triple pattern's predicate or path, from either end.
 */
#ifndef GRAPHQ_LINK_H
#define GRAPHQ_LINK_H

#include "frontends/sparql/syntax/sparql.h"
#include "rdf/triples.h"

typedef struct Link
{
	Triples *triples;
	GraphPlan *plan;		  /* NULL if it has no pairs */
	Retriever *retrievers[2]; /* forward and backward, as they are needed */

	/* A path of no length leads from each term of the graph to itself, and from a constant. */
	bool may_be_empty;
	bool leads_from_any_term;

	TermId last_tested;

	/* The fan that was last intersected with: how often it was searched, and then its bitset */
	TermId narrowed_from;
	bool narrowed_backward;
	uint64 narrowed_searches;
	NodeSet narrowed_bits;
} Link;

extern Link *link_open(Triples *triples, const PropertyPath *path, bool has_constant_end);
extern Link *link_of_relation(Triples *triples, const Entity *relation);
extern bool link_leads_from(Link *link, TermId term);
extern NodeSet link_starts(Link *link, bool backward);
extern NodeSet link_fan(Link *link, bool backward, TermId from);
extern NodeSet link_narrow(Link *link, bool backward, TermId from, NodeSet candidates);
extern bool link_relates(Link *link, bool backward, TermId from, TermId to);
extern double link_row_size(Link *link, bool backward, TermId from);
extern Estimate link_estimate(Link *link);

#endif
