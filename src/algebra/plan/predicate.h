/*
 * predicate.h
 *		A condition whose fields are resolved and whose values are typed.
 */
#ifndef GRAPHQ_PREDICATE_H
#define GRAPHQ_PREDICATE_H

#include "algebra/plan/variable.h"
#include "store/view/view.h"

#define TERM_KEY (-1)
#define TERM_CONSTANT (-2)

typedef struct Term
{
	int field; /* its position, or one of the above */
	FieldType type;
	Value value;

	/* A number that no integer equals lies just above (1) or just below (-1) its value. */
	int bias;
} Term;

typedef struct Predicate
{
	ConditionKind kind;
	Comparison comparison;
	List *children;
	Term left; /* a constant only if the right is one too, or in a "like" */
	Term right;

	/* Of "in": values of the left's type, sorted by value_compare() */
	int list_count;
	Value *list;
	bool list_has_null;
	bool list_is_empty; /* as it was written */
} Predicate;

extern Predicate *predicate_analyze(const Entity *entity, Condition *condition,
									const JsonbValue *variables);
extern Predicate *predicate_analyze_loosely(const Entity *entity, Condition *condition,
											const JsonbValue *variables);
extern Predicate *predicate_loose_equality(const Entity *entity, const char *field, Literal value);
extern Term loose_field_term(const Entity *entity, const char *name);

#endif
