/*
 * variable.c
 *		The values of a query's variables, which come as a JSON object.
 */
#include "postgres.h"

#include "algebra/plan/variable.h"
#include "base/text/nearest.h"

JsonbValue
variables_of(Jsonb *vars)
{
	JsonbValue root = json_root(vars);

	if (!json_is_object(&root))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("vars must be a JSON object"));
	return root;
}

/* The variables are NULL in a definition. */
JsonbValue *
variable_value(const JsonbValue *variables, const char *name)
{
	Nearest nearest = nearest_to(name);
	JsonbValue *value;

	if (variables == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("a definition cannot hold the variable $%s", for_message(name)));
	value = json_member(variables, name);
	if (value != NULL)
		return value;
	for (JsonItems member = json_items(variables); json_next(&member);)
		nearest_offer(&nearest, json_string_copy(&member.key));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
			errmsg("variable $%s is not in vars", for_message(name)), errhint_nearest(&nearest));
}

Literal
literal_of_json(JsonbValue *json)
{
	switch (json->type)
	{
		case jbvNull:
			return (Literal){LITERAL_NULL, "null"};
		case jbvString:
			return (Literal){LITERAL_STRING, json_string_copy(json)};
		case jbvNumeric:
			return (Literal){LITERAL_NUMBER, json_number_text(json)};
		case jbvBool:
			return (Literal){LITERAL_BOOLEAN, json->val.boolean ? "true" : "false"};
		default:
			break;
	}
	return (Literal){LITERAL_JSON,
					 value_from_datum(FIELD_JSONB, JsonbPGetDatum(JsonbValueToJsonb(json))).bytes};
}

/* The one value of an operand that is no field */
Literal
literal_of(const JsonbValue *variables, const Operand *operand)
{
	if (operand->kind == OPERAND_VARIABLE)
		return literal_of_json(variable_value(variables, operand->text));
	return (Literal){operand->kind == OPERAND_NUMBER   ? LITERAL_NUMBER
					 : operand->kind == OPERAND_STRING ? LITERAL_STRING
													   : LITERAL_BOOLEAN,
					 operand->text};
}

static List *
append_literal(List *literals, Literal literal)
{
	return lappend(literals, memcpy(palloc(sizeof(Literal)), &literal, sizeof(Literal)));
}

/* The values of a list's operands from one on, with those of each array in its place */
List *
literals_of(const JsonbValue *variables, const List *operands, int first)
{
	List *literals = NIL;

	for (int i = first; i < list_length(operands); i++)
	{
		const Operand *operand = list_nth(operands, i);
		JsonbValue *json =
			operand->kind == OPERAND_VARIABLE ? variable_value(variables, operand->text) : NULL;

		if (json == NULL || !json_is_array(json))
			literals = append_literal(literals, literal_of(variables, operand));
		else
			for (JsonItems element = json_items(json); json_next(&element);)
				literals = append_literal(literals, literal_of_json(&element.value));
	}
	return literals;
}
