/*
 * term.h
 *		RDF terms, and their canonical N-Triples spelling, which is their key.
 */
#ifndef GRAPHQ_TERM_H
#define GRAPHQ_TERM_H

#include "lib/stringinfo.h"

#include "base/values/json.h"

#define RDF_NAMESPACE "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define XSD_NAMESPACE "http://www.w3.org/2001/XMLSchema#"

/* The type whose nodes are terms */
#define RESOURCE_TYPE "resource"

typedef enum RdfKind
{
	RDF_BLANK,
	RDF_IRI,
	RDF_LITERAL,
} RdfKind;

/* A literal has a datatype or a language, or else it is an xsd:string. */
typedef struct RdfTerm
{
	RdfKind kind;
	Text text; /* a label, an IRI, or a lexical form, which may hold U+0000 */
	Text datatype;
	Text language;
} RdfTerm;

extern RdfTerm term_typed(Text lexical, Text datatype);
extern void term_append(StringInfo out, RdfTerm term);
extern Text term_spelling(RdfTerm term);
extern bool term_read(Text spelling, RdfTerm *term);
extern RdfTerm term_of_key(Text key);

extern uint32 language_tag_length(Text text);
extern const char *unescape(Text escaped, Text *plain);

/* term_json.c */
extern Text term_plain_text(RdfTerm term);
extern void term_push_json(JsonbParseState **state, const char *name, RdfTerm term);
extern RdfTerm term_of_json(const char *name, const JsonbValue *json);

#endif
