/*
 * condition_term.h
 *		One side of a test in a condition: a field, a key or a part of one, or a typed value.
 */
#ifndef GRAPHQ_CONDITION_TERM_H
#define GRAPHQ_CONDITION_TERM_H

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

#define TEXT_TERM(field) term_of(field, plain_type(FIELD_TEXT))
#define UNKNOWN_TERM TEXT_TERM(TERM_CONSTANT)

static inline bool
term_is_of_key(const Term *term)
{
	return term->field < 0 && term->field != TERM_CONSTANT;
}

typedef struct TermScope
{
	View *view;
	const Entity *entity;
	const JsonbValue *variables;
	bool is_loose;
	const Condition *test; /* being analyzed */
} TermScope;

extern Term field_term(const TermScope *scope, Operand *operand);
extern Term loose_field_term(const Entity *entity, const char *name);
extern Term key_term_for(const TermScope *scope, Term term, bool is_equality);
extern Term constant_term(const TermScope *scope, Literal literal, const Term *other);
extern Term free_term(const TermScope *scope, Operand *operand, const Literal *beside);
extern Text key_as_stored(View *view, const Entity *type, Text given);

extern const char *term_type_name(const Term *term);
extern void report_mismatch(const TermScope *scope, const char *one, const char *another)
	pg_attribute_noreturn();

#endif
