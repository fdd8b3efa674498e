/*
 * match.c
 *		The stage that binds one slot from the fans of the graph.
 */
#include "postgres.h"

#include "frontends/sparql/join/stages.h"

typedef struct MatchStage
{
	Stage base;
	int slot;
	NodeIterator candidates;
	uint32 remaining;
	TermId only; /* where the set of candidates borrows it */
	bool is_test;
	int count;
	Lookup lookups[FLEXIBLE_ARRAY_MEMBER];
} MatchStage;

/* A lookup from a slot that is still unbound is tested when that is bound. */
static bool
passes(const MatchStage *match, TermId term)
{
	for (int i = 0; i < match->count; i++)
	{
		Lookup lookup = match->lookups[i];
		TermId from = match->base.evaluation->solution[lookup_from(lookup)];

		if (from != NO_TERM && !link_relates(lookup.triple->link, lookup.backward, from, term))
			return false;
	}
	return true;
}

/* Intersects the fans, starting with the shortest. */
static NodeSet
find_candidates(MatchStage *match)
{
	const TermId *solution = match->base.evaluation->solution;
	const Lookup *first = NULL;
	double shortest = 0;
	NodeSet candidates;

	for (const Lookup *each = match->lookups; each < match->lookups + match->count; each++)
	{
		Link *link = each->triple->link;
		TermId from = solution[lookup_from(*each)];
		double size;

		if (from == NO_TERM)
			continue;
		if (!link_leads_from(link, from))
		{
			match->only = from;
			return nodeset_borrow(&match->only, passes(match, from));
		}
		size = match->count > 1 ? link_row_size(link, each->backward, from) : 0;
		if (first == NULL || size < shortest)
		{
			first = each;
			shortest = size;
		}
	}
	if (first == NULL)
		return link_starts(match->lookups[0].triple->link, !match->lookups[0].backward);

	candidates = link_fan(first->triple->link, first->backward, solution[lookup_from(*first)]);
	for (int i = 0; i < match->count && candidates.count > 0; i++)
	{
		const Lookup *each = &match->lookups[i];
		TermId from = solution[lookup_from(*each)];

		if (each != first && from != NO_TERM)
			nodeset_replace(&candidates,
							link_narrow(each->triple->link, each->backward, from, candidates));
	}
	return candidates;
}

static bool
advance_match(Stage *self)
{
	MatchStage *match = (MatchStage *) self;
	TermId *slot = &self->evaluation->solution[match->slot];

	if (!self->is_started)
	{
		match->is_test = *slot != NO_TERM;
		if (match->is_test)
			return self->is_started = passes(match, *slot);
		match->candidates = nodeset_iterate(find_candidates(match));
		match->remaining = match->candidates.set.count;
	}
	self->is_started = match->remaining > 0;
	if (self->is_started)
	{
		(void) nodeset_next(&match->candidates);
		match->remaining--;
		*slot = match->candidates.node;
	}
	else if (!match->is_test)
	{
		nodeset_replace(&match->candidates.set, EMPTY_SET);
		*slot = NO_TERM;
	}
	return self->is_started;
}

static uint64
skip_match(Stage *self)
{
	MatchStage *match = (MatchStage *) self;
	uint32 skipped = match->remaining;

	match->remaining = 0;
	return skipped;
}

/* All the lookups are on one slot. If it is bound already, they are tested. */
Stage *
stage_match(Evaluation *evaluation, const Lookup *lookups, int count)
{
	MatchStage *match = stage_create(
		evaluation, offsetof(MatchStage, lookups) + count * sizeof(Lookup), advance_match);

	match->base.skip = skip_match;
	match->slot = lookup_to(lookups[0]);
	match->count = count;
	memcpy(match->lookups, lookups, count * sizeof(Lookup));
	return &match->base;
}
