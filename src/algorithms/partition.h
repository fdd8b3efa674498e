/*
 * partition.h
 *		Divides a type's nodes into components, and names each by its "leader": its least key.
 *
 * A component is found when one of its nodes is first asked about.
 */
#ifndef GRAPHQ_PARTITION_H
#define GRAPHQ_PARTITION_H

#include "algebra/retrievers/components.h"
#include "store/view/node_order.h"

typedef struct Partition
{
	Retriever *step; /* for weak components, it goes both ways */
	bool is_strong;
	NodeOrder *order;
	NodeMap leaders;  /* each plus one */
	NodeMarks cyclic; /* the leaders of the strong components that have a cycle */

	ComponentFinder finder;
	uint64 patience;   /* the work that walks may do between two pivots */
	uint64 last_pivot; /* the runtime's work when that was done */
	bool has_listed_sinks;

	/* What the query's repetition added to the step, which has none */
	bool is_reflexive;
	bool is_transitive;
} Partition;

extern Partition partition_open(Runtime *runtime, GraphPlan *plan, bool is_strong);
extern void partition_find(Partition *partition, NodeId node);

/* NO_NODE if the node's component has not been found yet */
static inline NodeId
partition_known_leader(const Partition *partition, NodeId node)
{
	return nodemap_get(&partition->leaders, node) - 1;
}

static inline NodeId
partition_leader(Partition *partition, NodeId node)
{
	if (partition_known_leader(partition, node) == NO_NODE)
		partition_find(partition, node);
	return partition_known_leader(partition, node);
}

#endif
