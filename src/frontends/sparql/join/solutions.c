/*
 * solutions.c
 *		The rows of a SPARQL query: its solutions, counted or sorted, made distinct and cut.
 */
#include "postgres.h"

#include "frontends/sparql/join/solutions.h"

/* Language tags keep their case, but it has no meaning, and most data has them in lower case. */
static TermId
number_constant(Triples *triples, const Slot *slot)
{
	TermId number = triples_number(triples, slot->key);
	RdfTerm term;
	char *tag;

	if (triples_has_node(triples, number) || !slot->is_in_pattern || slot->key.data[0] != '"' ||
		(term = term_of_key(slot->key)).language.length == 0)
		return number;
	term.language.data = tag = pnstrdup(term.language.data, term.language.length);
	for (; *tag != '\0'; tag++)
		*tag = (char) pg_ascii_tolower(*tag);
	if (triples_has_node(triples, triples_number(triples, term_spelling(term))))
		return triples_number(triples, term_spelling(term));
	return number;
}

/* It is used in the context of the view's budget. */
Solutions *
solutions_open(View *view, const char *text, const JsonbValue *variables)
{
	Solutions *solutions = palloc0(sizeof(Solutions));
	SparqlQuery *query = sparql_parse(view->budget, text, variables);
	Triples *triples = triples_open(view);
	TermId *solution = palloc(query->slots.count * sizeof(TermId));

	for (int i = 0; i < query->slots.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		solution[i] = slot_starts_bound(query, i) ? number_constant(triples, &query->slots.items[i])
												  : NO_TERM;
	}
	solutions->evaluation = (Evaluation){query, triples, solution};
	solutions->plan = join_plan(&solutions->evaluation);
	solutions->row = palloc(query->columns.count * sizeof(TermId));
	solutions->seen = query->is_distinct ? textmap_new(view->budget) : NULL;
	solutions->seen_rows.budget = view->budget;
	return solutions;
}

static bool
advance_pattern(Solutions *solutions)
{
	return solutions->plan.stage->advance(solutions->plan.stage);
}

static void
store_term(Solutions *solutions, TermId term)
{
	vector_push(solutions->evaluation.triples->budget, solutions->stored, term);
}

static void
store_counts(Solutions *solutions)
{
	const Evaluation *evaluation = &solutions->evaluation;
	const Projection *columns = evaluation->query->columns.items;
	int width = (int) evaluation->query->columns.count;
	uint64 *counts = palloc0(width * sizeof(uint64));
	NodeMarks *counted = palloc(width * sizeof(NodeMarks));
	Triples *triples = evaluation->triples;
	Stage *stage = solutions->plan.stage;
	bool needs_terms = false;

	for (int i = 0; i < width; i++)
	{
		counted[i] = marks_create(triples->budget, triples->universe + triples->extra_keys.count);
		needs_terms |= columns[i].counts_distinct;
	}
	while (advance_pattern(solutions))
	{
		/* Those that are skipped have the same slots bound. */
		uint64 alike = needs_terms ? 1 : 1 + stage->skip(stage);

		for (int i = 0; i < width; i++)
		{
			TermId term =
				columns[i].counted != NO_SLOT ? evaluation->solution[columns[i].counted] : 0;

			if (term != NO_TERM && (!columns[i].counts_distinct || marks_add(&counted[i], term)))
				counts[i] += alike;
		}
	}
	for (int i = 0; i < width; i++)
		store_term(solutions,
				   triples_number(triples, term_spelling(term_typed(
											   text_of(psprintf(UINT64_FORMAT, counts[i])),
											   text_of(XSD_NAMESPACE "integer")))));
	solutions->stored_count = 1;
}

static void
store_sorted(Solutions *solutions)
{
	Evaluation *evaluation = &solutions->evaluation;
	const SparqlQuery *query = evaluation->query;

	while (advance_pattern(solutions))
	{
		for (size_t i = 0; i < query->columns.count; i++)
			store_term(solutions, evaluation->solution[query->columns.items[i].slot]);
		for (size_t i = 0; i < query->order.count; i++)
			store_term(solutions, expression_term(evaluation, query->order.items[i].expression));
		solutions->stored_count++;
	}
	sort_rows(evaluation, solutions->stored.items, solutions->stored_count);
}

static bool
is_stored(const SparqlQuery *query)
{
	return query->has_counts || (query->order.count > 0 && !query->is_ask);
}

static bool
fetch_row(Solutions *solutions)
{
	const SparqlQuery *query = solutions->evaluation.query;

	if (!is_stored(query))
	{
		if (!advance_pattern(solutions))
			return false;
		for (size_t i = 0; i < query->columns.count; i++)
			solutions->row[i] = solutions->evaluation.solution[query->columns.items[i].slot];
		return true;
	}
	if (!solutions->is_started)
		(query->has_counts ? store_counts : store_sorted)(solutions);
	solutions->is_started = true;
	if (solutions->next_stored == solutions->stored_count)
		return false;
	CHECK_FOR_INTERRUPTS();
	solutions->row = solutions->stored.items +
					 solutions->next_stored++ * (query->columns.count + query->order.count);
	return true;
}

static bool
is_new_row(Solutions *solutions)
{
	Text row = {(const char *) solutions->row,
				(uint32) (solutions->evaluation.query->columns.count * sizeof(TermId))};

	if (textmap_get(solutions->seen, row) != 0)
		return false;
	*textmap_slot(solutions->seen, arena_copy(&solutions->seen_rows, row)) = 1;
	return true;
}

bool
solutions_next(Solutions *solutions)
{
	const SparqlQuery *query = solutions->evaluation.query;

	while (!solutions->is_finished &&
		   solutions->position - Min(solutions->position, query->offset) < query->limit &&
		   fetch_row(solutions))
		if ((!query->is_distinct || is_new_row(solutions)) && ++solutions->position > query->offset)
			return true;
	solutions->is_finished = true;
	return false;
}

/* Passes over the rows that are at hand after the current one, and says how many they were. */
uint64
solutions_skip(Solutions *solutions)
{
	const SparqlQuery *query = solutions->evaluation.query;

	if (is_stored(query) || query->is_distinct || query->limit != NO_LIMIT)
		return 0;
	return solutions->plan.stage->skip(solutions->plan.stage);
}

/* Of a column that is bound in the current row */
RdfTerm
solutions_term(Solutions *solutions, int column)
{
	return term_of_key(triples_key(solutions->evaluation.triples, solutions->row[column]));
}
