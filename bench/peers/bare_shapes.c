/*
 * bare_shapes.c
 *		Textbook loops over plain arrays, as limits for the shapes and as checks of their answers.
 *
 * Usage: bare_shapes EDGES LOOP..., where a loop is one of
 *
 *	reach:START:WEIGHT	counts what START reaches over edges of at most that weight, itself too
 *	dijkstra:START:GOAL	finds the cost of the cheapest path
 *	triangles			counts the edges whose ends are also joined by two edges
 *
 * Prints a line for each: its answer, and its best time in milliseconds.
 */
#include "bare.h"

#define RUNS 5
#define PATIENCE_MS 1000

typedef struct Label
{
	double cost;
	uint32_t node;
} Label;

static uint32_t queue[MAX_NODES];
static uint8_t marks[MAX_NODES];
static double costs[MAX_NODES];
static Label heap[MAX_EDGES];

static long
reach(uint32_t start, long heaviest)
{
	long count = 0;

	memset(marks, 0, sizeof(marks));
	marks[start] = 1;
	queue[count++] = start;
	for (long done = 0; done < count; done++)
		for (uint32_t edge = offsets[queue[done]]; edge < offsets[queue[done] + 1]; edge++)
			if (!marks[targets[edge]] && weights[edge] <= heaviest)
			{
				marks[targets[edge]] = 1;
				queue[count++] = targets[edge];
			}
	return count;
}

static void
sift_up(size_t at, Label label)
{
	for (; at > 1 && label.cost < heap[at / 2].cost; at /= 2)
		heap[at] = heap[at / 2];
	heap[at] = label;
}

static void
sift_down(size_t size, Label label)
{
	size_t at = 1;

	for (size_t child = 2; child <= size; at = child, child *= 2)
	{
		child += child < size && heap[child + 1].cost < heap[child].cost;
		if (heap[child].cost >= label.cost)
			break;
		heap[at] = heap[child];
	}
	heap[at] = label;
}

/* With a binary heap, in which a label that was bettered stays until it comes up */
static long
dijkstra(uint32_t start, uint32_t goal)
{
	size_t size = 0;

	for (int node = 0; node < MAX_NODES; node++)
		costs[node] = 1e300;
	costs[start] = 0;
	sift_up(++size, (Label){0, start});
	while (size > 0 && heap[1].node != goal)
	{
		Label from = heap[1];

		size--;
		sift_down(size, heap[size + 1]);
		if (from.cost > costs[from.node])
			continue;
		for (uint32_t edge = offsets[from.node]; edge < offsets[from.node + 1]; edge++)
			if (from.cost + weights[edge] < costs[targets[edge]])
			{
				costs[targets[edge]] = from.cost + weights[edge];
				sift_up(++size, (Label){costs[targets[edge]], targets[edge]});
			}
	}
	return size > 0 ? (long) costs[goal] : -1;
}

/* Merges each node's row with the row of each of its targets. */
static long
triangles(void)
{
	long count = 0;

	for (uint32_t node = 0; node < MAX_NODES; node++)
	{
		const uint32_t *row = targets + offsets[node];
		uint32_t length = offsets[node + 1] - offsets[node];

		memset(marks, 0, length);
		for (uint32_t middle = 0; middle < length; middle++)
			for (uint32_t i = 0, j = offsets[row[middle]];
				 i < length && j < offsets[row[middle] + 1];)
			{
				if (row[i] < targets[j])
					i++;
				else if (row[i] > targets[j])
					j++;
				else
					marks[i++] = 1;
			}
		for (uint32_t i = 0; i < length; i++)
			count += marks[i];
	}
	return count;
}

static long
run_loop(const char *loop)
{
	char *rest = strchr(loop, ':');
	uint32_t start;
	long other;

	if (rest == NULL)
		return triangles();
	start = strtoul(rest + 1, &rest, 10) % MAX_NODES;
	other = *rest == ':' ? strtol(rest + 1, NULL, 10) : 0;
	return loop[0] == 'r' ? reach(start, other) : dijkstra(start, (uint32_t) other % MAX_NODES);
}

int
main(int count, char **arguments)
{
	if (count < 3)
		return EXIT_FAILURE;
	load(arguments[1]);
	for (int i = 2; i < count; i++)
	{
		double best = 1e300;
		long answer = 0;

		for (int run = 0; run < RUNS && best * run < PATIENCE_MS; run++)
		{
			double start = milliseconds();
			double elapsed;

			answer = run_loop(arguments[i]);
			elapsed = milliseconds() - start;
			best = elapsed < best ? elapsed : best;
		}
		printf("%ld %f\n", answer, best);
	}
	return EXIT_SUCCESS;
}
