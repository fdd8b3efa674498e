/*
 * predicate.c
 *		Makes a condition into a predicate, and checks that what it compares can be compared.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/predicate.h"

static bool
is_text(const Term *term)
{
	return term->type == FIELD_TEXT && !term->declared.is_array &&
		   (term->declared.kind == DATA_PLAIN || term->declared.kind == DATA_CITEXT ||
			term->declared.kind == DATA_COLLATED || term->declared.kind == DATA_PADDED);
}

static bool
are_comparable(const Term *a, const Term *b)
{
	if (is_text(a) || is_text(b))
		return is_text(a) && is_text(b);
	if (a->type == FIELD_TEXT || b->type == FIELD_TEXT)
		return types_are_equal(&a->declared, &b->declared);
	return field_types[a->type].family == field_types[b->type].family;
}

static void
compare_fields(const TermScope *scope, Predicate *predicate, Term left, Term right)
{
	predicate->left = is_text(&right) ? left : key_term_for(scope, left, false);
	predicate->right = is_text(&left) ? right : key_term_for(scope, right, false);

	/* As in SQL, citext ignores case only beside other citext. */
	if (left.declared.kind == DATA_CITEXT && is_text(&right))
		predicate->left.declared = right.declared;
	if (are_comparable(&predicate->left, &predicate->right))
		return;
	if (scope->is_loose)
		predicate->right = UNKNOWN_TERM;
	else
		report_mismatch(scope, term_type_name(&predicate->left), term_type_name(&predicate->right));
}

static void
analyze_comparison(const TermScope *scope, Predicate *predicate, Operand *left, Operand *right)
{
	static const Comparison mirrored[] = {
		[OPERATOR_EQ] = OPERATOR_EQ, [OPERATOR_NE] = OPERATOR_NE, [OPERATOR_LT] = OPERATOR_GT,
		[OPERATOR_LE] = OPERATOR_GE, [OPERATOR_GT] = OPERATOR_LT, [OPERATOR_GE] = OPERATOR_LE,
	};
	Literal literal;

	if (left->kind != OPERAND_FIELD && right->kind == OPERAND_FIELD)
	{
		predicate->comparison = mirrored[predicate->comparison];
		analyze_comparison(scope, predicate, right, left);
	}
	else if (right->kind == OPERAND_FIELD)
	{
		Term first = field_term(scope, left);

		compare_fields(scope, predicate, first, field_term(scope, right));
	}
	else
	{
		literal = literal_of(scope->variables, right);
		predicate->left = key_term_for(scope, free_term(scope, left, &literal),
									   predicate->comparison == OPERATOR_EQ ||
										   predicate->comparison == OPERATOR_NE);
		predicate->right = constant_term(scope, literal, &predicate->left);
	}
}

static int
compare_values(const void *a, const void *b, void *type)
{
	return value_compare(*(FieldType *) type, *(const Value *) a, *(const Value *) b);
}

static void
analyze_list(const TermScope *scope, Predicate *predicate, List *operands)
{
	List *literals = literals_of(scope->variables, operands, 1);
	const Literal *sample = NULL;
	ListCell *cell;

	foreach (cell, literals)
		if (sample == NULL || sample->kind == LITERAL_NULL)
			sample = lfirst(cell);
	predicate->left = key_term_for(scope, free_term(scope, linitial(operands), sample), true);
	predicate->list_is_empty = literals == NIL;
	predicate->list = palloc(list_length(literals) * sizeof(Value));
	foreach (cell, literals)
	{
		Term term = constant_term(scope, *(Literal *) lfirst(cell), &predicate->left);

		CHECK_FOR_INTERRUPTS();
		predicate->list_has_null |= term.value.isnull;

		if (!term.value.isnull && term.bias == 0)
			predicate->list[predicate->list_count++] = term.value;
	}
	qsort_interruptible(predicate->list, predicate->list_count, sizeof(Value), compare_values,
						&predicate->left.type);
}

