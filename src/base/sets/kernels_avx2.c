/*
 * kernels_avx2.c
 *		The kernels for processors with AVX2.
 */
#include "postgres.h"

#include "base/sets/kernels.h"

#ifdef HAVE_X86_KERNELS
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define LOAD(pointer) _mm256_loadu_si256((const __m256i *) (pointer))
#define STORE(pointer, vector) _mm256_storeu_si256((__m256i *) (pointer), vector)

/* The bits set in each 64-bit lane, by looking up each half of each byte. */
AVX2 static inline __m256i
count_bits(__m256i vector)
{
	const __m256i table =
		_mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	const __m256i half = _mm256_set1_epi8(0x0f);
	__m256i low = _mm256_shuffle_epi8(table, _mm256_and_si256(vector, half));
	__m256i high = _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16(vector, 4), half));

	return _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
}

AVX2 static uint32
avx2_combine(BitOperation operation, uint64 *out, const uint64 *a, const uint64 *b, uint32 words)
{
	__m256i total = _mm256_setzero_si256();
	uint64 lanes[4];

	for (uint32 i = 0; i < words; i += 4)
	{
		__m256i x = LOAD(a + i);
		__m256i y = LOAD(b + i);
		__m256i result = operation == BITS_OR	 ? _mm256_or_si256(x, y)
						 : operation == BITS_AND ? _mm256_and_si256(x, y)
												 : _mm256_andnot_si256(y, x);

		STORE(out + i, result);
		total = _mm256_add_epi64(total, count_bits(result));
	}
	STORE(lanes, total);
	return (uint32) (lanes[0] + lanes[1] + lanes[2] + lanes[3]);
}

AVX2 static void
avx2_decode(uint32 *out, const uint64 *bits, uint32 words)
{
	for (uint32 i = 0; i < words; i += 4)
	{
		__m256i empty = _mm256_cmpeq_epi64(LOAD(bits + i), _mm256_setzero_si256());

		for (uint32 used = ~_mm256_movemask_pd(_mm256_castsi256_pd(empty)) & 0xf; used != 0;
			 used = _blsr_u32(used))
		{
			uint32 at = i + _tzcnt_u32(used);

			for (uint64 word = bits[at]; word != 0; word = _blsr_u64(word))
				*out++ = at * 64 + (uint32) _tzcnt_u64(word);
		}
	}
}

AVX2 static uint32
avx2_select(uint32 *out, const uint32 *numbers, uint32 count, const uint64 *bits, bool wanted)
{
	uint32 kept = 0;
	uint32 i = 0;

	for (; i + 8 <= count; i += 8)
	{
		__m256i batch = LOAD(numbers + i);
		__m256i held = _mm256_i32gather_epi32((const int *) bits, _mm256_srli_epi32(batch, 5), 4);
		__m256i on_top = _mm256_sllv_epi32(held, _mm256_andnot_si256(batch, _mm256_set1_epi32(31)));
		uint32 mask = _mm256_movemask_ps(_mm256_castsi256_ps(on_top)) ^ (wanted ? 0 : 0xff);

		/* The numbers of the chosen lanes, a byte each, packed to the low end */
		uint64 lanes = _pext_u64(UINT64CONST(0x0706050403020100),
								 _pdep_u64(mask, UINT64CONST(0x0101010101010101)) * 0xff);

		STORE(out + kept, _mm256_permutevar8x32_epi32(
							  batch, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((int64) lanes))));
		kept += _mm_popcnt_u32(mask);
	}
	return kept + portable_kernels.select(out + kept, numbers + i, count - i, bits, wanted);
}

const Kernels avx2_kernels = {"avx2", avx2_combine, avx2_decode, avx2_select};

#endif
