/*
 * sort.c
 *		ORDER BY. Each term is read and ranked once, and rows then sort as numbers.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "frontends/sparql/join/solutions.h"
#include "rdf/xsd.h"

typedef struct RankedTerm
{
	TermId term;
	XsdValue value;
} RankedTerm;

typedef VECTOR(RankedTerm) RankedTerms;

static int
compare_terms(const void *a, const void *b, void *scratch)
{
	MemoryContext outer = MemoryContextSwitchTo(scratch);
	int order = xsd_sort_order(&((const RankedTerm *) a)->value, &((const RankedTerm *) b)->value);

	MemoryContextSwitchTo(outer);
	MemoryContextReset(scratch);
	return order;
}

static int
compare_rows(const void *a, const void *b, void *argument)
{
	const SparqlQuery *query = argument;

	for (size_t i = 0; i < query->order.count; i++)
	{
		uint32 left = ((const uint32 *) a)[query->columns.count + i];
		uint32 right = ((const uint32 *) b)[query->columns.count + i];

		if (left != right)
			return (left < right) == query->order.items[i].is_descending ? 1 : -1;
	}
	return 0;
}

/* Gives each term its rank, from 1. Terms of equal value have the same. */
static void
rank_terms(RankedTerms *terms, NodeMap *ranks)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq comparison", ALLOCSET_SMALL_SIZES);
	uint32 rank = 0;

	qsort_interruptible(terms->items, terms->count, sizeof(RankedTerm), compare_terms, scratch);
	for (size_t i = 0; i < terms->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		rank += i == 0 || compare_terms(&terms->items[i - 1], &terms->items[i], scratch) != 0;
		*nodemap_slot(ranks, terms->items[i].term) = rank;
	}
}

/* Puts ranks in the place of one sort key's terms. An unbound one comes first. */
static void
rank_key(Triples *triples, TermId *keys, size_t count, size_t stride)
{
	Budget *budget = triples->budget;
	NodeMap ranks = nodemap_create(budget, triples->universe + triples->extra_keys.count);
	MemoryContext values =
		AllocSetContextCreate(budget->context, "graphq sort keys", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(values);
	RankedTerms terms = {0};

	for (size_t i = 0; i < count; i++)
	{
		TermId term = keys[i * stride];

		CHECK_FOR_INTERRUPTS();
		if (term == NO_TERM || nodemap_get(&ranks, term) != 0)
			continue;
		*nodemap_slot(&ranks, term) = 1;
		vector_push(budget, terms,
					((RankedTerm){term, xsd_of_term(term_of_key(triples_key(triples, term)))}));
		budget_require(budget, MemoryContextMemAllocated(values, false));
	}
	rank_terms(&terms, &ranks);
	for (size_t i = 0; i < count; i++)
		keys[i * stride] = keys[i * stride] != NO_TERM ? nodemap_get(&ranks, keys[i * stride]) : 0;

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(values);
	vector_free(budget, terms);
	nodemap_clear(&ranks);
}

/* A row is its columns, then its sort keys, which are overwritten. */
void
sort_rows(Evaluation *evaluation, TermId *rows, size_t count)
{
	const SparqlQuery *query = evaluation->query;
	size_t width = query->columns.count + query->order.count;

	if (count < 2)
		return;
	for (size_t i = query->columns.count; i < width; i++)
		rank_key(evaluation->triples, rows + i, count, width);
	qsort_interruptible(rows, count, width * sizeof(TermId), compare_rows,
						unconstify(SparqlQuery *, query));
}
