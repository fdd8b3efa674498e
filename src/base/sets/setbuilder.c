/*
 * setbuilder.c
 *		Gathers nodes and sets, in any order and with repeats, into one NodeSet.
 */
#include "postgres.h"

#include "base/sets/setbuilder.h"

#define ST_SORT sort_nodes
#define ST_ELEMENT_TYPE NodeId
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
free_pending(SetBuilder *builder)
{
	if (builder->pending != builder->inline_nodes)
		budget_free(builder->budget, builder->pending);
	builder->pending = builder->inline_nodes;
}

/* The builder's bitset, for a caller that will set many bits itself */
uint64 *
builder_bits(SetBuilder *builder)
{
	if (builder->bits == NULL)
	{
		uint32 words = universe_words(builder->universe);

		builder->bitset = nodeset_new_bitset(builder->budget, words, &builder->bits);
		memset(builder->bits, 0, words * sizeof(uint64));
		for (uint32 i = 0; i < builder->count; i++)
			bit_set(builder->bits, builder->pending[i]);
		free_pending(builder);
	}
	return builder->bits;
}

void
builder_make_room(SetBuilder *builder, uint32 count)
{
	uint32 limit = sparse_limit(builder->universe);
	NodeId *larger;

	if (count > limit - builder->count)
	{
		builder_bits(builder);
		return;
	}
	builder->capacity = Min((builder->count + count) * 4, limit);
	larger = budget_alloc(builder->budget, builder->capacity * sizeof(NodeId));
	memcpy(larger, builder->pending, builder->count * sizeof(NodeId));
	free_pending(builder);
	builder->pending = larger;
}

static void
pour(SetBuilder *builder, NodeSet set)
{
	if (nodeset_is_array(set))
		builder_add_nodes(builder, set.nodes, set.count);
	else
	{
		uint64 *bits = builder_bits(builder);

		kernels->combine(BITS_OR, bits, bits, set.bits, set.words);
	}
}

/* Borrowed contents must last until the builder's result is released. */
void
builder_add_set(SetBuilder *builder, NodeSet set)
{
	if (builder->first.count == 0)
		nodeset_replace(&builder->first, nodeset_retain(set));
	else if (set.nodes != builder->first.nodes || set.count != builder->first.count)
		pour(builder, set);
}

static NodeSet
sort_pending(SetBuilder *builder)
{
	NodeId *out;
	NodeSet result = nodeset_new_array(builder->budget, builder->count, &out);

	sort_nodes(builder->pending, builder->count);
	for (uint32 i = 0; i < builder->count; i++)
		if (i == 0 || builder->pending[i] != builder->pending[i - 1])
			out[result.count++] = builder->pending[i];
	free_pending(builder);
	return result;
}

NodeSet
builder_finish(SetBuilder *builder)
{
	NodeSet result;

	if (builder->bits == NULL && builder->count == 0)
		return builder->first;
	if (builder->bits == NULL && nodeset_is_array(builder->first) &&
		builder->first.count < universe_words(builder->universe))
	{
		result = sort_pending(builder);
		nodeset_replace(&result, nodeset_union(builder->budget, builder->first, result));
	}
	else
	{
		uint64 *bits = builder_bits(builder);

		if (nodeset_is_array(builder->first))
			pour(builder, builder->first);
		result = builder->bitset;
		result.count =
			kernels->combine(BITS_OR, bits, bits,
							 builder->first.words > 0 ? builder->first.bits : bits, result.words);
		result = nodeset_settle(result);
	}
	nodeset_release(builder->first);
	return result;
}
