/*
 * predicate.c
 *		Resolves a condition's fields, and gives each value the type it is compared with.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "algebra/plan/predicate.h"
#include "store/view/nodes.h"

typedef struct Scope
{
	View *view;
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

static const char *
type_name(const Term *term)
{
	return for_message(type_to_string(&term->declared));
}

#define TEXT_TERM(field) term_of(field, plain_type(FIELD_TEXT))
#define UNKNOWN_TERM TEXT_TERM(TERM_CONSTANT)

/* A key as its node spells it. What the type cannot read stays as it is, and so matches nothing. */
Text
key_as_stored(View *view, const Entity *type, Text given)
{
	NodeId node = NO_NODE;
	Text key;

	if (key_read(&type->key, given, &key) && key_has_many_spellings(&type->key))
		node = nodes_find_given(nodes_open(view, type), key);
	return node != NO_NODE ? nodes_key(nodes_open(view, type), node) : key;
}

/* An integer's spelling is a numeric's too, so it is compared without being read. */
static Term
key_column_term(const Entity *type, int column)
{
	DataType declared = type->key.columns[column].type;
	bool is_integer = field_types[declared.base].family == FAMILY_NUMBER &&
					  field_types[declared.base].form == FORM_INTEGER;
	Term term = term_of(TERM_KEY_COLUMN, is_integer ? plain_type(FIELD_NUMERIC) : declared);

	term.key_column = column;
	return term;
}

/* A field's own name comes before a key column's in another case. -1 for neither. */
static int
match_key_column(const Entity *entity, const char *name)
{
	return entity_exact_field(entity, name) < 0 ? key_match_column(&entity->key, name) : -1;
}

/* A traversal's filter meets nodes of any type, and a field that one lacks is null. */
Term
loose_field_term(const Entity *entity, const char *name)
{
	bool is_node = entity->kind == ENTITY_TYPE;
	Term term = UNKNOWN_TERM;
	int field;

	if (is_node && (strcmp(name, "_id") == 0 || strcmp(name, KEY_FIELD) == 0))
		return TEXT_TERM(TERM_KEY);
	if (strcmp(name, is_node ? "_type" : "_label") == 0)
		term.value = text_value(text_of(entity->name));
	else if (match_key_column(entity, name) >= 0)
		term = key_column_term(entity, match_key_column(entity, name));
	else if ((field = entity_match_field(entity, name)) >= 0)
		term = term_of(field, entity->fields[field].declared);
	return term;
}

/* Also spells the field's name exactly. */
static Term
field_term(const Scope *scope, Operand *operand)
{
	const Entity *entity = scope->entity;
	int position;

	if (scope->is_loose)
		return loose_field_term(entity, operand->text);
	if (entity->kind == ENTITY_TYPE && equal_ignoring_ascii_case(operand->text, KEY_FIELD))
	{
		operand->text = KEY_FIELD;
		return TEXT_TERM(TERM_KEY);
	}
	position = match_key_column(entity, operand->text);
	if (position >= 0)
	{
		operand->text = entity->key.columns[position].name;
		return key_column_term(entity, position);
	}
	position = schema_require_field(scope->view->schema, entity, operand->text);
	operand->text = entity->fields[position].name;
	return term_of(position, entity->fields[position].declared);
}

/* Equality with a whole key goes by its text, which has an index. Order goes by its columns. */
static Term
key_term_for(const Scope *scope, Term term, bool is_equality)
{
	int columns = scope->entity->key.count;

	if (is_equality)
		return term.field == TERM_KEY_COLUMN && columns == 1 ? TEXT_TERM(TERM_KEY) : term;
	if (term.field != TERM_KEY || columns == 0)
		return term;
	return columns == 1 ? key_column_term(scope->entity, 0) : TEXT_TERM(TERM_KEY_ROW);
}

static bool
is_of_key(const Term *term)
{
	return term->field < 0 && term->field != TERM_CONSTANT;
}

