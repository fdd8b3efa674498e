/*
 * label_heap.h
 *		The queue of a cheapest-path search. PostgreSQL's binaryheap cannot grow.
 */
#ifndef GRAPHQ_LABEL_HEAP_H
#define GRAPHQ_LABEL_HEAP_H

#include "base/sets/nodeset.h"

/* A way to a node */
typedef struct Label
{
	union
	{
		double cost;
		uint64 cost_bits; /* which order as the costs do, since none is negative or NaN */
	};
	uint64 hops_and_node;
} Label;

/* Each label has four children, which halves the levels that a pop must wait for in turn. */
typedef VECTOR(Label) LabelHeap;

static inline Label
label_make(double cost, uint32 hops, NodeId node)
{
	return (Label){{cost}, (uint64) hops << 32 | node};
}

static inline uint32
label_hops(Label label)
{
	return (uint32) (label.hops_and_node >> 32);
}

static inline NodeId
label_node(Label label)
{
	return (NodeId) label.hops_and_node;
}

/* A label may have the number of a path in the place of a node. Is there one for another path? */
static inline void
label_require_number(size_t paths)
{
	if (paths == MAX_NODES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a search cannot keep more than %d paths", MAX_NODES));
}

/* Of equal costs, the fewer hops. There is no branch, since none could be predicted. */
static inline bool
label_is_better(Label a, Label b)
{
	return a.cost_bits < b.cost_bits + (a.hops_and_node < b.hops_and_node);
}

static inline void
heap_sift_up(Label *labels, size_t at, Label label)
{
	for (; at > 0 && label_is_better(label, labels[(at - 1) / 4]); at = (at - 1) / 4)
		labels[at] = labels[(at - 1) / 4];
	labels[at] = label;
}

static inline void
heap_push(Budget *budget, LabelHeap *heap, Label label)
{
	vector_reserve(budget, *heap, 1);
	heap_sift_up(heap->items, heap->count++, label);
}

/* The hole goes all the way down before the last label fills it, since that belongs low. */
static inline Label
heap_pop(LabelHeap *heap)
{
	Label *labels = heap->items;
	Label best = labels[0];
	size_t count = --heap->count;
	size_t hole = 0;

	for (size_t first = 1; first < count; first = 4 * hole + 1)
	{
		size_t child = first;

		if (likely(first + 4 <= count))
		{
			size_t right = first + 2 + label_is_better(labels[first + 3], labels[first + 2]);

			child += label_is_better(labels[first + 1], labels[first]);
			child += (right - child) & -(size_t) label_is_better(labels[right], labels[child]);
		}
		else
			for (size_t other = first + 1; other < count; other++)
				child = label_is_better(labels[other], labels[child]) ? other : child;
		labels[hole] = labels[child];
		hole = child;
	}
	heap_sift_up(labels, hole, labels[count]);
	return best;
}

/* Has the heap's best label that cost, and so many hops? */
static inline bool
heap_is_level_with(const LabelHeap *heap, double cost, uint32 hops)
{
	return heap->count > 0 && heap->items[0].cost == cost && label_hops(heap->items[0]) == hops;
}

#endif
