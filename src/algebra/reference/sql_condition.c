/*
 * sql_condition.c
 *		A condition as SQL over the columns "key" and "fields".
 *
 * No setting but search_path changes what it means.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "algebra/reference/sql_text.h"

void
append_sql_string(StringInfo out, Text text)
{
	CHECK_FOR_INTERRUPTS();
	appendStringInfoString(out, quote_literal_cstr(pnstrdup(text.data, text.length)));
}

/* Can SQL be had to order its values as graphq does, with nothing but built-in types? */
static bool
term_has_sql(const Term *term)
{
	return term->field != TERM_KEY_ROW && !term->declared.is_array &&
		   term->declared.kind != DATA_ANY && term->declared.kind != DATA_OTHER &&
		   term->declared.collation == NULL;
}

bool
condition_has_sql(const Entity *entity, const Predicate *predicate)
{
	ListCell *cell;

	check_stack_depth();
	foreach (cell, predicate->children)
		if (!condition_has_sql(entity, lfirst(cell)))
			return false;
	if (entity->key.count > 1 &&
		(predicate->left.field == TERM_KEY_COLUMN || predicate->right.field == TERM_KEY_COLUMN))
		return false;
	return predicate->kind == CONDITION_IS_NULL ||
		   (term_has_sql(&predicate->left) && term_has_sql(&predicate->right));
}

/* Takes the SQL for a value's text, and gives what orders as the value does. */
static void
append_typed(StringInfo out, const DataType *type, const char *text)
{
	ListCell *cell;

	if (type->kind == DATA_ENUM)
	{
		appendStringInfoString(out, "array_position(ARRAY[");
		foreach (cell, type->labels)
		{
			appendStringInfoString(out, foreach_current_index(cell) > 0 ? ", " : "");
			append_sql_string(out, text_of(lfirst(cell)));
		}
		appendStringInfo(out, "]::text[], %s)", text);
	}
	else if (type->kind == DATA_CITEXT)
		appendStringInfo(out, "lower(%s)", text);
	else if (type->kind == DATA_PLAIN || type->kind == DATA_MONEY)
		appendStringInfo(out, "%s::%s", text, field_types[type->base].name);
	else if (OidIsValid(data_kinds[type->kind].oid))
		appendStringInfo(out, "%s::%s", text, data_kinds[type->kind].name);
	else
		appendStringInfoString(out, text);
}

/* A constant that is compared with an integer need not fit its type. */
static void
append_constant(StringInfo out, const Term *like, Value value, int bias)
{
	bool is_integer = field_types[like->type].family == FAMILY_NUMBER &&
					  field_types[like->type].form == FORM_INTEGER;
	DataType type = is_integer ? plain_type(FIELD_BIGINT) : like->declared;
	StringInfo text = makeStringInfo();

	if (value.isnull)
		appendStringInfoString(text, "NULL");
	else
		append_sql_string(text, value_to_text(like->type, value));
	append_typed(out, &type, text->data);
	appendStringInfoString(out, bias == 0 ? "" : bias > 0 ? " + 0.5" : " - 0.5");
	pfree(text->data);
}

static void
append_term(StringInfo out, const Entity *entity, const Term *term)
{
	StringInfo text;

	if (term->field == TERM_CONSTANT)
	{
		append_constant(out, term, term->value, term->bias);
		return;
	}
	text = makeStringInfo();
	if (term->field < 0)
		appendStringInfoString(text, "key");
	else
	{
		appendStringInfoString(text, term->type == FIELD_JSONB || term->type == FIELD_ANY
										 ? "(fields -> "
										 : "(fields ->> ");
		append_sql_string(text, text_of(entity->fields[term->field].name));
		appendStringInfoChar(text, ')');
	}
	if (!term_has_sql(term) || (term->declared.kind == DATA_PLAIN &&
								(term->type == FIELD_TEXT || term->type == FIELD_JSONB)))
		appendStringInfoString(out, text->data);
	else
		append_typed(out, &term->declared, text->data);
	pfree(text->data);
}

/* A cast refuses a numeric that rounds to an infinity or to zero, which graphq compares as that. */
static bool
may_be_out_of_range(FieldType type, FieldType other)
{
	return type == FIELD_NUMERIC && field_types[other].form == FORM_FLOAT;
}

static void
append_numeric_in_range(StringInfo out, const Entity *entity, const Term *term)
{
	appendStringInfoString(out, "(SELECT CASE WHEN abs(n) >= 2.0 ^ 1024 - 2.0 ^ 970 "
								"THEN n * 'Infinity' WHEN abs(n) * 2.0 ^ 1075 <= 1 THEN 0 "
								"ELSE n END FROM (SELECT ");
	append_term(out, entity, term);
	appendStringInfoString(out, ") AS field (n))");
}

