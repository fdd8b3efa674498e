/*
 * decimal.c
 *		The one spelling of a decimal number.
 *
 * Only the point moves, so this works on the digits as they are written and
 * needs no arithmetic.
 */
#include "postgres.h"

#include "base/text/decimal.h"
#include "base/text/lex.h"

/* No text has enough digits to bring a larger exponent back into range. */
#define EXPONENT_CEILING (INT64CONST(1) << 40)

/* A number as it was written */
typedef struct Decimal
{
	bool negative;
	Text whole;
	Text fraction;
	int64 exponent;
} Decimal;

/* Steps over a sign, if there is one, and says whether it was a minus. */
static bool
take_sign(const char **at, const char *end)
{
	return *at < end && (**at == '-' || **at == '+') && *(*at)++ == '-';
}

/* Steps over none or more digits. */
static Text
take_digits(const char **at, const char *end)
{
	const char *start = *at;

	while (*at < end && lex_is_digit(**at))
		(*at)++;
	return (Text){start, (uint32) (*at - start)};
}

/* Splits a number into its parts, or returns false if it is none. */
static bool
split(Text number, Decimal *decimal)
{
	const char *at = number.data;
	const char *end = at + number.length;

	decimal->negative = take_sign(&at, end);
	decimal->whole = take_digits(&at, end);
	if (at < end && *at == '.')
		at++;
	decimal->fraction = take_digits(&at, end);
	decimal->exponent = 0;

	if (at < end && (*at == 'e' || *at == 'E'))
	{
		bool negative;
		Text digits;

		at++;
		negative = take_sign(&at, end);
		digits = take_digits(&at, end);
		if (digits.length == 0)
			return false;
		for (uint32 i = 0; i < digits.length && decimal->exponent < EXPONENT_CEILING; i++)
			decimal->exponent = decimal->exponent * 10 + (digits.data[i] - '0');
		if (negative)
			decimal->exponent = -decimal->exponent;
	}
	return at == end && decimal->whole.length + decimal->fraction.length > 0;
}

/* Counts from the first digit written; zeros go on for ever on both sides. */
static char
digit_at(const Decimal *decimal, int64 place)
{
	if (place < 0 || place >= decimal->whole.length + decimal->fraction.length)
		return '0';
	if (place < decimal->whole.length)
		return decimal->whole.data[place];
	return decimal->fraction.data[place - decimal->whole.length];
}

/* Most numbers are positive integers, already spelt as they should be. */
static bool
is_plain_integer(Text number)
{
	const char *at = number.data;

	return number.length > 0 && number.length <= MAX_WHOLE_DIGITS && *at != '0' &&
		   take_digits(&at, at + number.length).length == number.length;
}

char *
decimal_canonical(Text number)
{
	Decimal decimal;
	int64 first = 0;
	int64 end;
	int64 point;
	char *result;
	char *out;

	if (is_plain_integer(number))
		return pnstrdup(number.data, number.length);
	if (!split(number, &decimal))
		ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
						errmsg("\"%s\" is not a decimal number", text_for_message(number))));

	/* Find the significant digits, then widen them to reach the point. */
	end = decimal.whole.length + decimal.fraction.length;
	while (first < end && digit_at(&decimal, first) == '0')
		first++;
	if (first == end)
		return pstrdup("0");
	while (digit_at(&decimal, end - 1) == '0')
		end--;
	point = decimal.whole.length + decimal.exponent;
	first = Min(first, point - 1);
	end = Max(end, point);

	if (point - first > MAX_WHOLE_DIGITS || end - point > MAX_FRACTION_DIGITS)
		ereport(ERROR,
				(errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				 errmsg("number %s is out of range", text_for_message(number)),
				 errdetail("A number has at most %d digits before the point and %d after it.",
						   MAX_WHOLE_DIGITS, MAX_FRACTION_DIGITS)));

	result = out = palloc(end - first + sizeof("-."));
	if (decimal.negative)
		*out++ = '-';
	for (int64 place = first; place < end; place++)
	{
		if (place == point)
			*out++ = '.';
		*out++ = digit_at(&decimal, place);
	}
	*out = '\0';
	return result;
}
