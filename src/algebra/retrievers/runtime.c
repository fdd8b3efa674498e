/*
 * runtime.c
 *		The memos of one call, which are a cache inside its memory limit.
 */
#include "postgres.h"

#include "algebra/retrievers/runtime.h"

bool graphq_enable_memo = true;

static void
drop_memos(void *argument)
{
	Runtime *runtime = argument;

	for (Memo *memo = runtime->memos; memo != NULL; memo = memo->next)
		if (!memo->is_growing)
			memo_clear(memo);
	for (KeptSet *kept = runtime->kept_sets; kept != NULL; kept = kept->next)
	{
		nodeset_replace(&kept->set, EMPTY_SET);
		kept->is_known = false;
	}
}

Runtime *
runtime_create(Planner *planner)
{
	Runtime *runtime = palloc0(sizeof(Runtime));

	runtime->planner = planner;
	runtime->view = planner->view;
	runtime->budget = planner->view->budget;
	runtime->budget->reclaim = drop_memos;
	runtime->budget->reclaim_argument = runtime;
	return runtime;
}

uint32
runtime_universe(Runtime *runtime, const Entity *type)
{
	return nodes_open(runtime->view, type)->universe;
}

/* May more be remembered? The rest of the budget is for working in, and for a memo to double. */
bool
runtime_has_room(const Runtime *runtime)
{
	return graphq_enable_memo && runtime->budget->used < runtime->budget->limit / 3;
}

/* It is dropped only by memo_clear(), until that is allowed. */
Memo
memo_create(Runtime *runtime, uint32 universe)
{
	return (Memo){runtime, nodemap_create(runtime->budget, universe)};
}

/* The memo must last as long as its runtime. */
void
memo_allow_dropping(Memo *memo)
{
	memo->next = memo->runtime->memos;
	memo->runtime->memos = memo;
}

void
memo_put(Memo *memo, NodeId node, NodeSet fan)
{
	Assert(nodeset_is_sound(fan, NO_NODE));
	memo->is_growing = true;
	vector_push(memo->runtime->budget, memo->fans, nodeset_retain(fan));
	*nodemap_slot(&memo->places, node) = (uint32) memo->fans.count;
	memo->is_growing = false;
}

/* Gives a node the fan that was last put. */
void
memo_put_again(Memo *memo, NodeId node)
{
	memo->is_growing = true;
	*nodemap_slot(&memo->places, node) = (uint32) memo->fans.count;
	memo->is_growing = false;
}

void
memo_clear(Memo *memo)
{
	for (size_t i = 0; i < memo->fans.count; i++)
		nodeset_release(memo->fans.items[i]);
	vector_free(memo->runtime->budget, memo->fans);
	nodemap_clear(&memo->places);
	memo->times_cleared++;
}

/* Keeps a set, and returns it. The KeptSet must last as long as the runtime. */
NodeSet
kept_put(Runtime *runtime, KeptSet *kept, NodeSet set)
{
	if (!kept->is_listed)
	{
		kept->next = runtime->kept_sets;
		runtime->kept_sets = kept;
		kept->is_listed = true;
	}
	nodeset_replace(&kept->set, nodeset_retain(set));
	kept->is_known = true;
	return set;
}