/* One side of a comparison, as graphq compares it with the other */
static void
append_operand(StringInfo out, const Entity *entity, const Term *term, FieldType other)
{
	bool is_bytewise = term->type == FIELD_TEXT &&
					   (term->declared.kind == DATA_PLAIN || term->declared.kind == DATA_CITEXT);
	bool needs_utf8 = is_bytewise && GetDatabaseEncoding() != PG_UTF8;

	appendStringInfoString(out, needs_utf8 ? "convert_to(" : "");
	if (may_be_out_of_range(term->type, other))
		append_numeric_in_range(out, entity, term);
	else
		append_term(out, entity, term);
	if (is_bytewise)
		appendStringInfoString(out, needs_utf8 ? ", 'UTF8')" : " COLLATE \"C\"");
	else if (term->type == FIELD_TIMESTAMPTZ && other != term->type)
		appendStringInfoString(out, " AT TIME ZONE 'UTC'");
	else if (field_types[other].form == FORM_FLOAT && field_types[term->type].form != FORM_FLOAT)
		appendStringInfoString(out, "::double precision");
}

static void
append_comparison(StringInfo out, const Entity *entity, const Predicate *test)
{
	append_operand(out, entity, &test->left, test->right.type);
	appendStringInfoString(out, comparison_symbols[test->comparison]);
	append_operand(out, entity, &test->right, test->left.type);
}

static void
append_in(StringInfo out, const Entity *entity, const Predicate *test)
{
	if (test->list_is_empty)
	{
		appendStringInfoString(out, "false");
		return;
	}
	append_term(out, entity, &test->left);

	/* No value is left of a list of fractions for an integer, yet a null is still unknown. */
	if (test->list_count == 0 && !test->list_has_null)
	{
		appendStringInfoString(out, " = 0.5");
		return;
	}
	appendStringInfoString(out, test->list_has_null ? " IN (NULL" : " IN (");
	for (int i = 0; i < test->list_count; i++)
	{
		appendStringInfoString(out, i > 0 || test->list_has_null ? ", " : "");
		append_constant(out, &test->left, test->list[i], 0);
	}
	appendStringInfoChar(out, ')');
}

void
append_sql_condition(StringInfo out, const Entity *entity, const Predicate *predicate)
{
	ListCell *cell;

	check_stack_depth();
	switch (predicate->kind)
	{
		case CONDITION_AND:
		case CONDITION_OR:
		case CONDITION_NOT:
			appendStringInfoString(out, predicate->kind == CONDITION_NOT ? "NOT (" : "(");
			foreach (cell, predicate->children)
			{
				if (foreach_current_index(cell) > 0)
					appendStringInfoString(out,
										   predicate->kind == CONDITION_AND ? " AND " : " OR ");
				append_sql_condition(out, entity, lfirst(cell));
			}
			appendStringInfoChar(out, ')');
			break;
		case CONDITION_COMPARE:
			append_comparison(out, entity, predicate);
			break;
		case CONDITION_IN:
			append_in(out, entity, predicate);
			break;
		case CONDITION_LIKE:
		case CONDITION_ILIKE:
			append_term(out, entity, &predicate->left);
			if (predicate->left.declared.kind == DATA_CITEXT)
				appendStringInfoString(out, " ILIKE ");
			else
				appendStringInfo(out, " COLLATE \"C\" %s ",
								 predicate->kind == CONDITION_LIKE ? "LIKE" : "ILIKE");
			append_term(out, entity, &predicate->right);
			break;
		case CONDITION_IS_NULL:
			append_term(out, entity, &predicate->left);
			appendStringInfoString(out, " IS NULL");
			break;
	}
}

int64
sql_condition_setup_kb(const Predicate *predicate)
{
	int64 kilobytes = (int64) predicate->list_count * VALUE_SETUP_KB;
	ListCell *cell;

	check_stack_depth();
	foreach (cell, predicate->children)
		kilobytes += sql_condition_setup_kb(lfirst(cell));

	/* Such a comparison has a subquery. */
	if (predicate->kind == CONDITION_COMPARE &&
		(may_be_out_of_range(predicate->left.type, predicate->right.type) ||
		 may_be_out_of_range(predicate->right.type, predicate->left.type)))
		kilobytes += TABLE_SETUP_KB;
	return kilobytes + TEST_SETUP_KB;
}
