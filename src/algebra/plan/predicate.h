/*
 * predicate.h
 *		A condition whose fields are resolved and whose values are typed.
 */
#ifndef GRAPHQ_PREDICATE_H
#define GRAPHQ_PREDICATE_H

#include "algebra/plan/condition_term.h"

typedef struct Predicate
{
	ConditionKind kind;
	Comparison comparison;
	List *children;
	Term left; /* a constant only if the right is one too, or in a "like" */
	Term right;
	bool needs_memory; /* to be tested on a row */

	/* Of "in": values of the left's type, sorted by value_compare() */
	int list_count;
	Value *list;
	bool list_has_null;
	bool list_is_empty; /* as it was written */
} Predicate;

extern Predicate *predicate_analyze(View *view, const Entity *entity, Condition *condition,
									const JsonbValue *variables);
extern Predicate *predicate_analyze_loosely(View *view, const Entity *entity, Condition *condition,
											const JsonbValue *variables);
extern Predicate *predicate_loose_equality(View *view, const Entity *entity, const char *field,
										   Literal value);

#endif
