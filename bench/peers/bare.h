/*
 * bare.h
 *		What the bare loops share: a graph in plain arrays, and a clock.
 *
 * The file of edges has "source,target" or "source,target,weight" lines, sorted.
 */
#ifndef GRAPHQ_BARE_H
#define GRAPHQ_BARE_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef MAX_NODES
#define MAX_NODES (1 << 20)
#endif
#ifndef MAX_EDGES
#define MAX_EDGES (1 << 24)
#endif

static uint32_t offsets[MAX_NODES + 1];
static uint32_t targets[MAX_EDGES];
static int32_t weights[MAX_EDGES];

static void
load(const char *path)
{
	FILE *file = fopen(path, "r");
	uint32_t edges = 0;
	char line[64];

	while (file != NULL && fgets(line, sizeof(line), file) != NULL)
	{
		char *comma;
		unsigned long source = strtoul(line, &comma, 10);
		unsigned long target = strtoul(comma + 1, &comma, 10);

		if (source >= MAX_NODES || target >= MAX_NODES || edges == MAX_EDGES)
			exit(EXIT_FAILURE);
		offsets[source + 1]++;
		weights[edges] = *comma == ',' ? (int32_t) strtol(comma + 1, NULL, 10) : 1;
		targets[edges++] = (uint32_t) target;
	}
	if (file == NULL || fclose(file) != 0)
		exit(EXIT_FAILURE);
	for (int node = 0; node < MAX_NODES; node++)
		offsets[node + 1] += offsets[node];
}

static double
milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double) now.tv_sec * 1e3 + (double) now.tv_nsec / 1e6;
}

#endif
