/*
 * engine.h
 *		The state that one call's retrievers and selectors share.
 *
 * The engine allocates in the current context, which must be its budget's.
 */
#ifndef GRAPHQ_ENGINE_H
#define GRAPHQ_ENGINE_H

#include "algebra/plan/plan.h"
#include "base/sets/nodemap.h"
#include "base/sets/setbuilder.h"
#include "store/view/nodes.h"

typedef struct Engine
{
	Budget *budget;
	Planner *planner;
	View *view;

	/* What can be dropped when memory runs short */
	struct Memo *memos;
	struct KeptSet *kept_sets;
} Engine;

/* A set of nodes for each of some nodes */
typedef struct Memo
{
	Engine *engine;
	NodeMap places; /* in `rows`, from 1 */
	NodeSets rows;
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

extern Engine *engine_create(Planner *planner);
extern uint32 engine_universe(Engine *engine, const Entity *type);
extern bool engine_has_room(const Engine *engine);

extern Memo memo_create(Engine *engine, uint32 universe);
extern void memo_put(Memo *memo, NodeId node, NodeSet row);
extern void memo_clear(Memo *memo);
extern void memo_allow_dropping(Memo *memo);
extern NodeSet kept_put(Engine *engine, KeptSet *kept, NodeSet set);

/* The set is borrowed, and the next allocation may drop it. NULL if there is none. */
static inline const NodeSet *
memo_get(const Memo *memo, NodeId node)
{
	uint32 place = nodemap_get(&memo->places, node);

	return place > 0 ? &memo->rows.items[place - 1] : NULL;
}

#endif
