/*
 * predicate.h
 *		A condition whose fields are resolved and whose values are typed.
 */
#ifndef GRAPHQ_PREDICATE_H
#define GRAPHQ_PREDICATE_H

#include "algebra/plan/variable.h"
#include "store/view/view.h"

#define TERM_KEY (-1) /* as text */
#define TERM_CONSTANT (-2)
#define TERM_KEY_COLUMN (-3)
#define TERM_KEY_ROW (-4) /* a key of several columns, in their order */

typedef struct Term
{
	int field;		/* its position, or one of the above */
	FieldType type; /* that its value is held as */
	Value value;

	/* A number that no integer equals lies just above (1) or just below (-1) its value. */
	int bias;

	DataType declared;
	int key_column;
} Term;

static inline Term
term_of(int field, DataType declared)
{
	return (Term){field, type_storage(&declared), NULL_VALUE, .declared = declared};
}

/* Is value_compare() its order? */
static inline bool
term_orders_as_stored(const Term *term)
{
	return term->type != FIELD_JSONB && term->field != TERM_KEY_ROW &&
		   type_orders_as_stored(&term->declared);
}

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
extern Text key_as_stored(View *view, const Entity *type, Text given);
extern Term loose_field_term(const Entity *entity, const char *name);

#endif
