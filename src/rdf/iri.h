/*
 * iri.h
 *		IRIs, and the base and prefixes that shorten them in Turtle and SPARQL.
 */
#ifndef GRAPHQ_IRI_H
#define GRAPHQ_IRI_H

#include "base/text/arena.h"
#include "base/text/textmap.h"

typedef struct Namespaces
{
	Arena arena;
	TextMap *prefixes; /* to a place in `iris`, from 1 */
	VECTOR(Text) iris;
	Text base; /* empty if there is none */
} Namespaces;

extern bool iri_is_valid(Text iri);
extern bool iri_is_absolute(Text iri);

extern Namespaces namespaces_create(Budget *budget);
extern void namespaces_set_base(Namespaces *namespaces, Text iri);
extern void namespaces_set_prefix(Namespaces *namespaces, Text prefix, Text iri);
extern bool namespaces_expand(const Namespaces *namespaces, Text name, Text *iri);
extern Text namespaces_resolve(const Namespaces *namespaces, Text reference);

#endif
