/*
 * any_number.c
 *		The numbers of type `any`, to and from their digits.
 *
 * Digits are an integer or a float if that would be shown with the very same ones,
 * and are otherwise kept as a decimal. So no number changes on its way in and out.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "utils/builtins.h"

#include "base/values/any.h"

/* With a point and no exponent. Leaves nothing else allocated, since verifying calls it. */
static char *
float_digits(double real)
{
	char shortest[DOUBLE_SHORTEST_DECIMAL_LEN];
	Datum number;
	char *digits;
	char *pointed;

	/* Above 2^53 the fewest digits would be those of an integer that it does not equal. */
	if (real == trunc(real) && FLOAT8_FITS_IN_INT64(real))
		return psprintf(INT64_FORMAT ".0", (int64) real);
	(void) double_to_shortest_decimal_buf(real, shortest);
	number = DirectFunctionCall3(numeric_in, CStringGetDatum(shortest),
								 ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	digits = DatumGetCString(DirectFunctionCall1(numeric_out, number));
	pfree(DatumGetPointer(number));
	if (!isfinite(real) || strchr(digits, '.') != NULL)
		return digits;
	pointed = psprintf("%s.0", digits);
	pfree(digits);
	return pointed;
}

/* As a numeric is written, which has no negative zero */
Text
any_number_text(Any number)
{
	if (number.kind == ANY_DECIMAL)
		return number.text;
	return text_of(number.kind == ANY_FLOAT ? float_digits(number.real)
											: psprintf(INT64_FORMAT, number.integer));
}

/* Of a numeric's text, which the result may point into */
Any
any_of_number(Text digits)
{
	char *string = pnstrdup(digits.data, digits.length);
	char *rest;
	Any number = {ANY_INTEGER};

	errno = 0;
	number.integer = strtoi64(string, &rest, 10);
	if (errno != 0 || *rest != '\0')
	{
		char *shown;

		number = (Any){ANY_FLOAT, .real = strtod(string, NULL)};
		shown = float_digits(number.real);
		if (strcmp(shown, string) != 0)
			number = (Any){ANY_DECIMAL, .text = digits};
		pfree(shown);
	}
	pfree(string);
	return number;
}

/* Is it what a numeric would print, and no integer or float? */
bool
any_decimal_is_valid(Text digits)
{
	Text magnitude = text_after(digits, text_has_prefix(digits, "-"));

	if (!value_is_valid(FIELD_NUMERIC, text_value(digits)) ||
		digits.data[digits.length - 1] == '.' ||
		(text_has_prefix(magnitude, "0") && !text_has_prefix(magnitude, "0.")))
		return false;
	if (magnitude.length < digits.length &&
		value_compare(FIELD_NUMERIC, text_value(magnitude), text_value(text_of("0"))) == 0)
		return false;
	return any_of_number(digits).kind == ANY_DECIMAL;
}
