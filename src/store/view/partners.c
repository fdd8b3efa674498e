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
	const List *shared; /* the fields that SAME_OLD_FIELDS goes by */
} Candidates;

static int
compare_by(const Candidates *by, const Value *a, const Value *b)
{
	const Entity *relation = by->bundle->relation;
	int order = 0;

	if (by->likeness == SAME_OLD_FIELDS)
	{
		for (int i = 0; order == 0 && i < list_length(by->shared); i++)
			order = edge_compare_field(relation, list_nth_int(by->shared, i), a, b);
		return order;
	}
	if (by->likeness != SAME_IDENTITY)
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
	int order = compare_by(candidates, bundle_edge(bundle, a), bundle_edge(bundle, b));

	return order != 0 ? order : a - b;
}

static Candidates
list_candidates(const Bundle *bundle, const int *partners, Likeness likeness, const List *shared)
{
	Candidates list = {bundle, likeness, 0,
					   budget_alloc(bundle->budget, bundle->count * sizeof(int)), shared};

	for (int i = 0; i < bundle->count; i++)
		if (partners[i] == NO_EDGE &&
			(likeness == SAME_FIELDS ||
			 edge_has_identity(bundle->relation, bundle_edge(bundle, i)) ==
				 (likeness == SAME_IDENTITY)))
			list.positions[list.count++] = i;
	qsort_interruptible(list.positions, list.count, sizeof(int), compare_candidates, &list);
	return list;
}

static bool
had_field(const Bundle *bundle, const Field *field)
{
	int position = bundle->stored != NULL ? entity_exact_field(bundle->stored, field->name) : -1;

	return bundle->stored == NULL ||
		   (position >= 0 && bundle->stored->fields[position].type == field->type);
}

static List *
shared_fields(const Bundle *old, const Bundle *new)
{
	List *shared = NIL;

	for (int i = 0; i < old->relation->field_count; i++)
		if (had_field(old, &old->relation->fields[i]) && had_field(new, &old->relation->fields[i]))
			shared = lappend_int(shared, i);
	return shared;
}

static void
match_equal(const Bundle *old, const Bundle *new, Partners partners, Likeness likeness)
{
	List *shared = likeness == SAME_OLD_FIELDS ? shared_fields(old, new) : NIL;
	Candidates a = list_candidates(old, partners.of_old, likeness, shared);
	Candidates b = list_candidates(new, partners.of_new, likeness, shared);

	for (int i = 0, j = 0; i < a.count && j < b.count;)
	{
		int order =
			compare_by(&a, bundle_edge(old, a.positions[i]), bundle_edge(new, b.positions[j]));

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
	list_free(shared);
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
	Candidates list = list_candidates(bundle, none.of_old, SAME_IDENTITY, NIL);
	bool repeats = false;

	for (int i = 1; i < list.count; i++)
		repeats |= compare_by(&list, bundle_edge(bundle, list.positions[i - 1]),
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

	return SAME_IDENTITY | SAME_OCCURRENCE | (was != is ? SAME_OLD_FIELDS : 0) |
		   (by_ends ? SAME_PAIR : 0);
}

void
partners_free(Budget *budget, Partners partners)
{
	budget_free(budget, partners.of_old);
}
