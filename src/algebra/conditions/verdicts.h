/*
 * verdicts.h
 *		Tests all of a relation's pairs against a predicate at once.
 */
#ifndef GRAPHQ_VERDICTS_H
#define GRAPHQ_VERDICTS_H

#include "algebra/conditions/filter.h"
#include "store/view/edge_numbers.h"

/* At best, testing one pair by itself costs as much as this many verdicts. */
#define VERDICTS_PER_TEST 128

/* What finding them would cost, in tests of one pair */
extern uint64 verdicts_cost(Filter *filter);

/* A bitset with the numbers of the pairs that pass. Its count is not kept. */
extern NodeSet verdicts_find(Filter *filter, EdgeNumbers *numbers);

#endif
