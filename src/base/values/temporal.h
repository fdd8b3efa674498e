/*
 * temporal.h
 *		Dates, times and durations with openCypher's range and precision, which exceed SQL's.
 */
#ifndef GRAPHQ_TEMPORAL_H
#define GRAPHQ_TEMPORAL_H

#include "base/text/text.h"

#define NANOS_PER_SECOND 1000000000
#define MAX_TEMPORAL_YEAR 999999999

/* The days of SQL's infinities, whose other parts are zero */
#define DAYS_OF_INFINITY PG_INT64_MAX
#define DAYS_OF_MINUS_INFINITY PG_INT64_MIN

/* What a kind of value is made of, as a set of these */
#define PART_DATE 1		/* days, from 1970-01-01 */
#define PART_CLOCK 2	/* seconds from midnight, and nanoseconds */
#define PART_OFFSET 4	/* with a date, a zone too */
#define PART_DURATION 8 /* months, days, seconds and nanoseconds */

/* The date and the clock are the local ones. What a kind lacks is zero. */
typedef struct Temporal
{
	int64 months;
	int64 days;
	int64 seconds;
	int32 nanoseconds; /* never negative */
	int32 offset;	   /* in seconds east of Greenwich */
	Text zone;		   /* its name, or empty */
} Temporal;

static inline bool
temporal_is_infinite(const Temporal *moment)
{
	return moment->days == DAYS_OF_INFINITY || moment->days == DAYS_OF_MINUS_INFINITY;
}

static inline bool
parts_have_zone(int parts)
{
	return (parts & PART_DATE) && (parts & PART_OFFSET);
}

/* temporal.c. The calendar is the Gregorian one throughout, and has a year 0. */
extern int64 divide_down(int64 number, int64 divisor, int64 *remainder);
extern int64 days_of_date(int64 year, int month, int day);
extern void date_of_days(int64 days, int64 *year, int *month, int *day);
extern bool temporal_is_valid(int parts, const Temporal *value);
extern int temporal_compare(const Temporal *a, const Temporal *b);

/* temporal_text.c, in ISO 8601 */
extern Text temporal_to_text(int parts, const Temporal *value);
extern bool temporal_read(int parts, Text text, Temporal *value);

#endif
