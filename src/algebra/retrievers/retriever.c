/*
 * retriever.c
 *		What all retrievers have in common: their making, their memo, and their counts.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/retrievers/retriever.h"

/*
 * Images are not remembered, so a large plan whose parts are shared or repeated
 * could be run exponentially often. Once one has been asked for more images
 * than it is given nodes, it answers from its memo of fans instead.
 */
#define LARGE_PLAN 32
#define FREE_IMAGES 64

/* Finding one fan costs about as much as clearing and counting this many words of a bitset. */
#define WORDS_PER_FAN 64

/*
 * A plan that unfolds to this many times its size would never end without its
 * memo. So that memo is never dropped, and a call that has no room for it fails.
 */
#define VITAL_UNFOLDING 256

static const RetrieverMethods *const methods_by_kind[] = {
	[PLAN_EDGES] = &edges_methods,		   [PLAN_ID] = &id_methods,
	[PLAN_CHAIN] = &chain_methods,		   [PLAN_DISTINCT] = &distinct_methods,
	[PLAN_REPEAT] = &repeat_methods,	   [PLAN_UNION] = &union_methods,
	[PLAN_INTERSECT] = &intersect_methods, [PLAN_EXCEPT] = &except_methods,
};

/* A plan's id is at least the number of its distinct parts. */
static bool
memo_is_vital(const GraphPlan *plan)
{
	return graphq_enable_memo && plan->unfolded_size > (double) plan->id * VITAL_UNFOLDING;
}

Retriever *
retriever_of(Runtime *runtime, GraphPlan *plan)
{
	const RetrieverMethods *methods = methods_by_kind[plan->kind];
	int child_count = plan->kind == PLAN_ID ? 0 : list_length(plan->children);
	Retriever *retriever = plan->state;

	if (retriever != NULL)
		return retriever;
	Assert(!plan_is_set(plan) && CurrentMemoryContext == runtime->budget->context);
	check_stack_depth();
	plan->state = retriever = palloc0(methods->size + child_count * sizeof(Retriever *));
	retriever->methods = methods;
	retriever->runtime = runtime;
	retriever->budget = runtime->budget;
	retriever->plan = plan;
	retriever->from_universe = runtime_universe(runtime, plan->source);
	retriever->to_universe = runtime_universe(runtime, plan->target);
	retriever->last_tested = NO_NODE;
	retriever->child_count = child_count;
	retriever->children = (Retriever **) ((char *) retriever + methods->size);
	for (int i = 0; i < child_count; i++)
		retriever->children[i] = retriever_of(runtime, plan_child(plan, i));
	retriever->is_memoised = child_count > 0 || plan->predicate != NULL;
	retriever->memo = memo_create(runtime, retriever->from_universe);
	if (!memo_is_vital(plan))
		memo_allow_dropping(&retriever->memo);
	if (methods->open != NULL)
		methods->open(retriever);

	/* Spreading goes past every memo, which a large plan needs. */
	retriever->can_spread &= plan->unfolded_size <= LARGE_PLAN;
	return retriever;
}

Retriever *
retriever_reversed(Retriever *retriever)
{
	return retriever_of(retriever->runtime,
						plan_reverse(retriever->runtime->planner, retriever->plan));
}

static NodeSet
memoised_fan(Retriever *retriever, NodeId node, bool once)
{
	const NodeSet *remembered = memo_get(&retriever->memo, node);
	NodeSet fan;

	if (remembered != NULL)
	{
		retriever->memo_hits++;
		return nodeset_retain(*remembered);
	}
	if (retriever->sources.is_known && !nodeset_contains(retriever->sources.set, node))
		return EMPTY_SET;
	check_stack_depth();
	fan = retriever->methods->fan(retriever, node, once);

	/* Not the first fan, so that a query from one node builds no memo at all */
	if (!once && retriever->fan_calls > 0 &&
		(runtime_has_room(retriever->runtime) || memo_is_vital(retriever->plan)))
		memo_put(&retriever->memo, node, fan);
	return fan;
}

NodeSet
retriever_find_fan(Retriever *retriever, NodeId node, bool once)
{
	return retriever->is_memoised ? memoised_fan(retriever, node, once)
								  : retriever->methods->fan(retriever, node, once);
}

NodeSet
retriever_image(Retriever *retriever, NodeSet from, NodeSet known)
{
	NodeSet image;

	if (from.count <= 1)
		return from.count == 0 ? EMPTY_SET : retriever_fan(retriever, nodeset_first(from), false);
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (++retriever->image_calls > from.count + FREE_IMAGES &&
		retriever->plan->unfolded_size > LARGE_PLAN && retriever->is_memoised)
		return image_by_fans(retriever, from, known);
	image = retriever->methods->image(retriever, from, known);
	Assert(nodeset_is_sound(image, retriever->to_universe));
	if (retriever->methods->image != image_by_fans)
		retriever->nodes_out += image.count;
	return image;
}

NodeSet
retriever_sources(Retriever *retriever)
{
	if (retriever->sources.is_known)
		return nodeset_retain(retriever->sources.set);
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	return kept_put(retriever->runtime, &retriever->sources,
					retriever->methods->sources(retriever));
}

bool
retriever_is_heavy(const Retriever *retriever)
{
	return retriever->plan->uses > 1 && retriever->plan->unfolded_size > LARGE_PLAN;
}

NodeSet
retriever_narrow(Retriever *retriever, NodeId node, NodeSet candidates)
{
	if (candidates.count == 0)
		return EMPTY_SET;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (retriever->methods->narrow == NULL || retriever_is_heavy(retriever))
		return narrow_by_fan(retriever, node, candidates);
	return retriever->methods->narrow(retriever, node, candidates);
}

NodeSet
image_by_fans(Retriever *self, NodeSet from, NodeSet known)
{
	SetBuilder image;

	builder_begin(&image, self->budget, self->to_universe);
	if (universe_words(self->to_universe) <= from.count * WORDS_PER_FAN)
		(void) builder_bits(&image);
	nodeset_foreach (each, from)
	{
		/* Setting bits allocates nothing, so a fan can be read where the memo has it. */
		const NodeSet *fan = image.bits != NULL ? memo_get(&self->memo, each.node) : NULL;

		if (fan != NULL && nodeset_is_array(*fan))
		{
			CHECK_FOR_INTERRUPTS();
			builder_add_nodes(&image, fan->nodes, fan->count);
			self->fan_calls++;
			self->memo_hits++;
			self->nodes_out += fan->count;
			self->runtime->work += FAN_WORK + fan->count;
		}
		else
			builder_take(&image, retriever_fan(self, each.node, false));
	}
	return builder_finish(&image);
}

NodeSet
narrow_by_fan(Retriever *self, NodeId node, NodeSet candidates)
{
	NodeSet fan = retriever_fan(self, node, false);

	nodeset_replace(&fan, nodeset_intersect(self->budget, candidates, fan));
	return fan;
}

NodeSet
sources_of_first_child(Retriever *self)
{
	return retriever_sources(self->children[0]);
}
