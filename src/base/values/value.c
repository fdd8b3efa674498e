/*
 * value.c
 *		Whether a stored value is valid, and the order of values.
 */
#include "postgres.h"

#include <math.h>

#include "common/jsonapi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/jsonfuncs.h"
#include "utils/uuid.h"

#include "base/compat.h"
#include "base/text/lex.h"
#include "base/values/any.h"
#include "base/values/packed.h"

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

/* Where a numeric lies: -2 -Infinity, -1 negative, 1 zero or positive, 2 Infinity, 3 NaN */
static int
numeric_rank(Text number)
{
	if (number.data[0] == '-')
		return number.data[1] == 'I' ? -2 : -1;
	return number.data[0] == 'N' ? 3 : number.data[0] == 'I' ? 2 : 1;
}

static uint32
count_digits(Text number, uint32 from)
{
	uint32 at = from;

	while (at < number.length && lex_is_digit(number.data[at]))
		at++;
	return at - from;
}

static bool
numeric_is_valid(Text number)
{
	uint32 at = number.length > 0 && number.data[0] == '-';
	uint32 digits = count_digits(number, at);

	if (digits == 0)
		return text_equal(number, text_of("NaN")) || text_equal(number, text_of("Infinity")) ||
			   text_equal(number, text_of("-Infinity"));
	at += digits;
	if (at < number.length && number.data[at] == '.')
		at += 1 + count_digits(number, at + 1);
	return at == number.length;
}

/* Compares numerics as the text they are stored in, which is far quicker than parsing them. */
static int
compare_numerics(Text a, Text b)
{
	int rank = numeric_rank(a);
	uint32 start = rank < 0;
	int order;

	if (rank != numeric_rank(b) || abs(rank) > 1)
		return THREE_WAY(rank, numeric_rank(b));
	order = THREE_WAY(count_digits(a, start), count_digits(b, start));
	for (uint32 i = start; order == 0 && i < Max(a.length, b.length); i++)
	{
		int x = i < a.length && a.data[i] != '.' ? a.data[i] : '0';
		int y = i < b.length && b.data[i] != '.' ? b.data[i] : '0';

		order = THREE_WAY(x, y);
	}
	return order * rank;
}

static bool
json_is_valid(Text json)
{
	JsonLexContext *lexer = compat_json_lexer(json.data, json.length);
	bool valid = pg_parse_json(lexer, &nullSemAction) == JSON_SUCCESS;

	pfree(lexer);
	return valid;
}

/* Could graphq have stored this? The bytes of a stored value are not trusted. */
bool
value_is_valid(FieldType type, Value value)
{
	switch (type)
	{
		case FIELD_TEXT:
			return text_is_valid(value_text(value));
		case FIELD_BOOLEAN:
			return value.integer == 0 || value.integer == 1;
		case FIELD_SMALLINT:
			return value.integer == (int16) value.integer;
		case FIELD_INTEGER:
			return value.integer == (int32) value.integer;
		case FIELD_REAL:
			return isnan(value.real) || value.real == (float) value.real;
		case FIELD_NUMERIC:
			return numeric_is_valid(value_text(value));
		case FIELD_DATE:
			return value.integer == (int32) value.integer &&
				   (DATE_NOT_FINITE(value.integer) || IS_VALID_DATE(value.integer));
		case FIELD_TIMESTAMP:
		case FIELD_TIMESTAMPTZ:
			return TIMESTAMP_NOT_FINITE(value.integer) || IS_VALID_TIMESTAMP(value.integer);
		case FIELD_UUID:
			return value.length == UUID_LEN;
		case FIELD_JSONB:
			return text_is_valid(value_text(value)) && json_is_valid(value_text(value));
		case FIELD_ANY:
			return any_is_valid(value);
		case FIELD_PACKED:
			return packed_edges_are_valid(value_text(value));
		case FIELD_BIGINT:
		case FIELD_DOUBLE:
			break;
	}
	return true;
}

/* Stricter than equality: 1.0 and 1.00 differ, and a null is identical to a null. */
bool
value_identical(FieldType type, Value a, Value b)
{
	if (a.isnull || b.isnull)
		return a.isnull == b.isnull;
	if (field_types[type].form == FORM_BYTES)
		return text_equal(value_text(a), value_text(b));
	return a.integer == b.integer;
}

/*
 * The order of a stored index, for values that are not null. It is SQL's order,
 * but for jsonb and `any`, which only value_compare_across() orders by their meaning.
 */
int
value_compare(FieldType type, Value a, Value b)
{
	switch (field_types[type].form)
	{
		case FORM_INTEGER:
			return THREE_WAY(a.integer, b.integer);
		case FORM_FLOAT:
			return float8_lt(a.real, b.real) ? -1 : float8_gt(a.real, b.real);
		case FORM_BYTES:
			break;
	}
	return type == FIELD_NUMERIC ? compare_numerics(value_text(a), value_text(b))
								 : text_compare(value_text(a), value_text(b));
}

/* Of any type of number. May leak. */
double
value_as_double(FieldType type, Value value)
{
	if (type == FIELD_NUMERIC)
		return DatumGetFloat8(
			DirectFunctionCall1(numeric_float8_no_overflow, value_to_datum(type, value)));
	return field_types[type].form == FORM_FLOAT ? value.real : (double) value.integer;
}

static Text
number_as_text(FieldType type, Value value)
{
	return type == FIELD_NUMERIC ? value_text(value)
								 : text_of(psprintf(INT64_FORMAT, value.integer));
}

/* Compares values of any two types of one family, as SQL does in the time zone UTC. May leak. */
int
value_compare_across(FieldType a_type, Value a, FieldType b_type, Value b)
{
	ValueForm a_form = field_types[a_type].form;
	ValueForm b_form = field_types[b_type].form;

	if (a_type == FIELD_ANY)
		return any_compare(any_unpack(a), any_unpack(b));
	if (a_type == FIELD_JSONB)
		return DatumGetInt32(
			DirectFunctionCall2(jsonb_cmp, value_to_datum(a_type, a), value_to_datum(b_type, b)));
	if (a_type == FIELD_DATE && b_type != FIELD_DATE)
		return date_cmp_timestamp_internal((DateADT) a.integer, b.integer);
	if (b_type == FIELD_DATE && a_type != FIELD_DATE)
		return -date_cmp_timestamp_internal((DateADT) b.integer, a.integer);
	if (a_form == b_form)
		return value_compare(a_type, a, b);
	if (a_form == FORM_FLOAT || b_form == FORM_FLOAT)
		return float8_cmp_internal(value_as_double(a_type, a), value_as_double(b_type, b));
	return compare_numerics(number_as_text(a_type, a), number_as_text(b_type, b));
}
