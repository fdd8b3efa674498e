/*
 * edge_queue.h
 *		Holds the edges that are given for multi relations, and gives them back pair by pair.
 *
 * They are in memory until the queue is told to spill, and from then on in a tuplesort.
 */
#ifndef GRAPHQ_EDGE_QUEUE_H
#define GRAPHQ_EDGE_QUEUE_H

#include "base/values/packed.h"
#include "store/format/format.h"

typedef struct EdgeQueue EdgeQueue;

typedef struct QueuedEdge
{
	RowId row;
	uint64 sequence;
	uint32 relation; /* any number that the caller knows it by */
	uint32 size;
	const char *entries; /* packed */
} QueuedEdge;

extern EdgeQueue *queue_create(Budget *budget);
extern void queue_add_edge(EdgeQueue *queue, uint32 relation, RowId row);
extern void queue_add_entry(EdgeQueue *queue, PackedEntry entry);
extern void queue_spill(EdgeQueue *queue);

/* The next pair's edges in the order given, which last until the next call. 0 at the end. */
extern size_t queue_next_pair(EdgeQueue *queue, const QueuedEdge **edges);
extern void queue_free(EdgeQueue *queue);

#endif
