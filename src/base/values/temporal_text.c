/*
 * temporal_text.c
 *		Temporal values to and from ISO 8601, as openCypher writes them.
 *
 * isotime.c reads SQL's types, which round to microseconds and write BC for a year before 1.
 */
#include "postgres.h"

#include "common/int.h"
#include "utils/datetime.h"

#include "base/text/lex.h"
#include "base/values/temporal.h"

static void
append_fraction(StringInfo out, int32 nanoseconds)
{
	if (nanoseconds == 0)
		return;
	appendStringInfo(out, ".%09d", nanoseconds);
	while (out->data[out->len - 1] == '0')
		out->data[--out->len] = '\0';
}

static void
append_date(StringInfo out, int64 days)
{
	int64 year;
	int month;
	int day;

	date_of_days(days, &year, &month, &day);
	appendStringInfo(out, year < 0 || year > 9999 ? "%+05d-%02d-%02d" : "%04d-%02d-%02d",
					 (int) year, month, day);
}

static void
append_clock(StringInfo out, int seconds, bool needs_seconds)
{
	appendStringInfo(out, "%02d:%02d", seconds / SECS_PER_HOUR,
					 seconds / SECS_PER_MINUTE % MINS_PER_HOUR);
	if (needs_seconds || seconds % SECS_PER_MINUTE != 0)
		appendStringInfo(out, ":%02d", seconds % SECS_PER_MINUTE);
}

static void
append_moment(StringInfo out, int parts, const Temporal *value)
{
	if (parts & PART_DATE)
		append_date(out, value->days);
	if (!(parts & PART_CLOCK))
		return;
	appendStringInfoString(out, parts & PART_DATE ? "T" : "");
	append_clock(out, (int) value->seconds, true);
	append_fraction(out, value->nanoseconds);
	if (parts & PART_OFFSET)
		appendStringInfoString(out, value->offset == 0 ? "Z" : value->offset < 0 ? "-" : "+");
	if (value->offset != 0)
		append_clock(out, abs(value->offset), false);
	if (value->zone.length > 0)
		appendStringInfo(out, "[%.*s]", (int) value->zone.length, value->zone.data);
}

static void
append_amount(StringInfo out, int64 amount, char unit)
{
	if (amount != 0)
		appendStringInfo(out, INT64_FORMAT "%c", amount, unit);
}

/* Each amount has its own sign, so -1.5 seconds is written from -1 and not from -2. */
static void
append_duration(StringInfo out, const Temporal *value)
{
	bool borrows = value->seconds < 0 && value->nanoseconds > 0;
	int64 whole = value->seconds + borrows;
	int seconds = (int) (whole % SECS_PER_MINUTE);

	appendStringInfoChar(out, 'P');
	append_amount(out, value->months / MONTHS_PER_YEAR, 'Y');
	append_amount(out, value->months % MONTHS_PER_YEAR, 'M');
	append_amount(out, value->days, 'D');
	if (whole == 0 && value->nanoseconds == 0)
	{
		appendStringInfoString(out, value->months == 0 && value->days == 0 ? "T0S" : "");
		return;
	}
	appendStringInfoChar(out, 'T');
	append_amount(out, whole / SECS_PER_HOUR, 'H');
	append_amount(out, whole / SECS_PER_MINUTE % MINS_PER_HOUR, 'M');
	if (seconds == 0 && value->nanoseconds == 0)
		return;
	appendStringInfo(out, "%s%d", value->seconds < 0 ? "-" : "", abs(seconds));
	append_fraction(out, borrows ? NANOS_PER_SECOND - value->nanoseconds : value->nanoseconds);
	appendStringInfoChar(out, 'S');
}

Text
temporal_to_text(int parts, const Temporal *value)
{
	StringInfoData out;

	if ((parts & PART_DATE) && temporal_is_infinite(value))
		return text_of(value->days > 0 ? "infinity" : "-infinity");
	initStringInfo(&out);
	if (parts & PART_DURATION)
		append_duration(&out, value);
	else
		append_moment(&out, parts, value);
	return text_of(out.data);
}

static bool
accept_char(const char **at, char wanted)
{
	bool is_next = **at == wanted;

	*at += is_next;
	return is_next;
}

/* Two digits, or else -1 */
static int
read_pair(const char **at)
{
	if (!lex_is_digit((*at)[0]) || !lex_is_digit((*at)[1]))
		return -1;
	*at += 2;
	return ((*at)[-2] - '0') * 10 + (*at)[-1] - '0';
}

static bool
read_signed(const char **at, int64 *number)
{
	char *rest;

	if (!lex_is_digit((*at)[**at == '-' || **at == '+']))
		return false;
	errno = 0;
	*number = strtoi64(*at, &rest, 10);
	*at = rest;
	return errno == 0;
}

/* Stops before a tenth digit, and leaves a point that no digit follows. */
static int32
read_fraction(const char **at)
{
	int32 nanoseconds = 0;

	if (**at != '.' || !lex_is_digit((*at)[1]))
		return 0;
	(*at)++;
	for (int32 scale = NANOS_PER_SECOND / 10; scale > 0 && lex_is_digit(**at); scale /= 10)
		nanoseconds += (*(*at)++ - '0') * scale;
	return nanoseconds;
}

