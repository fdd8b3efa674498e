/*
 * import.h
 *		Adds a document's triples to a commit.
 */
#ifndef GRAPHQ_RDF_IMPORT_H
#define GRAPHQ_RDF_IMPORT_H

#include "frontends/turtle/feed.h"
#include "write/commit.h"

extern void rdf_import(Commit *commit, const RdfDocument *document);

#endif
