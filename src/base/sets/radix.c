/*
 * radix.c
 *		Sorts 64-bit numbers, several times faster than by comparison once there are many.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/sets/radix.h"

#define DIGIT_BITS 11
#define DIGIT(number, shift) (((number) >> (shift)) & ((1 << DIGIT_BITS) - 1))
#define FEW_NUMBERS 256

#define ST_SORT sort_by_comparison
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
distribute(const uint64 *from, uint64 *to, size_t count, int shift)
{
	size_t starts[1 << DIGIT_BITS] = {0};
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
		starts[DIGIT(from[i], shift)]++;
	for (int digit = 0; digit < lengthof(starts); digit++)
	{
		size_t here = starts[digit];

		starts[digit] = total;
		total += here;
	}
	for (size_t i = 0; i < count; i++)
		to[starts[DIGIT(from[i], shift)]++] = from[i];
}

/* A stable sort by some of the bits, which passes over those that never vary */
static void
sort_by_bits(Budget *budget, uint64 *numbers, size_t count, uint64 bits)
{
	uint64 *spare;
	uint64 *from = numbers;
	uint64 varying = 0;

	if (count < FEW_NUMBERS)
	{
		sort_by_comparison(numbers, count);
		return;
	}
	spare = budget_alloc(budget, count * sizeof(uint64));
	for (size_t i = 1; i < count; i++)
		varying |= (numbers[i] ^ numbers[0]) & bits;
	while (varying != 0)
	{
		int shift = pg_rightmost_one_pos64(varying);
		uint64 *to = from == numbers ? spare : numbers;

		CHECK_FOR_INTERRUPTS();
		distribute(from, to, count, shift);
		from = to;
		varying &= ~(DIGIT(varying, shift) << shift);
	}
	if (from != numbers)
		memcpy(numbers, from, count * sizeof(uint64));
	budget_free(budget, spare);
}

/* Returns how many are left. */
size_t
sort_unique(Budget *budget, uint64 *numbers, size_t count)
{
	size_t kept = 0;

	sort_by_bits(budget, numbers, count, PG_UINT64_MAX);
	for (size_t i = 0; i < count; i++)
		if (kept == 0 || numbers[i] != numbers[kept - 1])
			numbers[kept++] = numbers[i];
	return kept;
}

/* Sorts numbers whose low halves are in order already. */
void
sort_by_high_half(Budget *budget, uint64 *numbers, size_t count)
{
	sort_by_bits(budget, numbers, count, PG_UINT64_MAX << 32);
}
