/*
 * functions.c
 *		The operators, functions and casts of SPARQL 1.0, over values.
 */
#include "postgres.h"

#include <math.h>

#include "utils/fmgrprotos.h"

#include "base/text/decimal.h"
#include "base/text/lex.h"
#include "frontends/sparql/functions/functions.h"

/* The outcomes of a comparison for which an operator is true */
#define LESS 1
#define EQUAL 2
#define GREATER 4
#define UNORDERED 8

static bool
is_nan(const XsdValue *value)
{
	return (value->type == XSD_FLOAT || value->type == XSD_DOUBLE) && isnan(value->value.real);
}

static bool
is_zero(const XsdValue *number)
{
	return xsd_is_exact(number->type) ? text_equal(value_text(number->value), text_of("0"))
									  : number->value.real == 0;
}

XsdValue
effective_boolean(const XsdValue *value)
{
	XsdType declared;

	if (value->type == XSD_BOOLEAN)
		return *value;
	if (xsd_is_number(value->type))
		return xsd_boolean(!is_zero(value) && !is_nan(value));
	if (value->type == XSD_STRING || value->type == XSD_TAGGED_STRING)
		return xsd_boolean(value->term.text.length > 0);
	declared = value->type == XSD_UNKNOWN ? xsd_declared_type(value->term) : XSD_ERROR;
	return declared == XSD_BOOLEAN || xsd_is_number(declared) ? xsd_boolean(false) : ERROR_VALUE;
}

static XsdValue
negate(const XsdValue *arguments, int detail)
{
	XsdValue truth = effective_boolean(arguments);

	return truth.type == XSD_ERROR ? truth : xsd_boolean(!truth.value.integer);
}

static bool
same_ignoring_case(Text a, Text b)
{
	for (uint32 i = 0; i < a.length && i < b.length; i++)
		if (pg_ascii_tolower(a.data[i]) != pg_ascii_tolower(b.data[i]))
			return false;
	return a.length == b.length;
}

static bool
are_same_term(RdfTerm a, RdfTerm b)
{
	return a.kind == b.kind && text_equal(a.text, b.text) &&
		   same_ignoring_case(a.language, b.language) && a.datatype.length == b.datatype.length &&
		   (a.datatype.length == 0 || text_equal(a.datatype, b.datatype));
}

static XsdValue
same_term(const XsdValue *arguments, int detail)
{
	return xsd_boolean(are_same_term(arguments[0].term, arguments[1].term));
}

/* Two literals that are spelled differently may be equal, if the value of either is unknown. */
static bool
are_known_to_differ(const XsdValue *a, const XsdValue *b)
{
	XsdType other = Min(a->type, b->type);

	return Max(a->type, b->type) != XSD_UNKNOWN || other == XSD_BLANK || other == XSD_IRI ||
		   other == XSD_TAGGED_STRING;
}

static XsdValue
compare(const XsdValue *arguments, int true_for)
{
	const XsdValue *a = &arguments[0];
	const XsdValue *b = &arguments[1];
	int outcome;
	int order;

	if (xsd_compare(a, b, &order))
		outcome = is_nan(a) || is_nan(b) ? UNORDERED
				  : order < 0			 ? LESS
				  : order > 0			 ? GREATER
										 : EQUAL;
	else
	{
		outcome = are_same_term(a->term, b->term) ? EQUAL : UNORDERED;
		if ((true_for != EQUAL && !(true_for & UNORDERED)) ||
			(outcome != EQUAL && !are_known_to_differ(a, b)))
			return ERROR_VALUE;
	}
	return xsd_boolean((true_for & outcome) != 0);
}

