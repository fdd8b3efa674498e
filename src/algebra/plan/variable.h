/*
 * variable.h
 *		The values of a query's variables, which come as a JSON object.
 */
#ifndef GRAPHQ_VARIABLE_H
#define GRAPHQ_VARIABLE_H

#include "algebra/syntax/query.h"
#include "base/values/value.h"

typedef enum LiteralKind
{
	LITERAL_NULL,
	LITERAL_STRING,
	LITERAL_NUMBER,
	LITERAL_BOOLEAN,
	LITERAL_JSON, /* an array or an object */
} LiteralKind;

/* A value that has no type yet, whether it was written out or came from a variable */
typedef struct Literal
{
	LiteralKind kind;
	const char *text;
} Literal;

extern JsonbValue variables_of(Jsonb *vars);
extern JsonbValue *variable_value(const JsonbValue *variables, const char *name);
extern Literal literal_of_json(JsonbValue *json);
extern Literal literal_of(const JsonbValue *variables, const Operand *operand);
extern List *literals_of(const JsonbValue *variables, const List *operands, int first);

#endif
