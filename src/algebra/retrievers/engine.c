/*
 * engine.c
 *		The memos of one call, which are a cache inside its memory limit.
 */
#include "postgres.h"

#include "algebra/retrievers/engine.h"

bool graphq_enable_memo = true;

static void
drop_memos(void *argument)
{
	Engine *engine = argument;

	for (Memo *memo = engine->memos; memo != NULL; memo = memo->next)
		if (!memo->is_growing)
			memo_clear(memo);
	for (KeptSet *kept = engine->kept_sets; kept != NULL; kept = kept->next)
	{
		nodeset_replace(&kept->set, EMPTY_SET);
		kept->is_known = false;
	}
}

Engine *
engine_create(Planner *planner)
{
	Engine *engine = palloc0(sizeof(Engine));

	engine->planner = planner;
	engine->view = planner->view;
	engine->budget = planner->view->budget;
	engine->budget->reclaim = drop_memos;
	engine->budget->reclaim_argument = engine;
	return engine;
}

uint32
engine_universe(Engine *engine, const Entity *type)
{
	return nodes_open(engine->view, type)->universe;
}

/* May more be remembered? The rest of the budget is for working in, and for a memo to double. */
bool
engine_has_room(const Engine *engine)
{
	return graphq_enable_memo && engine->budget->used < engine->budget->limit / 3;
}

/* It is dropped only by memo_clear(), until that is allowed. */
Memo
memo_create(Engine *engine, uint32 universe)
{
	return (Memo){engine, nodemap_create(engine->budget, universe)};
}

/* The memo must last as long as its engine. */
void
memo_allow_dropping(Memo *memo)
{
	memo->next = memo->engine->memos;
	memo->engine->memos = memo;
}

void
memo_put(Memo *memo, NodeId node, NodeSet row)
{
	memo->is_growing = true;
	vector_push(memo->engine->budget, memo->rows, nodeset_retain(row));
	*nodemap_slot(&memo->places, node) = (uint32) memo->rows.count;
	memo->is_growing = false;
}

void
memo_clear(Memo *memo)
{
	for (size_t i = 0; i < memo->rows.count; i++)
		nodeset_release(memo->rows.items[i]);
	vector_free(memo->engine->budget, memo->rows);
	nodemap_clear(&memo->places);
	memo->times_cleared++;
}

/* Keeps a set, and returns it. The KeptSet must last as long as the engine. */
NodeSet
kept_put(Engine *engine, KeptSet *kept, NodeSet set)
{
	if (!kept->is_listed)
	{
		kept->next = engine->kept_sets;
		engine->kept_sets = kept;
		kept->is_listed = true;
	}
	nodeset_replace(&kept->set, nodeset_retain(set));
	kept->is_known = true;
	return set;
}
