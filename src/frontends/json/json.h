/*
 * json.h
 *		A whole graph as JSON, in Dagoba's form: {"V": [...], "E": [...]}.
 */
#ifndef GRAPHQ_TRAVERSE_JSON_H
#define GRAPHQ_TRAVERSE_JSON_H

#include "write/commit.h"

/* export.c */
extern Datum json_export(View *view);
extern bool looks_reserved(const char *name);

/* import.c */
/* A document can hold named steps, whose language is another front end's. */
typedef struct StepDefiner
{
	void (*define)(Commit *commit, const char *name, const char *text);
	void (*recheck)(View *view);
} StepDefiner;

extern void json_import(Commit *commit, Jsonb *document, const StepDefiner *steps);

#endif
