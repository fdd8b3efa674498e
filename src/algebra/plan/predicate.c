/*
 * predicate.c
 *		Resolves a condition's fields, and gives each value the type it is compared with.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "algebra/plan/predicate.h"

typedef struct Scope
{
	const Entity *entity;
	const JsonbValue *variables;
	bool is_loose;
	const Condition *test; /* being analyzed */
} Scope;

static const char *const literal_type_names[] = {
	[LITERAL_NULL] = "null",
	[LITERAL_STRING] = "a string",
	[LITERAL_NUMBER] = "a number",
	[LITERAL_BOOLEAN] = "boolean",
	[LITERAL_JSON] = "a JSON array or object",
};

static void
report_mismatch(const Scope *scope, const char *one, const char *another)
{
	StringInfoData test;

	initStringInfo(&test);
	condition_print(&test, scope->test);
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot compare %s with %s in \"%s(%s)\"", one, another,
				   for_message(scope->entity->name), for_message(test.data)));
}

#define UNKNOWN_TERM ((Term){TERM_CONSTANT, FIELD_TEXT, NULL_VALUE})

/* A traversal's filter meets nodes of any type, and a field that one lacks is null. */
Term
loose_field_term(const Entity *entity, const char *name)
{
	bool is_node = entity->kind == ENTITY_TYPE;
	int field;

	if (is_node && (strcmp(name, "_id") == 0 || strcmp(name, KEY_FIELD) == 0))
		return (Term){TERM_KEY, FIELD_TEXT};
	if (strcmp(name, is_node ? "_type" : "_label") == 0)
		return (Term){TERM_CONSTANT, FIELD_TEXT, text_value(text_of(entity->name))};
	field = entity_match_field(entity, name);
	return field >= 0 ? (Term){field, entity->fields[field].type} : UNKNOWN_TERM;
}

/* Also spells the field's name exactly. */
static Term
field_term(const Scope *scope, Operand *operand)
{
	int field;

	if (scope->is_loose)
		return loose_field_term(scope->entity, operand->text);
	if (scope->entity->kind == ENTITY_TYPE && equal_ignoring_ascii_case(operand->text, KEY_FIELD))
	{
		operand->text = KEY_FIELD;
		return (Term){TERM_KEY, FIELD_TEXT};
	}
	field = entity_require_field(scope->entity, operand->text);
	operand->text = scope->entity->fields[field].name;
	return (Term){field, scope->entity->fields[field].type};
}

/* Any number compares exactly with an integer, as its whole part and a bias. */
static void
read_integer(Term *term, const char *number)
{
	char *rest;

	errno = 0;
	term->value = integer_value(strtoi64(number, &rest, 10));
	if (errno == ERANGE || *rest != '\0')
		term->bias = number[0] == '-' ? -1 : 1;
}

/* A constant that is to be compared with another term */
static Term
constant_term(const Scope *scope, Literal literal, const Term *other)
{
	Term term = {TERM_CONSTANT, other->type, NULL_VALUE};
	TypeFamily family = field_types[other->type].family;
	bool fits =
		family == FAMILY_JSONB ||
		(literal.kind == LITERAL_NUMBER && (family == FAMILY_NUMBER || other->field == TERM_KEY)) ||
		(literal.kind == LITERAL_BOOLEAN && family == FAMILY_BOOLEAN);

	/* A loose string is a JSON one: never a number, a boolean or a whole document. */
	if (literal.kind == LITERAL_STRING)
		fits = !scope->is_loose || (family != FAMILY_NUMBER && family != FAMILY_BOOLEAN);
	if (literal.kind == LITERAL_STRING && scope->is_loose && family == FAMILY_JSONB)
	{
		StringInfo quoted = makeStringInfo();

		escape_json(quoted, literal.text);
		literal.text = quoted->data;
	}
	if (literal.kind == LITERAL_NULL || (!fits && scope->is_loose))
		return term;
	if (!fits)
		report_mismatch(scope, field_types[other->type].name, literal_type_names[literal.kind]);
	if (literal.kind == LITERAL_NUMBER && field_types[other->type].form == FORM_INTEGER)
		read_integer(&term, literal.text);
	else
		term.value = value_parse(other->type, text_of(literal.text));
	return term;
}

