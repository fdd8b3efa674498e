/*
 * runtime.h
 *		The state that one call's retrievers and selectors share.
 *
 * The runtime allocates in the current context, which must be its budget's.
 */
#ifndef GRAPHQ_RUNTIME_H
#define GRAPHQ_RUNTIME_H

#include "algebra/plan/plan.h"
#include "base/sets/nodemap.h"
#include "base/sets/setbuilder.h"
#include "store/view/nodes.h"

typedef struct Runtime
{
	Budget *budget;
	Planner *planner;
	View *view;

	/* What its retrievers have done, where following one edge among many counts as one */
	uint64 work;

	/* The most nodes that a stream has set out to ask the fans of */
	uint32 most_starts;

	/* What can be dropped when memory runs short */
	struct Memo *memos;
	struct KeptSet *kept_sets;
} Runtime;

/* A set of nodes for each of some nodes */
typedef struct Memo
{
	Runtime *runtime;
	NodeMap places; /* in `fans`, from 1 */
	NodeSets fans;
	bool is_growing; /* and so not to be dropped */
	uint32 times_cleared;
	struct Memo *next;
} Memo;

/* One set that was worth keeping */
typedef struct KeptSet
{
	NodeSet set;
	bool is_known;
	bool is_listed;
	struct KeptSet *next;
} KeptSet;

/* graphq.enable_memo */
extern bool graphq_enable_memo;

extern Runtime *runtime_create(Planner *planner);
extern uint32 runtime_universe(Runtime *runtime, const Entity *type);
extern bool runtime_has_room(const Runtime *runtime);

extern Memo memo_create(Runtime *runtime, uint32 universe);
extern void memo_put(Memo *memo, NodeId node, NodeSet fan);
extern void memo_put_again(Memo *memo, NodeId node);
extern void memo_clear(Memo *memo);
extern void memo_allow_dropping(Memo *memo);
extern NodeSet kept_put(Runtime *runtime, KeptSet *kept, NodeSet set);

/* The set is borrowed, and the next allocation may drop it. NULL if there is none. */
static inline const NodeSet *
memo_get(const Memo *memo, NodeId node)
{
	uint32 place = nodemap_get(&memo->places, node);

	return place > 0 ? &memo->fans.items[place - 1] : NULL;
}

#endif
