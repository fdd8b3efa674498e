/*
 * solutions.h
 *		The rows of a SPARQL query: its solutions, counted or sorted, made distinct and cut.
 */
#ifndef GRAPHQ_SOLUTIONS_H
#define GRAPHQ_SOLUTIONS_H

#include "frontends/sparql/join/join.h"

typedef VECTOR(TermId) TermIds;

typedef struct Solutions
{
	Evaluation evaluation;
	JoinPlan plan;
	TermId *row; /* the current one, by column */

	bool is_started;
	bool is_finished;
	uint64 position; /* the rows so far, with those that OFFSET left out */

	/* Rows that had to be found before the first was given: their columns, then their sort keys */
	TermIds stored;
	size_t stored_count;
	size_t next_stored;

	/* For DISTINCT */
	TextMap *seen;
	Arena seen_rows;
} Solutions;

extern Solutions *solutions_open(View *view, const char *text, const JsonbValue *variables);
extern bool solutions_next(Solutions *solutions);
extern uint64 solutions_skip(Solutions *solutions);
extern RdfTerm solutions_term(Solutions *solutions, int column);

/* sort.c */
extern void sort_rows(Evaluation *evaluation, TermId *rows, size_t count);

#endif
