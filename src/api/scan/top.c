/*
 * top.c
 *		Tells which rows can no longer be among the first few of a sort.
 *
 * The sort above the scan would find the same, but only once each row had been made.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"

#include "api/scan/top.h"

struct Top
{
	SortSupportData order;
	int16 length;
	bool by_value;
	NullableDatum *keys;
	binaryheap *best; /* of places in `keys`, the worst first */
};

static int
compare_keys(Top *top, const NullableDatum *a, const NullableDatum *b)
{
	return ApplySortComparator(a->value, a->isnull, b->value, b->isnull, &top->order);
}

static int
compare_places(Datum a, Datum b, void *argument)
{
	Top *top = argument;

	return compare_keys(top, &top->keys[DatumGetInt32(a)], &top->keys[DatumGetInt32(b)]);
}

Top *
top_create(int count, const SortGroupClause *order, const Node *key)
{
	Top *top = palloc0(sizeof(Top));

	top->order.ssup_cxt = CurrentMemoryContext;
	top->order.ssup_collation = exprCollation(key);
	top->order.ssup_nulls_first = order->nulls_first;
	PrepareSortSupportFromOrderingOp(order->sortop, &top->order);
	get_typlenbyval(exprType(key), &top->length, &top->by_value);
	top->keys = palloc0(count * sizeof(NullableDatum));
	top->best = binaryheap_allocate(count, compare_places, top);
	return top;
}

void
top_reset(Top *top)
{
	binaryheap_reset(top->best);
}

static bool
is_full(const Top *top)
{
	return top->best->bh_size == top->best->bh_space;
}

bool
top_admits(Top *top, const NullableDatum *key)
{
	return !is_full(top) ||
		   compare_keys(top, key, &top->keys[DatumGetInt32(top->best->bh_nodes[0])]) <= 0;
}

void
top_note(Top *top, NullableDatum key)
{
	Datum place = is_full(top) ? binaryheap_first(top->best) : Int32GetDatum(top->best->bh_size);
	NullableDatum *kept = &top->keys[DatumGetInt32(place)];
	MemoryContext outer = MemoryContextSwitchTo(top->order.ssup_cxt);
	NullableDatum old = *kept;

	*kept = (NullableDatum){key.isnull ? 0 : datumCopy(key.value, top->by_value, top->length),
							key.isnull};
	MemoryContextSwitchTo(outer);
	if (!top->by_value && old.value != 0)
		pfree(DatumGetPointer(old.value));
	(is_full(top) ? binaryheap_replace_first : binaryheap_add)(top->best, place);
}
