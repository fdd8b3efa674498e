/*
 * bare.c
 *		The limit: a traversal over plain arrays, with no database around it.
 *
 * Usage: bare EDGES START HOPS, where EDGES has "source,target" lines sorted by
 * source, and 0 hops means all that is reachable. Prints the number of nodes, and
 * the median time in milliseconds.
 */
#include "bare.h"

#define RUNS 21

static uint64_t seen[MAX_NODES / 64];
static uint64_t next[MAX_NODES / 64];
static uint64_t fringe[MAX_NODES / 64];

/* Fringes are bitsets, so that the edges are read in order. */
static long
traverse(uint32_t start, long hops)
{
	long total = 1;
	long size = 1;

	memset(fringe, 0, sizeof(fringe));
	fringe[start / 64] = UINT64_C(1) << start % 64;
	memcpy(seen, fringe, sizeof(seen));
	for (long done = 0; size > 0 && (hops == 0 || done < hops); done++)
	{
		memset(next, 0, sizeof(next));
		for (uint32_t word = 0; word < MAX_NODES / 64; word++)
			for (uint64_t bits = fringe[word]; bits != 0; bits &= bits - 1)
			{
				uint32_t node = word * 64 + __builtin_ctzll(bits);

				for (uint32_t edge = offsets[node]; edge < offsets[node + 1]; edge++)
					next[targets[edge] / 64] |= UINT64_C(1) << targets[edge] % 64;
			}
		size = 0;
		for (uint32_t word = 0; word < MAX_NODES / 64; word++)
		{
			fringe[word] = hops == 0 ? next[word] & ~seen[word] : next[word];
			seen[word] |= fringe[word];
			size += __builtin_popcountll(fringe[word]);
		}
		total += size;
	}
	return hops == 0 ? total : size;
}

static int
compare_times(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

int
main(int count, char **arguments)
{
	double times[RUNS];
	long nodes = 0;

	if (count != 4)
		return EXIT_FAILURE;
	load(arguments[1]);
	for (int run = 0; run < RUNS; run++)
	{
		double start = milliseconds();

		nodes =
			traverse(strtoul(arguments[2], NULL, 10) % MAX_NODES, strtol(arguments[3], NULL, 10));
		times[run] = milliseconds() - start;
	}
	qsort(times, RUNS, sizeof(double), compare_times);
	printf("%ld %f\n", nodes, times[RUNS / 2]);
	return EXIT_SUCCESS;
}
