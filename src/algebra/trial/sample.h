/*
 * sample.h
 *		A set of nodes that is known by some of its members, and by a guess at its size.
 */
#ifndef GRAPHQ_SAMPLE_H
#define GRAPHQ_SAMPLE_H

#include "base/sets/nodeset.h"

typedef struct Sample
{
	NodeId *nodes; /* in order. Each stands for an equal share. */
	uint32 count;  /* 0 for a set of which only the size is known */
	double size;
} Sample;

/* Nodes that are being gathered, each with how many it stands for */
typedef struct Member
{
	NodeId node;
	double weight;
} Member;

typedef VECTOR(Member) Members;

static inline bool
sample_is_exact(Sample sample)
{
	return sample.size == sample.count;
}

static inline double
sample_weight(Sample sample)
{
	return sample.count > 0 ? sample.size / sample.count : 0;
}

static inline bool
sample_contains(Sample sample, NodeId node)
{
	return nodeset_contains(nodeset_borrow(sample.nodes, sample.count), node);
}

/* Samples are in the current context, and hold at most `room` nodes. */
extern Sample sample_of_set(NodeSet set, uint32 room);
extern Sample sample_of_range(uint32 universe, double size, uint32 room);
extern void sample_gather(Budget *budget, Members *members, Sample sample);

/* Takes members that may repeat, out of at most so many nodes, and frees them. */
extern Sample sample_of_members(Budget *budget, Members *members, double population, uint32 room);

#endif