/* A term that has no field to take its type from takes that of a value. */
static Term
free_term(const Scope *scope, Operand *operand, const Literal *beside)
{
	static const FieldType types[] = {
		[LITERAL_NULL] = FIELD_JSONB,	  [LITERAL_STRING] = FIELD_TEXT,
		[LITERAL_NUMBER] = FIELD_NUMERIC, [LITERAL_BOOLEAN] = FIELD_BOOLEAN,
		[LITERAL_JSON] = FIELD_JSONB,
	};
	Literal literal;
	LiteralKind kind;

	if (operand->kind == OPERAND_FIELD)
		return field_term(scope, operand);
	literal = literal_of(scope->variables, operand);
	kind = literal.kind;
	if (beside != NULL && beside->kind != LITERAL_NULL &&
		(kind == LITERAL_NULL || kind == LITERAL_STRING))
		kind = beside->kind;
	return constant_term(scope, literal, &(Term){TERM_CONSTANT, types[kind]});
}

static void
analyze_comparison(const Scope *scope, Predicate *predicate, Operand *left, Operand *right)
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
		predicate->left = field_term(scope, left);
		predicate->right = field_term(scope, right);
		if (field_types[predicate->left.type].family == field_types[predicate->right.type].family)
			return;
		if (scope->is_loose)
			predicate->right = UNKNOWN_TERM;
		else
			report_mismatch(scope, field_types[predicate->left.type].name,
							field_types[predicate->right.type].name);
	}
	else
	{
		literal = literal_of(scope->variables, right);
		predicate->left = free_term(scope, left, &literal);
		predicate->right = constant_term(scope, literal, &predicate->left);
	}
}

static int
compare_values(const void *a, const void *b, void *type)
{
	return value_compare(*(FieldType *) type, *(const Value *) a, *(const Value *) b);
}

static void
analyze_list(const Scope *scope, Predicate *predicate, List *operands)
{
	List *literals = literals_of(scope->variables, operands, 1);
	const Literal *sample = NULL;
	ListCell *cell;

	foreach (cell, literals)
		if (sample == NULL || sample->kind == LITERAL_NULL)
			sample = lfirst(cell);
	predicate->left = free_term(scope, linitial(operands), sample);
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

static Term
text_term(const Scope *scope, Operand *operand)
{
	Term term = operand->kind == OPERAND_FIELD
					? field_term(scope, operand)
					: constant_term(scope, literal_of(scope->variables, operand),
									&(Term){TERM_CONSTANT, FIELD_TEXT});

	if (term.type != FIELD_TEXT && scope->is_loose)
		return UNKNOWN_TERM;
	if (term.type != FIELD_TEXT)
		report_mismatch(scope, field_types[term.type].name, "a text pattern");
	return term;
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
analyze_condition(Scope scope, Condition *condition)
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
	return predicate;
}

/* The variables are NULL in a definition. Spells the condition's field names exactly. */
Predicate *
predicate_analyze(const Entity *entity, Condition *condition, const JsonbValue *variables)
{
	return analyze_condition((Scope){entity, variables}, condition);
}

/* For a traversal: a test of a field that is lacking, or is of another kind, is unknown. */
Predicate *
predicate_analyze_loosely(const Entity *entity, Condition *condition, const JsonbValue *variables)
{
	return analyze_condition((Scope){entity, variables, true}, condition);
}

/* The same for field = value */
Predicate *
predicate_loose_equality(const Entity *entity, const char *field, Literal value)
{
	Predicate *predicate = palloc0(sizeof(Predicate));

	predicate->kind = CONDITION_COMPARE;
	predicate->comparison = OPERATOR_EQ;
	predicate->left = loose_field_term(entity, field);
	predicate->right = constant_term(&(Scope){entity, NULL, true}, value, &predicate->left);
	return predicate;
}
