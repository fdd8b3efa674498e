/*
 * condition_term.c
 *		Resolves the names in a condition, and gives each value the type it is compared with.
 */
#include "postgres.h"

#include "algebra/plan/condition_term.h"
#include "store/view/nodes.h"

static const char *const literal_type_names[] = {
	[LITERAL_NULL] = "null",
	[LITERAL_STRING] = "a string",
	[LITERAL_NUMBER] = "a number",
	[LITERAL_BOOLEAN] = "boolean",
	[LITERAL_JSON] = "a JSON array or object",
};

void
report_mismatch(const TermScope *scope, const char *one, const char *another)
{
	StringInfoData test;

	initStringInfo(&test);
	condition_print(&test, scope->test);
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot compare %s with %s in \"%s(%s)\"", one, another,
				   for_message(scope->entity->name), for_message(test.data)));
}

const char *
term_type_name(const Term *term)
{
	return for_message(type_to_string(&term->declared));
}

/* A key as its node spells it. What the type cannot read stays as it is, and so matches nothing. */
Text
key_as_stored(View *view, const Entity *type, Text given)
{
	NodeId node = NO_NODE;
	Text key;

	if (key_read(&type->key, given, &key) && key_can_fold(&type->key))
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
Term
field_term(const TermScope *scope, Operand *operand)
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
Term
key_term_for(const TermScope *scope, Term term, bool is_equality)
{
	int columns = scope->entity->key.count;

	if (is_equality)
		return term.field == TERM_KEY_COLUMN && columns == 1 ? TEXT_TERM(TERM_KEY) : term;
	if (term.field != TERM_KEY || columns == 0)
		return term;
	return columns == 1 ? key_column_term(scope->entity, 0) : TEXT_TERM(TERM_KEY_ROW);
}

/* Null for what the key's type cannot read, unless the test is of the whole key's equality */
static Value
read_key_constant(const TermScope *scope, Literal literal, const Term *other)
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
literal_fits(const TermScope *scope, Literal literal, const Term *other)
{
	TypeFamily family = field_types[other->type].family;

	if (family == FAMILY_JSONB || family == FAMILY_ANY)
		return true;

	/* A loose string is a JSON one: never a number, a boolean or a whole document. */
	if (literal.kind == LITERAL_STRING)
		return !scope->is_loose || (family != FAMILY_NUMBER && family != FAMILY_BOOLEAN);
	if (literal.kind == LITERAL_NUMBER)
		return family == FAMILY_NUMBER || term_is_of_key(other);
	if (literal.kind == LITERAL_BOOLEAN)
		return family == FAMILY_BOOLEAN ||
			   (other->field == TERM_KEY && scope->entity->key.count == 1 &&
				scope->entity->key.columns[0].type.base == FIELD_BOOLEAN);
	return other->declared.is_array;
}

/* A constant that is to be compared with another term */
Term
constant_term(const TermScope *scope, Literal literal, const Term *other)
{
	Term term = term_of(TERM_CONSTANT, other->declared);
	bool fits = literal_fits(scope, literal, other);
	JsonbValue json;

	if (literal.kind == LITERAL_NULL || (!fits && scope->is_loose))
		return term;
	if (!fits)
		report_mismatch(scope, term_type_name(other), literal_type_names[literal.kind]);
	if (term_is_of_key(other))
		term.value = read_key_constant(scope, literal, other);
	else if (literal.kind == LITERAL_NUMBER && field_types[other->type].form == FORM_INTEGER)
		read_integer(&term, literal.text);
	else if ((literal.kind == LITERAL_JSON && other->declared.is_array) ||
			 (literal.kind != LITERAL_STRING && other->type == FIELD_ANY))
	{
		value_to_json(FIELD_JSONB, text_value(text_of(literal.text)), &json);
		term.value = data_from_json(&other->declared, &json);
	}
	else if (literal.kind != LITERAL_STRING)
		term.value = value_parse(other->type, text_of(literal.text));
	else if (scope->is_loose && other->type == FIELD_JSONB)
	{
		json = json_string(text_of(literal.text));
		term.value = value_from_json(FIELD_JSONB, &json);
	}
	else if (!scope->is_loose || other->declared.kind != DATA_ENUM || other->declared.is_array ||
			 data_label_position(&other->declared, text_of(literal.text)) >= 0)
		term.value = data_parse(&other->declared, text_of(literal.text));
	return term;
}

/* A term that has no field to take its type from takes that of a value. */
Term
free_term(const TermScope *scope, Operand *operand, const Literal *beside)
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