static XsdValue
calculate_exactly(XsdType type, const XsdValue *a, int symbol, const XsdValue *b)
{
	PGFunction operation = symbol == '+'   ? numeric_add
						   : symbol == '-' ? numeric_sub
						   : symbol == '*' ? numeric_mul
										   : numeric_div;
	Datum result;

	if (symbol == '/' && is_zero(b))
		return ERROR_VALUE;
	result = DirectFunctionCall2(operation, value_to_datum(FIELD_NUMERIC, a->value),
								 value_to_datum(FIELD_NUMERIC, b->value));
	return xsd_parse(symbol == '/' ? XSD_DECIMAL : type,
					 value_text(value_from_datum(FIELD_NUMERIC, result)));
}

static XsdValue
calculate(const XsdValue *arguments, int symbol)
{
	XsdType type = Max(arguments[0].type, arguments[1].type);
	double a;
	double b;

	if (!xsd_is_number(arguments[0].type) || !xsd_is_number(arguments[1].type))
		return ERROR_VALUE;
	if (xsd_is_exact(type))
		return calculate_exactly(type, &arguments[0], symbol, &arguments[1]);
	a = xsd_convert_number(&arguments[0], type).value.real;
	b = xsd_convert_number(&arguments[1], type).value.real;
	return xsd_real(type, symbol == '+'	  ? a + b
						  : symbol == '-' ? a - b
						  : symbol == '*' ? a * b
										  : a / b);
}

static XsdValue
apply_sign(const XsdValue *arguments, int symbol)
{
	return calculate(
		(XsdValue[]){arguments[0], xsd_parse(XSD_INTEGER, text_of(symbol == '-' ? "-1" : "1"))},
		'*');
}

static XsdValue
is_kind(const XsdValue *arguments, int kind)
{
	return xsd_boolean(arguments->term.kind == kind);
}

static XsdValue
lexical_form(const XsdValue *arguments, int detail)
{
	return arguments->type == XSD_BLANK ? ERROR_VALUE : xsd_string(arguments->term.text);
}

static XsdValue
language(const XsdValue *arguments, int detail)
{
	if (arguments->term.kind != RDF_LITERAL)
		return ERROR_VALUE;
	return xsd_string(arguments->type == XSD_TAGGED_STRING ? arguments->term.language
														   : text_of(""));
}

static XsdValue
datatype(const XsdValue *arguments, int detail)
{
	RdfTerm iri = {RDF_IRI, arguments->term.datatype};

	if (arguments->term.kind != RDF_LITERAL)
		return ERROR_VALUE;
	if (iri.text.length == 0)
		iri.text = text_of(arguments->type == XSD_STRING ? XSD_NAMESPACE "string"
														 : RDF_NAMESPACE "langString");
	return xsd_of_term(iri);
}

/* The basic filtering of RFC 4647 */
static XsdValue
language_matches(const XsdValue *arguments, int detail)
{
	Text tag = arguments[0].term.text;
	Text range = arguments[1].term.text;

	if (arguments[0].type != XSD_STRING || arguments[1].type != XSD_STRING)
		return ERROR_VALUE;
	if (text_equal(range, text_of("*")))
		return xsd_boolean(tag.length > 0);
	if (tag.length > range.length && tag.data[range.length] == '-')
		tag.length = range.length;
	return xsd_boolean(same_ignoring_case(tag, range));
}

static Text
trimmed(Text text)
{
	while (text.length > 0 && lex_is_one_of(text.data[0], " \t\r\n"))
		text = text_after(text, 1);
	while (text.length > 0 && lex_is_one_of(text.data[text.length - 1], " \t\r\n"))
		text.length--;
	return text;
}

