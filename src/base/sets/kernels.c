/*
 * kernels.c
 *		Chooses the best kernels that the processor has.
 */
#include "postgres.h"

#include "base/sets/kernels.h"

const Kernels *kernels = &portable_kernels;

void
kernels_choose(KernelLevel at_most)
{
	kernels = &portable_kernels;
#ifdef HAVE_X86_KERNELS
	if (at_most >= KERNELS_AVX2 && __builtin_cpu_supports("avx2") &&
		__builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
		kernels = &avx2_kernels;
	if (at_most >= KERNELS_AVX512 && __builtin_cpu_supports("avx512bw") &&
		__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vpopcntdq"))
		kernels = &avx512_kernels;
#endif
}