static bool
read_date(const char **at, int64 *days)
{
	const char *start = *at;
	int64 year;
	int month;
	int day;

	if (!read_signed(at, &year) || *at - start < 4 || year < -MAX_TEMPORAL_YEAR ||
		year > MAX_TEMPORAL_YEAR)
		return false;
	month = accept_char(at, '-') ? read_pair(at) : -1;
	day = accept_char(at, '-') ? read_pair(at) : -1;
	if (month < 1 || month > MONTHS_PER_YEAR || day < 1 || day > day_tab[isleap(year)][month - 1])
		return false;
	*days = days_of_date(year, month, day);
	return true;
}

/* hh:mm[:ss], with a fraction if there is a place for it. Gives the seconds, or else -1. */
static int
read_hours_onwards(const char **at, int32 *nanoseconds)
{
	int hours = read_pair(at);
	int minutes = accept_char(at, ':') ? read_pair(at) : -1;
	bool has_seconds = accept_char(at, ':');
	int seconds = has_seconds ? read_pair(at) : 0;

	if (has_seconds && nanoseconds != NULL)
		*nanoseconds = read_fraction(at);
	if (hours < 0 || minutes < 0 || minutes >= MINS_PER_HOUR || seconds < 0 ||
		seconds >= SECS_PER_MINUTE)
		return -1;
	return hours * SECS_PER_HOUR + minutes * SECS_PER_MINUTE + seconds;
}

static bool
read_offset(const char **at, int32 *offset)
{
	int sign = accept_char(at, '-') ? -1 : accept_char(at, '+');
	int seconds = sign != 0 ? read_hours_onwards(at, NULL) : accept_char(at, 'Z') ? 0 : -1;

	*offset = sign * seconds;
	return seconds >= 0;
}

static bool
read_local_moment(const char **at, int parts, Temporal *value)
{
	if ((parts & PART_DATE) &&
		(!read_date(at, &value->days) || ((parts & PART_CLOCK) && !accept_char(at, 'T'))))
		return false;
	if (parts & PART_CLOCK)
		value->seconds = read_hours_onwards(at, &value->nanoseconds);
	if ((parts & PART_OFFSET) && !read_offset(at, &value->offset))
		return false;
	if (!parts_have_zone(parts) || !accept_char(at, '['))
		return true;
	value->zone = (Text){*at, (uint32) strcspn(*at, "]")};
	*at += value->zone.length;
	return value->zone.length > 0 && accept_char(at, ']');
}

/* Adds the next amount to a total, if it is of this unit. False if that overflows. */
static bool
add_amount(const char **at, char unit, int64 scale, int64 *total)
{
	const char *next = *at;
	int64 amount;

	if (!read_signed(&next, &amount) || !accept_char(&next, unit))
		return true;
	*at = next;
	return !pg_mul_s64_overflow(amount, scale, &amount) &&
		   !pg_add_s64_overflow(*total, amount, total);
}

static bool
add_seconds(const char **at, Temporal *value)
{
	bool is_negative = **at == '-';
	bool borrows;
	int64 amount;

	if (!read_signed(at, &amount))
		return false;
	value->nanoseconds = read_fraction(at);
	borrows = is_negative && value->nanoseconds > 0;
	if (borrows)
		value->nanoseconds = NANOS_PER_SECOND - value->nanoseconds;
	return accept_char(at, 'S') && !pg_add_s64_overflow(value->seconds, amount, &value->seconds) &&
		   !pg_sub_s64_overflow(value->seconds, borrows, &value->seconds);
}

static bool
read_duration(const char **at, Temporal *value)
{
	if (!accept_char(at, 'P') || **at == '\0' ||
		!add_amount(at, 'Y', MONTHS_PER_YEAR, &value->months) ||
		!add_amount(at, 'M', 1, &value->months) || !add_amount(at, 'W', 7, &value->days) ||
		!add_amount(at, 'D', 1, &value->days))
		return false;
	if (!accept_char(at, 'T'))
		return true;
	return **at != '\0' && add_amount(at, 'H', SECS_PER_HOUR, &value->seconds) &&
		   add_amount(at, 'M', SECS_PER_MINUTE, &value->seconds) &&
		   (**at == '\0' || add_seconds(at, value));
}

/* False unless the text is exactly a value with these parts */
bool
temporal_read(int parts, Text text, Temporal *value)
{
	const char *at = pnstrdup(text.data, text.length);

	*value = (Temporal){0};
	if ((parts & PART_DATE) && strcmp(at + (*at == '-'), "infinity") == 0)
	{
		value->days = *at == '-' ? DAYS_OF_MINUS_INFINITY : DAYS_OF_INFINITY;
		return true;
	}
	return (parts & PART_DURATION ? read_duration(&at, value)
								  : read_local_moment(&at, parts, value)) &&
		   *at == '\0' && temporal_is_valid(parts, value);
}
