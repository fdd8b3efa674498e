/*
 * kernels_portable.c
 *		The kernels for any processor.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "base/sets/kernels.h"

static uint32
portable_combine(BitOperation operation, uint64 *out, const uint64 *a, const uint64 *b,
				 uint32 words)
{
	for (uint32 i = 0; i < words; i++)
		out[i] = operation == BITS_OR	 ? a[i] | b[i]
				 : operation == BITS_AND ? a[i] & b[i]
										 : a[i] & ~b[i];
	return (uint32) pg_popcount((const char *) out, (int) (words * sizeof(uint64)));
}

static void
portable_decode(uint32 *out, const uint64 *bits, uint32 words)
{
	for (uint32 i = 0; i < words; i++)
		for (uint64 word = bits[i]; word != 0; word &= word - 1)
			*out++ = i * 64 + pg_rightmost_one_pos64(word);
}

static uint32
portable_select(uint32 *out, const uint32 *numbers, uint32 count, const uint64 *bits, bool wanted)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < count; i++)
	{
		out[kept] = numbers[i];
		kept += bit_test(bits, numbers[i]) == wanted;
	}
	return kept;
}

const Kernels portable_kernels = {"portable", portable_combine, portable_decode, portable_select};
