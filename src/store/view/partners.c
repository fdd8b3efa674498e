/*
 * partners.c
 *		Finds which edges of one version of a pair are which of another.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/view/bundle.h"

/* The edges of one bundle that are still to be matched, in the order of one likeness */
typedef struct Candidates
{
	const Bundle *bundle;
	Likeness likeness;
	int count;
	int *positions;
} Candidates;

static int
compare_by(Likeness likeness, const Entity *relation, const Value *a, const Value *b)
{
	if (likeness != SAME_IDENTITY)
		return edge_compare_fields(relation, a, b);
	return relation_has_key_fields(relation) ? edge_compare_keys(relation, a, b)
											 : edge_compare_ids(relation, a, b);
}

static int
compare_candidates(const void *left, const void *right, void *argument)
{
	const Candidates *candidates = argument;
	const Bundle *bundle = candidates->bundle;
	int a = *(const int *) left;
	int b = *(const int *) right;
	int order = compare_by(candidates->likeness, bundle->relation, bundle_edge(bundle, a),
						   bundle_edge(bundle, b));

	return order != 0 ? order : a - b;
}

static Candidates
list_candidates(const Bundle *bundle, const int *partners, Likeness likeness)
{
	Candidates list = {bundle, likeness, 0,
					   budget_alloc(bundle->budget, bundle->count * sizeof(int))};

	for (int i = 0; i < bundle->count; i++)
		if (partners[i] == NO_EDGE &&
			(likeness == SAME_FIELDS ||
			 edge_has_identity(bundle->relation, bundle_edge(bundle, i)) ==
				 (likeness == SAME_IDENTITY)))
			list.positions[list.count++] = i;
	qsort_interruptible(list.positions, list.count, sizeof(int), compare_candidates, &list);
	return list;
}

static void
match_equal(const Bundle *old, const Bundle *new, Partners partners, Likeness likeness)
{
	Candidates a = list_candidates(old, partners.of_old, likeness);
	Candidates b = list_candidates(new, partners.of_new, likeness);

	for (int i = 0, j = 0; i < a.count && j < b.count;)
	{
		int order = compare_by(likeness, old->relation, bundle_edge(old, a.positions[i]),
							   bundle_edge(new, b.positions[j]));

		CHECK_FOR_INTERRUPTS();
		if (order == 0)
		{
			partners.of_old[a.positions[i]] = b.positions[j];
			partners.of_new[b.positions[j]] = a.positions[i];
		}
		i += order <= 0;
		j += order >= 0;
	}
	budget_free(old->budget, a.positions);
	budget_free(new->budget, b.positions);
}

/* Matches the one edge of a bundle with the edge of another that has most of its values. */
static void
match_nearest(const Bundle *one, int *of_one, const Bundle *many, int *of_many)
{
	const Entity *relation = one->relation;
	int most = -1;

	if (of_one[0] != NO_EDGE)
		return;
	for (int i = 0; i < many->count; i++)
	{
		int shared = 0;

		CHECK_FOR_INTERRUPTS();
		for (int f = 0; f < relation->field_count; f++)
			shared += value_identical(relation->fields[f].type, bundle_edge(one, 0)[f],
									  bundle_edge(many, i)[f]);
		if (shared > most)
		{
			most = shared;
			of_one[0] = i;
		}
	}
	of_many[of_one[0]] = 0;
}

/* The bundles have one relation. */
Partners
partners_find(const Bundle *old, const Bundle *new, int likenesses)
{
	int *all = budget_alloc(old->budget, ((size_t) old->count + new->count) * sizeof(int));
	Partners partners = {all, all + old->count};

	for (int i = 0; i < old->count + new->count; i++)
		all[i] = NO_EDGE;
	if (old->count == 0 || new->count == 0)
		return partners;
	for (int likeness = SAME_IDENTITY; likeness < SAME_PAIR; likeness <<= 1)
		if (likenesses & likeness)
			match_equal(old, new, partners, (Likeness) likeness);
	if ((likenesses & SAME_PAIR) && old->count == 1)
		match_nearest(old, partners.of_old, new, partners.of_new);
	else if ((likenesses & SAME_PAIR) && new->count == 1)
		match_nearest(new, partners.of_new, old, partners.of_old);
	return partners;
}

bool
bundle_repeats_identity(const Bundle *bundle)
{
	Partners none = partners_find(bundle, &(Bundle){0}, 0);
	Candidates list = list_candidates(bundle, none.of_old, SAME_IDENTITY);
	bool repeats = false;

	for (int i = 1; i < list.count; i++)
		repeats |=
			compare_by(SAME_IDENTITY, bundle->relation, bundle_edge(bundle, list.positions[i - 1]),
					   bundle_edge(bundle, list.positions[i])) == 0;
	budget_free(bundle->budget, list.positions);
	partners_free(bundle->budget, none);
	return repeats;
}

/* As in a plain relation, or in one that was plain until it was given key fields */
static bool
is_known_by_its_ends(const Entity *stored, const Bundle *bundle)
{
	return bundle->count == 1 &&
		   (!stored->is_multi || (relation_has_key_fields(bundle->relation) &&
								  !edge_has_identity(bundle->relation, bundle_edge(bundle, 0))));
}

/* What makes an edge the same in two views. Each bundle was read from the relation before it. */
int
likenesses_between(const Entity *was, const Bundle *old, const Entity *is, const Bundle *new)
{
	bool by_ends = (old->count > 0 && new->count > 0) &&
				   (is_known_by_its_ends(was, old) || is_known_by_its_ends(is, new));

	return SAME_IDENTITY | SAME_OCCURRENCE | (by_ends ? SAME_PAIR : 0);
}

void
partners_free(Budget *budget, Partners partners)
{
	budget_free(budget, partners.of_old);
}
