/*
 * key_folds.c
 *		Finds nodes by keys that are equal to theirs and spelled differently.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/sets/nodemap.h"
#include "store/view/key_folds.h"

typedef struct Folded
{
	Text key;
	NodeId node;
	uint32 previous; /* with the same hash */
} Folded;

/* Places count from 1. */
struct KeyFolds
{
	Budget *budget;
	KeyType type;
	MemoryContext scratch;
	NodeMap last_by_hash;
	VECTOR(Folded) keys;
};

KeyFolds *
folds_create(Budget *budget, const KeyType *type)
{
	KeyFolds *folds = palloc(sizeof(KeyFolds));

	*folds = (KeyFolds){
		budget, *type,
		AllocSetContextCreate(CurrentMemoryContext, "graphq folded key", ALLOCSET_DEFAULT_SIZES),
		nodemap_create(budget, PG_UINT32_MAX)};
	return folds;
}

static uint32
hash_of(KeyFolds *folds, Text key)
{
	MemoryContext outer = MemoryContextSwitchTo(folds->scratch);
	Text folded = key_fold(&folds->type, key);
	uint32 hash = hash_bytes((const unsigned char *) folded.data, (int) folded.length) >> 1;

	CHECK_FOR_INTERRUPTS();
	MemoryContextSwitchTo(outer);
	MemoryContextReset(folds->scratch);
	return hash;
}

void
folds_add(KeyFolds *folds, Text key, NodeId node)
{
	uint32 *last = nodemap_slot(&folds->last_by_hash, hash_of(folds, key));

	vector_push(folds->budget, folds->keys, ((Folded){key, node, *last}));
	*last = (uint32) folds->keys.count;
}

/* NO_NODE if there is none. May leak. */
NodeId
folds_find(KeyFolds *folds, Text key)
{
	for (uint32 place = nodemap_get(&folds->last_by_hash, hash_of(folds, key)); place > 0;
		 place = folds->keys.items[place - 1].previous)
		if (key_compare(&folds->type, folds->keys.items[place - 1].key, key) == 0)
			return folds->keys.items[place - 1].node;
	return NO_NODE;
}

/* Gives back what it took from the budget. */
void
folds_free(KeyFolds *folds)
{
	nodemap_clear(&folds->last_by_hash);
	vector_free(folds->budget, folds->keys);
}
