/*
 * halfway.c
 *		Tells which of some candidates a path's last step reaches, without listing all that it does.
 */
#include "postgres.h"

#include "algebra/retrievers/halfway.h"

/* A list this many times longer than another is searched, and not gone through. */
#define SEARCH_RATIO 16

/* Going without the bitset costs a call about as much as clearing this many words. */
#define WORDS_PER_CALL 256

static bool
has_bitset(Halfway *halfway)
{
	Retriever *last = halfway->last;
	uint32 words = universe_words(last->to_universe);

	if (!halfway->missing.is_known && ++halfway->calls > words / WORDS_PER_CALL &&
		runtime_has_room(last->runtime))
	{
		halfway->calls = 0;
		nodeset_release(kept_put(last->runtime, &halfway->missing,
								 nodeset_copy_to_bitset(last->budget, EMPTY_SET, words)));
	}
	return halfway->missing.is_known;
}

/* Clears the bits of the candidates that a fan has, and returns how many were set. */
static inline uint32
cross_off_fan(uint64 *missing, NodeSet candidates, NodeSet fan)
{
	uint32 hits = 0;

	if (fan.count / SEARCH_RATIO > candidates.count)
	{
		for (uint32 i = 0; i < candidates.count; i++)
			if (bit_test(missing, candidates.nodes[i]) &&
				nodeset_contains(fan, candidates.nodes[i]))
			{
				bit_clear(missing, candidates.nodes[i]);
				hits++;
			}
		return hits;
	}
	for (uint32 i = 0; i < fan.count; i++)
		if (unlikely(bit_test(missing, fan.nodes[i])))
		{
			bit_clear(missing, fan.nodes[i]);
			hits++;
		}
	return hits;
}

/* Marks the candidates, and takes the mark off each that a middle leads to. Nothing is sorted. */
static NodeSet
cross_off(Halfway *halfway, NodeSet middles, NodeSet candidates)
{
	Retriever *last = halfway->last;
	NodeSet bitset = nodeset_retain(halfway->missing.set);
	uint64 *missing = nodeset_storage(bitset)->data;
	NodeSet found = EMPTY_SET;
	uint32 hits = 0;

	/* Counting each plain fan would cost as much as reading it, so they count as one image. */
	Adjacency *edges = last->plain_edges;
	uint64 read = 0;

	for (uint32 i = 0; i < candidates.count; i++)
		bit_set(missing, candidates.nodes[i]);
	for (uint32 i = 0; i < middles.count && hits < candidates.count; i++)
	{
		NodeSet fan = edges != NULL ? adjacency_fan(edges, middles.nodes[i])
									: retriever_fan(last, middles.nodes[i], false);

		CHECK_FOR_INTERRUPTS();
		read += fan.count;
		hits += cross_off_fan(missing, candidates, fan);
		nodeset_release(fan);
	}
	if (edges != NULL)
	{
		last->image_calls++;
		last->nodes_out += hits;
		last->runtime->work += middles.count + read;
	}
	bitset.count = candidates.count - hits;
	if (hits > 0)
		found = nodeset_except(last->budget, candidates, bitset);
	for (uint32 i = 0; i < candidates.count; i++)
		missing[candidates.nodes[i] / 64] = 0;
	nodeset_release(bitset);
	return found;
}

static NodeSet
go_back_from_each(Retriever *last, NodeSet middles, NodeSet candidates)
{
	Retriever *back = retriever_reversed(last);
	NodeId *out;
	NodeSet found = nodeset_new_array(last->budget, candidates.count, &out);

	nodeset_foreach (each, candidates)
	{
		NodeSet shared = retriever_narrow(back, each.node, middles);

		if (shared.count > 0)
			out[found.count++] = each.node;
		nodeset_release(shared);
	}
	return found;
}

NodeSet
halfway_narrow(Halfway *halfway, Retriever *path, NodeSet middles, NodeSet candidates)
{
	NodeSet found;

	if (candidates.count < middles.count)
		found = go_back_from_each(halfway->last, middles, candidates);
	else if (nodeset_is_array(middles) && nodeset_is_array(candidates) &&
			 candidates.count / SEARCH_RATIO < middles.count && has_bitset(halfway))
		found = cross_off(halfway, middles, candidates);
	else
	{
		found = retriever_image(halfway->last, middles, EMPTY_SET);
		nodeset_replace(&found, nodeset_intersect(path->budget, candidates, found));
	}
	nodeset_release(middles);
	path->fan_calls++;
	path->nodes_out += found.count;
	return found;
}