/* XPath writes a float or a double as a decimal from 0.000001 to a million, and else as 1.0E6. */
static Text
spell_real(const XsdValue *number)
{
	Text shortest = xsd_real(number->type, number->value.real).term.text;
	double size = fabs(number->value.real);
	const char *decimal;
	const char *first;
	const char *point;
	StringInfoData digits;

	if (size == 0 || !isfinite(size))
		return shortest;
	decimal = decimal_canonical(shortest);
	if (size >= (number->type == XSD_FLOAT ? 1e-6F : 1e-6) && size < 1e6)
		return text_of(decimal);

	first = strpbrk(decimal, "123456789");
	point = decimal + strcspn(decimal, ".");
	initStringInfo(&digits);
	for (const char *at = first + 1; at[strspn(at, "0.")] != '\0'; at++)
		if (at != point)
			appendStringInfoChar(&digits, *at);
	return text_of(psprintf("%s%c.%sE%d", *decimal == '-' ? "-" : "", *first,
							digits.len > 0 ? digits.data : "0",
							(int) (point - first) - (first < point)));
}

static XsdValue
cast_to_string(const XsdValue *arguments, int detail)
{
	if (arguments->type == XSD_BLANK || arguments->type > XSD_STRING)
		return ERROR_VALUE;
	if (arguments->type == XSD_FLOAT || arguments->type == XSD_DOUBLE)
		return xsd_string(spell_real(arguments));
	if (xsd_is_number(arguments->type) || arguments->type == XSD_BOOLEAN)
		return xsd_string(xsd_parse(arguments->type, arguments->term.text).term.text);
	return xsd_string(arguments->term.text);
}

static XsdValue
cast(const XsdValue *from, int detail)
{
	XsdType to = (XsdType) detail;

	if (from->type == XSD_STRING || from->type == to)
		return xsd_parse(to, trimmed(from->term.text));
	if (from->type == XSD_BOOLEAN && xsd_is_number(to))
		return xsd_parse(to, text_of(from->value.integer ? "1" : "0"));
	if (!xsd_is_number(from->type) || to == XSD_DATE_TIME)
		return ERROR_VALUE;
	return to == XSD_BOOLEAN ? effective_boolean(from) : xsd_convert_number(from, to);
}

static const SparqlFunction functions[] = {
	{"=", compare, 2, EQUAL},
	{"!=", compare, 2, LESS | GREATER | UNORDERED},
	{"<", compare, 2, LESS},
	{"<=", compare, 2, LESS | EQUAL},
	{">", compare, 2, GREATER},
	{">=", compare, 2, GREATER | EQUAL},
	{"+", calculate, 2, '+'},
	{"-", calculate, 2, '-'},
	{"*", calculate, 2, '*'},
	{"/", calculate, 2, '/'},
	{"+", apply_sign, 1, '+'},
	{"-", apply_sign, 1, '-'},
	{"!", negate, 1},
	{"isIRI", is_kind, 1, RDF_IRI},
	{"isURI", is_kind, 1, RDF_IRI},
	{"isBlank", is_kind, 1, RDF_BLANK},
	{"isLiteral", is_kind, 1, RDF_LITERAL},
	{"str", lexical_form, 1},
	{"lang", language, 1},
	{"datatype", datatype, 1},
	{"langMatches", language_matches, 2},
	{"sameTerm", same_term, 2},
	{"<" XSD_NAMESPACE "string>", cast_to_string, 1},
	{"<" XSD_NAMESPACE "integer>", cast, 1, XSD_INTEGER},
	{"<" XSD_NAMESPACE "decimal>", cast, 1, XSD_DECIMAL},
	{"<" XSD_NAMESPACE "float>", cast, 1, XSD_FLOAT},
	{"<" XSD_NAMESPACE "double>", cast, 1, XSD_DOUBLE},
	{"<" XSD_NAMESPACE "boolean>", cast, 1, XSD_BOOLEAN},
	{"<" XSD_NAMESPACE "dateTime>", cast, 1, XSD_DATE_TIME},
};

/* NULL if there is none */
const SparqlFunction *
function_find(const char *name, int argument_count)
{
	for (int i = 0; i < lengthof(functions); i++)
		if (functions[i].argument_count == argument_count &&
			(name[0] == '<' ? strcmp(name, functions[i].name) == 0
							: equal_ignoring_ascii_case(name, functions[i].name)))
			return &functions[i];
	return NULL;
}
