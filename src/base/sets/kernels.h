/*
 * kernels.h
 *		The inner loops of sets, in a portable and two vector versions.
 *
 * A bitset's length is a multiple of KERNEL_WORDS. An output array has room
 * for KERNEL_SLACK numbers past its last, since whole vectors are stored.
 */
#ifndef GRAPHQ_KERNELS_H
#define GRAPHQ_KERNELS_H

#define KERNEL_WORDS 8
#define KERNEL_SLACK 16

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_X86_KERNELS
#endif

typedef enum BitOperation
{
	BITS_OR,
	BITS_AND,
	BITS_AND_NOT,
} BitOperation;

typedef struct Kernels
{
	const char *name;

	/* out = a operation b, where out may be a or b. Returns the bits set. */
	uint32 (*combine)(BitOperation operation, uint64 *out, const uint64 *a, const uint64 *b,
					  uint32 words);

	/* Lists the bits that are set, in order. */
	void (*decode)(uint32 *out, const uint64 *bits, uint32 words);

	/* Copies the numbers whose bit equals `wanted`. Returns how many. */
	uint32 (*select)(uint32 *out, const uint32 *numbers, uint32 count, const uint64 *bits,
					 bool wanted);
} Kernels;

typedef enum KernelLevel
{
	KERNELS_PORTABLE,
	KERNELS_AVX2,
	KERNELS_AVX512,
	KERNELS_AUTO,
} KernelLevel;

extern const Kernels *kernels;
extern const Kernels portable_kernels;
extern const Kernels avx2_kernels;
extern const Kernels avx512_kernels;

extern void kernels_choose(KernelLevel at_most);

static inline bool
bit_test(const uint64 *bits, uint32 number)
{
	return (bits[number / 64] >> (number % 64)) & 1;
}

static inline void
bit_set(uint64 *bits, uint32 number)
{
	bits[number / 64] |= UINT64CONST(1) << (number % 64);
}

static inline void
bit_clear(uint64 *bits, uint32 number)
{
	bits[number / 64] &= ~(UINT64CONST(1) << (number % 64));
}

#endif
