/*
 * temporal.c
 *		The calendar, the range and the order of temporal values.
 */
#include "postgres.h"

#include "common/int128.h"
#include "utils/datetime.h"

#include "base/values/temporal.h"

/* The calendar repeats, so PostgreSQL's functions serve for years beyond their own range. */
#define CYCLE_YEARS 400
#define CYCLE_DAYS 146097
#define CYCLE_START_YEAR 2000
#define CYCLE_START_DAYS (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE)

#define MAX_OFFSET (18 * SECS_PER_HOUR)
#define MAX_ZONE_BYTES 255

/* The divisor is positive, and the remainder is never negative. */
int64
divide_down(int64 number, int64 divisor, int64 *remainder)
{
	bool borrows = number % divisor < 0;

	*remainder = number % divisor + (borrows ? divisor : 0);
	return number / divisor - borrows;
}

int64
days_of_date(int64 year, int month, int day)
{
	int64 cycles = divide_down(year - CYCLE_START_YEAR, CYCLE_YEARS, &year);

	return cycles * CYCLE_DAYS + date2j(CYCLE_START_YEAR + (int) year, month, day) -
		   UNIX_EPOCH_JDATE;
}

void
date_of_days(int64 days, int64 *year, int *month, int *day)
{
	int64 cycles = divide_down(days - CYCLE_START_DAYS, CYCLE_DAYS, &days);
	int year_in_cycle;

	j2date(POSTGRES_EPOCH_JDATE + (int) days, &year_in_cycle, month, day);
	*year = cycles * CYCLE_YEARS + year_in_cycle;
}

/* By its letters alone, since a value outlasts the server's list of zones */
static bool
zone_is_valid(Text zone)
{
	for (uint32 i = 0; i < zone.length; i++)
		if (zone.data[i] <= ' ' || zone.data[i] > '~' || zone.data[i] == '[' || zone.data[i] == ']')
			return false;
	return zone.length <= MAX_ZONE_BYTES;
}

bool
temporal_is_valid(int parts, const Temporal *value)
{
	/* SQL's times of day include 24:00:00. */
	bool may_end_day = !(parts & PART_DATE) && value->nanoseconds == 0;

	if ((parts & PART_DATE) && temporal_is_infinite(value))
		return value->seconds == 0 && value->nanoseconds == 0 && value->offset == 0 &&
			   value->zone.length == 0;
	if ((parts & PART_DATE) && (value->days < days_of_date(-MAX_TEMPORAL_YEAR, 1, 1) ||
								value->days >= days_of_date(MAX_TEMPORAL_YEAR + 1, 1, 1)))
		return false;
	if ((parts & PART_CLOCK) &&
		(value->seconds < 0 || value->seconds >= SECS_PER_DAY + may_end_day))
		return false;
	return value->nanoseconds >= 0 && value->nanoseconds < NANOS_PER_SECOND &&
		   value->offset >= -MAX_OFFSET && value->offset <= MAX_OFFSET &&
		   zone_is_valid(value->zone);
}

static INT128
total_seconds(const Temporal *value)
{
	INT128 total = int64_to_int128(value->seconds);

	int128_add_int64(&total, -(int64) value->offset);
	int128_add_int64_mul_int64(&total, value->days, SECS_PER_DAY);
	int128_add_int64_mul_int64(&total, value->months, (int64) DAYS_PER_MONTH * SECS_PER_DAY);
	return total;
}

/* Of one kind. As in SQL, a moment goes by its instant, and a month is as long as 30 days. */
int
temporal_compare(const Temporal *a, const Temporal *b)
{
	int order = int128_compare(total_seconds(a), total_seconds(b));

	return order != 0 ? order : a->nanoseconds - b->nanoseconds;
}