/* Null for what the key's type cannot read, unless the test is of the whole key's equality */
static Value
read_key_constant(const Scope *scope, Literal literal, const Term *other)
{
	KeyType type = scope->entity->key;
	KeyColumn column = {"", other->declared};
	Text key = text_of(literal.text);

	if (other->field == TERM_KEY)
		return text_value(key_as_stored(scope->view, scope->entity, key));
	if (other->field == TERM_KEY_COLUMN)
		type = (KeyType){1, &column};
	return key_read(&type, key, &key) ? value_parse(other->type, key) : NULL_VALUE;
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

static bool
literal_fits(const Scope *scope, Literal literal, const Term *other)
{
	TypeFamily family = field_types[other->type].family;

	if (family == FAMILY_JSONB)
		return true;

	/* A loose string is a JSON one: never a number, a boolean or a whole document. */
	if (literal.kind == LITERAL_STRING)
		return !scope->is_loose || (family != FAMILY_NUMBER && family != FAMILY_BOOLEAN);
	if (literal.kind == LITERAL_NUMBER)
		return family == FAMILY_NUMBER || is_of_key(other);
	if (literal.kind == LITERAL_BOOLEAN)
		return family == FAMILY_BOOLEAN ||
			   (other->field == TERM_KEY && scope->entity->key.count == 1 &&
				scope->entity->key.columns[0].type.base == FIELD_BOOLEAN);
	return other->declared.is_array;
}

/* A constant that is to be compared with another term */
static Term
constant_term(const Scope *scope, Literal literal, const Term *other)
{
	Term term = term_of(TERM_CONSTANT, other->declared);
	bool fits = literal_fits(scope, literal, other);
	JsonbValue json;

	if (literal.kind == LITERAL_NULL || (!fits && scope->is_loose))
		return term;
	if (!fits)
		report_mismatch(scope, type_name(other), literal_type_names[literal.kind]);
	if (is_of_key(other))
		term.value = read_key_constant(scope, literal, other);
	else if (literal.kind == LITERAL_NUMBER && field_types[other->type].form == FORM_INTEGER)
		read_integer(&term, literal.text);
	else if (literal.kind == LITERAL_JSON && other->declared.is_array)
	{
		value_to_json(FIELD_JSONB, text_value(text_of(literal.text)), &json);
		term.value = data_from_json(&other->declared, &json);
	}
	else if (literal.kind != LITERAL_STRING)
		term.value = value_parse(other->type, text_of(literal.text));
	else if (scope->is_loose && other->type == FIELD_JSONB)
		term.value = data_parse(&(DataType){DATA_ANY, FIELD_JSONB}, text_of(literal.text));
	else if (!scope->is_loose || other->declared.kind != DATA_ENUM || other->declared.is_array ||
			 data_label_position(&other->declared, text_of(literal.text)) >= 0)
		term.value = data_parse(&other->declared, text_of(literal.text));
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
	Term typed;

	if (operand->kind == OPERAND_FIELD)
		return field_term(scope, operand);
	literal = literal_of(scope->variables, operand);
	kind = literal.kind;
	if (beside != NULL && beside->kind != LITERAL_NULL &&
		(kind == LITERAL_NULL || kind == LITERAL_STRING))
		kind = beside->kind;
	typed = term_of(TERM_CONSTANT, plain_type(types[kind]));
	return constant_term(scope, literal, &typed);
}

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
compare_fields(const Scope *scope, Predicate *predicate, Term left, Term right)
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
		report_mismatch(scope, type_name(&predicate->left), type_name(&predicate->right));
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
analyze_list(const Scope *scope, Predicate *predicate, List *operands)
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
text_term(const Scope *scope, Operand *operand)
{
	Term term = UNKNOWN_TERM;

	term = operand->kind == OPERAND_FIELD
			   ? field_term(scope, operand)
			   : constant_term(scope, literal_of(scope->variables, operand), &term);
	if (is_of_key(&term) || (term.declared.kind == DATA_ENUM && !term.declared.is_array))
	{
		term.declared = plain_type(FIELD_TEXT);
		term.type = FIELD_TEXT;
	}
	if (!is_text(&term) && scope->is_loose)
		return UNKNOWN_TERM;
	if (!is_text(&term))
		report_mismatch(scope, type_name(&term), "a text pattern");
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
	return note_need_of_memory(predicate);
}

/* The variables are NULL in a definition. Spells the condition's field names exactly. */
Predicate *
predicate_analyze(View *view, const Entity *entity, Condition *condition,
				  const JsonbValue *variables)
{
	return analyze_condition((Scope){view, entity, variables}, condition);
}

/* For a traversal: a test of a field that is lacking, or is of another kind, is unknown. */
Predicate *
predicate_analyze_loosely(View *view, const Entity *entity, Condition *condition,
						  const JsonbValue *variables)
{
	return analyze_condition((Scope){view, entity, variables, true}, condition);
}

/* The same for field = value */
Predicate *
predicate_loose_equality(View *view, const Entity *entity, const char *field, Literal value)
{
	Scope scope = {view, entity, NULL, true};
	Predicate *predicate = palloc0(sizeof(Predicate));

	predicate->kind = CONDITION_COMPARE;
	predicate->comparison = OPERATOR_EQ;
	predicate->left = key_term_for(&scope, loose_field_term(entity, field), true);
	predicate->right = constant_term(&scope, value, &predicate->left);
	return note_need_of_memory(predicate);
}
