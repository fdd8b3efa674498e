/*
 * kernels_avx512.c
 *		The kernels for processors with AVX-512.
 */
#include "postgres.h"

#include "base/sets/kernels.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#define AVX512 __attribute__((target("avx512f,avx512bw,avx512vbmi2,avx512vpopcntdq,bmi,popcnt")))

AVX512 static uint32
avx512_combine(BitOperation operation, uint64 *out, const uint64 *a, const uint64 *b, uint32 words)
{
	__m512i total = _mm512_setzero_si512();

	for (uint32 i = 0; i < words; i += 8)
	{
		__m512i x = _mm512_loadu_si512(a + i);
		__m512i y = _mm512_loadu_si512(b + i);
		__m512i result = operation == BITS_OR	 ? _mm512_or_si512(x, y)
						 : operation == BITS_AND ? _mm512_and_si512(x, y)
												 : _mm512_andnot_si512(y, x);

		_mm512_storeu_si512(out + i, result);
		total = _mm512_add_epi64(total, _mm512_popcnt_epi64(result));
	}
	return (uint32) _mm512_reduce_add_epi64(total);
}

/* Lists one word's bits, sixteen to a store. */
AVX512 static inline uint32 *
decode_word(uint32 *out, uint64 word, uint32 base)
{
	const __m512i positions = _mm512_set_epi64(
		0x3f3e3d3c3b3a3938, 0x3736353433323130, 0x2f2e2d2c2b2a2928, 0x2726252423222120,
		0x1f1e1d1c1b1a1918, 0x1716151413121110, 0x0f0e0d0c0b0a0908, 0x0706050403020100);
	__m512i packed = _mm512_maskz_compress_epi8(word, positions);
	uint32 *end = out + _mm_popcnt_u64(word);

	for (; out < end; out += 16)
	{
		__m512i numbers = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(packed));

		_mm512_storeu_si512(out, _mm512_add_epi32(numbers, _mm512_set1_epi32((int) base)));
		packed = _mm512_alignr_epi32(packed, packed, 4);
	}
	return end;
}

AVX512 static void
avx512_decode(uint32 *out, const uint64 *bits, uint32 words)
{
	for (uint32 i = 0; i < words; i += 8)
	{
		__m512i batch = _mm512_loadu_si512(bits + i);

		for (uint32 used = _mm512_test_epi64_mask(batch, batch); used != 0; used = _blsr_u32(used))
		{
			uint32 at = i + _tzcnt_u32(used);

			out = decode_word(out, bits[at], at * 64);
		}
	}
}

AVX512 static uint32
avx512_select(uint32 *out, const uint32 *numbers, uint32 count, const uint64 *bits, bool wanted)
{
	uint32 kept = 0;
	uint32 i = 0;

	for (; i + 16 <= count; i += 16)
	{
		__m512i batch = _mm512_loadu_si512(numbers + i);
		__m512i held = _mm512_i32gather_epi32(_mm512_srli_epi32(batch, 5), bits, 4);
		__mmask16 mask =
			_mm512_test_epi32_mask(_mm512_rorv_epi32(held, batch), _mm512_set1_epi32(1));

		mask ^= wanted ? 0 : 0xffff;
		_mm512_storeu_si512(out + kept, _mm512_maskz_compress_epi32(mask, batch));
		kept += _mm_popcnt_u32(mask);
	}
	return kept + portable_kernels.select(out + kept, numbers + i, count - i, bits, wanted);
}

const Kernels avx512_kernels = {"avx512", avx512_combine, avx512_decode, avx512_select};

#endif
