/*
 * retriever.h
 *		Answers a plan of pairs "from this node" and "from this set of nodes".
 *
 * A node's targets are its "fan", and a set's are its "image". The README beside this
 * file has the rules. Each plan has one retriever, so equal subqueries share its memo. To go
 * backward, take the retriever of the reversed plan. Sets hold only live nodes.
 */
#ifndef GRAPHQ_RETRIEVER_H
#define GRAPHQ_RETRIEVER_H

#include "miscadmin.h"

#include "algebra/retrievers/runtime.h"
#include "store/view/adjacency.h"

/* The work of finding a stored fan, beside that of its edges */
#define FAN_WORK 4

typedef struct Retriever Retriever;

typedef VECTOR(NodeId) NodeList;

/* The nodes that a search has reached, and in no order those that it has just reached */
typedef struct Wave
{
	uint64 *reached;
	NodeList front;
} Wave;

typedef struct RetrieverMethods
{
	size_t size;

	/* Fills in what follows the Retriever in its struct. May be NULL. */
	void (*open)(Retriever *self);

	/* A node's targets. `once` promises that the caller will not ask for this node again. */
	NodeSet (*fan)(Retriever *self, NodeId node, bool once);

	/* The targets of two or more nodes. It may leave out those in `known`. */
	NodeSet (*image)(Retriever *self, NodeSet from, NodeSet known);

	/* At least the nodes that have targets. Only asked before many fans are. */
	NodeSet (*sources)(Retriever *self);

	/* Those of some candidates that are a node's targets. May be NULL. */
	NodeSet (*narrow)(Retriever *self, NodeId node, NodeSet candidates);

	/* Adds the targets of some nodes to a wave, if they are new. Only asked if `can_spread`. */
	void (*spread)(Retriever *self, const NodeId *nodes, size_t count, Wave *wave);
} RetrieverMethods;

struct Retriever
{
	const RetrieverMethods *methods;
	Runtime *runtime;
	Budget *budget;
	GraphPlan *plan;
	uint32 from_universe;
	uint32 to_universe;
	int child_count;
	Retriever **children;

	Adjacency *plain_edges; /* if its fans are just these, which is the case to be quick for */
	bool is_memoised;		/* not if a fan is as quick to read as a memo */
	bool can_spread;
	Memo memo;
	KeptSet sources;
	NodeId last_tested; /* the source of the last single pair that a stream asked about */

	/* What it has done */
	uint64 fan_calls;
	uint64 image_calls;
	uint64 memo_hits;
	uint64 nodes_out;
};

extern const RetrieverMethods edges_methods;
extern const RetrieverMethods id_methods;
extern const RetrieverMethods chain_methods;
extern const RetrieverMethods distinct_methods;
extern const RetrieverMethods repeat_methods;
extern const RetrieverMethods union_methods;
extern const RetrieverMethods intersect_methods;
extern const RetrieverMethods except_methods;

extern Retriever *retriever_of(Runtime *runtime, GraphPlan *plan);
extern Retriever *retriever_reversed(Retriever *retriever);
extern NodeSet retriever_find_fan(Retriever *retriever, NodeId node, bool once);
extern NodeSet retriever_image(Retriever *retriever, NodeSet from, NodeSet known);
extern NodeSet retriever_sources(Retriever *retriever);
extern NodeSet retriever_narrow(Retriever *retriever, NodeId node, NodeSet candidates);

/* Is it so large, and shared, that it must answer from its memo and not from its parts? */
extern bool retriever_is_heavy(const Retriever *retriever);

/* Of the retriever of id(S): is a node in S? */
extern bool id_holds(Retriever *retriever, NodeId node);

/* For methods to fall back on */
extern NodeSet image_by_fans(Retriever *self, NodeSet from, NodeSet known);
extern NodeSet narrow_by_fan(Retriever *self, NodeId node, NodeSet candidates);
extern NodeSet sources_of_first_child(Retriever *self);

static pg_attribute_always_inline NodeSet
retriever_fan(Retriever *retriever, NodeId node, bool once)
{
	NodeSet fan = retriever->plain_edges != NULL ? adjacency_fan(retriever->plain_edges, node)
												 : retriever_find_fan(retriever, node, once);

	Assert(node < retriever->from_universe && nodeset_is_sound(fan, retriever->to_universe));
	CHECK_FOR_INTERRUPTS();
	retriever->fan_calls++;
	retriever->nodes_out += fan.count;
	retriever->runtime->work += FAN_WORK + (fan.words > 0 ? fan.words : fan.count);
	return fan;
}

/* A fan of a child, for the node that its parent was asked for */
static inline NodeSet
child_fan(Retriever *self, int child, NodeId node, bool once)
{
	return retriever_fan(self->children[child], node,
						 once && self->children[child]->plan->uses == 1);
}

static inline void
retriever_spread(Retriever *retriever, const NodeId *nodes, size_t count, Wave *wave)
{
	size_t before = wave->front.count;

	Assert(retriever->can_spread);
	retriever->methods->spread(retriever, nodes, count, wave);
	retriever->image_calls++;
	retriever->nodes_out += wave->front.count - before;
}

/* Replaces a set by its image. */
static inline void
retriever_step(Retriever *retriever, NodeSet *set, NodeSet known)
{
	nodeset_replace(set, retriever_image(retriever, *set, known));
}

#endif
