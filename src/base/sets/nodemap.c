/*
 * nodemap.c
 *		A number for each of some nodes: a hash table while they are few, then an array.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "base/sets/nodemap.h"

/* Clearing this many slots of the array costs about one insertion into the hash table. */
#define DENSE_RATIO 128

typedef struct SparseEntry
{
	NodeId node;
	uint32 number;
	char status;
} SparseEntry;

#define SH_PREFIX sparsemap
#define SH_ELEMENT_TYPE SparseEntry
#define SH_KEY_TYPE NodeId
#define SH_KEY node
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

BUDGET_HASH_ALLOCATOR(sparsemap)

uint32
nodemap_get_sparse(const NodeMap *map, NodeId node)
{
	SparseEntry *entry = sparsemap_lookup(map->sparse, node);

	return entry != NULL ? entry->number : 0;
}

/* Moves to the array now, if that many nodes would take it there. */
void
nodemap_expect(NodeMap *map, uint64 count)
{
	sparsemap_iterator iterator;
	SparseEntry *entry;

	if (map->dense != NULL || count < map->universe / DENSE_RATIO)
		return;

	/* The array can wait where it would crowd out the rest, until it is the smaller of the two. */
	if (map->universe * sizeof(uint32) > map->budget->limit / 8 && count < map->universe / 8)
		return;
	map->dense = budget_alloc0(map->budget, map->universe * sizeof(uint32));
	if (map->sparse == NULL)
		return;
	sparsemap_start_iterate(map->sparse, &iterator);
	while ((entry = sparsemap_iterate(map->sparse, &iterator)) != NULL)
		map->dense[entry->node] = entry->number;
	sparsemap_destroy(map->sparse);
	map->sparse = NULL;
}

uint32 *
nodemap_slot_sparse(NodeMap *map, NodeId node)
{
	SparseEntry *entry;
	bool found;

	nodemap_expect(map, map->sparse != NULL ? map->sparse->members + 8 : 8);
	if (map->dense != NULL)
		return &map->dense[node];
	if (map->sparse == NULL)
		map->sparse = sparsemap_create(map->budget->context, 16, map->budget);
	entry = sparsemap_insert(map->sparse, node, &found);
	if (!found)
		entry->number = 0;
	return &entry->number;
}

/* Forgets every node and frees the memory. The map can be used again. */
void
nodemap_clear(NodeMap *map)
{
	budget_free(map->budget, map->dense);
	if (map->sparse != NULL)
		sparsemap_destroy(map->sparse);
	*map = nodemap_create(map->budget, map->universe);
}
