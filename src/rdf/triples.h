/*
 * triples.h
 *		A view as a set of triples: a number for each term, and its predicates.
 */
#ifndef GRAPHQ_TRIPLES_H
#define GRAPHQ_TRIPLES_H

#include "algebra/retrievers/retriever.h"
#include "base/text/arena.h"
#include "base/text/textmap.h"
#include "rdf/term.h"

/* A node's number or, from the universe up, one that a query gave to a term that is no node */
typedef NodeId TermId;

#define NO_TERM NO_NODE

typedef struct Triples
{
	Budget *budget;
	Runtime *runtime;
	const Entity *resource; /* NULL if the view has no such type */
	NodeTable *nodes;
	uint32 universe;

	Arena arena;
	TextMap *extra_numbers;
	VECTOR(Text) extra_keys;

	List *predicates;
	bool knows_predicates;

	/* For triples_use_node() */
	List *adjacencies;
	uint64 lookups;
	NodeSet used_nodes;
	bool knows_used_nodes;
} Triples;

extern bool entity_is_predicate(const Entity *entity);

extern Triples *triples_open(View *view);
extern TermId triples_number(Triples *triples, Text key);
extern Text triples_key(Triples *triples, TermId term);
extern const Entity *triples_predicate(const Triples *triples, const char *iri);
extern List *triples_predicates(Triples *triples);
extern bool triples_use_node(Triples *triples, NodeId node);

static inline bool
triples_has_node(const Triples *triples, TermId term)
{
	return term < triples->universe;
}

#endif