/* A pattern tests the spelling of a key, and an enum's label. */
static Term
text_term(const TermScope *scope, Operand *operand)
{
	Term term = UNKNOWN_TERM;

	term = operand->kind == OPERAND_FIELD
			   ? field_term(scope, operand)
			   : constant_term(scope, literal_of(scope->variables, operand), &term);
	if (term_is_of_key(&term) || (term.declared.kind == DATA_ENUM && !term.declared.is_array))
	{
		term.declared = plain_type(FIELD_TEXT);
		term.type = FIELD_TEXT;
	}
	if (!is_text(&term) && scope->is_loose)
		return UNKNOWN_TERM;
	if (!is_text(&term))
		report_mismatch(scope, term_type_name(&term), "a text pattern");
	return term;
}

static Predicate *
note_need_of_memory(Predicate *test)
{
	test->needs_memory = test->kind == CONDITION_LIKE || test->kind == CONDITION_ILIKE ||
						 test->left.field == TERM_KEY_COLUMN ||
						 !term_orders_as_stored(&test->left) ||
						 (test->kind == CONDITION_COMPARE && test->right.field != TERM_CONSTANT);
	return test;
}

/* Matching would only find this on some rows. */
static void
check_pattern(const Term *pattern)
{
	uint32 at = 0;

	if (pattern->field != TERM_CONSTANT || pattern->value.isnull)
		return;
	while (at < pattern->value.length)
		at += pattern->value.bytes[at] == '\\' ? 2 : 1;
	if (at > pattern->value.length)
		ereport(ERROR, errcode(ERRCODE_INVALID_ESCAPE_SEQUENCE),
				errmsg("a pattern must not end with a backslash: \"%s\"",
					   text_for_message(value_text(pattern->value))));
}

static void
describe_test(void *argument)
{
	StringInfoData test;

	initStringInfo(&test);
	condition_print(&test, argument);
	errcontext("in the condition %s", for_message(test.data));
}

static Predicate *
analyze_condition(TermScope scope, Condition *condition)
{
	ErrorContextCallback context = {error_context_stack, describe_test, condition};
	Predicate *predicate = palloc0(sizeof(Predicate));
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	scope.test = condition;
	predicate->kind = condition->kind;
	predicate->comparison = condition->comparison;
	foreach (cell, condition->children)
		predicate->children = lappend(predicate->children, analyze_condition(scope, lfirst(cell)));
	if (condition->operands == NIL)
		return predicate;

	error_context_stack = &context;
	if (condition->kind == CONDITION_COMPARE)
		analyze_comparison(&scope, predicate, linitial(condition->operands),
						   lsecond(condition->operands));
	else if (condition->kind == CONDITION_IN)
		analyze_list(&scope, predicate, condition->operands);
	else if (condition->kind == CONDITION_IS_NULL)
		predicate->left = free_term(&scope, linitial(condition->operands), NULL);
	else
	{
		predicate->left = text_term(&scope, linitial(condition->operands));
		predicate->right = text_term(&scope, lsecond(condition->operands));
		check_pattern(&predicate->right);
	}
	error_context_stack = context.previous;
	return note_need_of_memory(predicate);
}

/* The variables are NULL in a definition. Spells the condition's field names exactly. */
Predicate *
predicate_analyze(View *view, const Entity *entity, Condition *condition,
				  const JsonbValue *variables)
{
	return analyze_condition((TermScope){view, entity, variables}, condition);
}

/* For a traversal: a test of a field that is lacking, or is of another kind, is unknown. */
Predicate *
predicate_analyze_loosely(View *view, const Entity *entity, Condition *condition,
						  const JsonbValue *variables)
{
	return analyze_condition((TermScope){view, entity, variables, true}, condition);
}

/* The same for field = value */
Predicate *
predicate_loose_equality(View *view, const Entity *entity, const char *field, Literal value)
{
	TermScope scope = {view, entity, NULL, true};
	Predicate *predicate = palloc0(sizeof(Predicate));

	predicate->kind = CONDITION_COMPARE;
	predicate->comparison = OPERATOR_EQ;
	predicate->left = key_term_for(&scope, loose_field_term(entity, field), true);
	predicate->right = constant_term(&scope, value, &predicate->left);
	return note_need_of_memory(predicate);
}
