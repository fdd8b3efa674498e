/*
 * regex.h
 *		XPath's regular expressions, run by PostgreSQL's engine.
 */
#ifndef GRAPHQ_RDF_REGEX_H
#define GRAPHQ_RDF_REGEX_H

#include "base/text/text.h"

typedef struct Matcher Matcher;

extern Matcher *matcher_create(MemoryContext context);
extern const char *matcher_set_pattern(Matcher *matcher, Text pattern, Text flags);
extern bool matcher_finds(Matcher *matcher, Text text);

/* regex_syntax.c */
extern const char *regex_translate(Text pattern, const char *flags);

#endif
