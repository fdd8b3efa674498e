/*
 * keytable.c
 *		Gives the keys of a batch their node numbers, old or new.
 */
#include "postgres.h"

#include "store/view/key_folds.h"
#include "write/keytable.h"

/* A key this short is kept in its entry, which spares a cache miss on every row of a load. */
#define SHORT_KEY_BYTES 8

typedef struct Spelling
{
	union
	{
		uint64 packed;
		const char *data;
	};
	uint32 length;
	uint32 hash;
} Spelling;

typedef struct KeyEntry
{
	Spelling spelling;
	NodeId node;
	char status;
} KeyEntry;

static inline bool
same_spelling(Spelling a, Spelling b)
{
	if (a.length != b.length || a.hash != b.hash)
		return false;
	return a.length <= SHORT_KEY_BYTES ? a.packed == b.packed
									   : memcmp(a.data, b.data, a.length) == 0;
}

#define SH_PREFIX keymap
#define SH_ELEMENT_TYPE KeyEntry
#define SH_KEY_TYPE Spelling
#define SH_KEY spelling
#define SH_HASH_KEY(table, key) ((key).hash)
#define SH_EQUAL(table, a, b) same_spelling(a, b)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

BUDGET_HASH_ALLOCATOR(keymap)

KeyTable *
keytable_create(NodeTable *nodes, Arena *arena, bool trusts_spellings)
{
	KeyTable *table = palloc0(sizeof(KeyTable));

	table->nodes = nodes;
	table->arena = arena;
	table->known = keymap_create(CurrentMemoryContext, 4, arena->budget);
	if (!trusts_spellings && key_can_fold(&nodes->key))
		table->folds = folds_create(arena->budget, &nodes->key);
	return table;
}

static NodeId
number_new_key(KeyTable *table, Text key)
{
	uint64 node = table->nodes->universe + table->added.count;

	if (key.length > MAX_KEY_BYTES)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("key of %u bytes is longer than the limit of %d", key.length, MAX_KEY_BYTES));
	if (node >= MAX_NODES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a type cannot have more than %d nodes", MAX_NODES));
	vector_push(table->arena->budget, table->added, key);
	if (table->folds != NULL)
		folds_add(table->folds, key, (NodeId) node);
	return (NodeId) node;
}

static NodeId
find_stored_or_equal(KeyTable *table, Text key)
{
	NodeId node = nodes_find(table->nodes, key);

	if (node == NO_NODE && table->folds != NULL)
		node = nodes_find_equal(table->nodes, key);
	if (node == NO_NODE && table->folds != NULL)
		node = folds_find(table->folds, key);
	return node;
}

static inline Spelling
spelling_of(Text key, uint64 hash)
{
	Spelling spelling = {{.data = key.data}, key.length, (uint32) hash};

	if (key.length <= SHORT_KEY_BYTES)
	{
		spelling.packed = 0;
		for (uint32 i = 0; i < key.length; i++)
			spelling.packed = spelling.packed << 8 | (uint8) key.data[i];
	}
	return spelling;
}

static inline NodeId
number_key(KeyTable *table, Text key, uint64 hash, bool may_be_stored)
{
	bool found;
	KeyEntry *entry = keymap_insert(table->known, spelling_of(key, hash), &found);

	if (found)
		return entry->node;

	entry->node = may_be_stored ? find_stored_or_equal(table, key) : NO_NODE;
	if (entry->node == NO_NODE)
		entry->node = number_new_key(table, arena_copy(table->arena, key));
	if (key.length > SHORT_KEY_BYTES)
		entry->spelling.data = table->folds != NULL ? arena_copy(table->arena, key).data
													: keytable_key(table, entry->node).data;
	return entry->node;
}

/* Takes a key as it was given, which its type must be able to read. May leak. */
NodeId
keytable_number(KeyTable *table, Text given)
{
	Text key = key_require(&table->nodes->key, given);

	return number_key(table, key, key_hash(key), true);
}

/* In a loop of their own, since even a prefetch waits for its page to be found. */
static void
prefetch_entries(const KeyTable *table, const KeySearch *searches, int count)
{
	const KeyEntry *homes[MAX_KEYS_AT_ONCE];
	int wanted = 0;

	for (int i = 0; i < count; i++)
	{
		homes[wanted] = &table->known->data[searches[i].hash & table->known->sizemask];
		wanted += searches[i].node == NO_NODE;
	}
	for (int i = 0; i < wanted; i++)
		__builtin_prefetch(homes[i]);
	for (int i = 0; i < wanted; i++)
		__builtin_prefetch((const char *) homes[i] + 2 * sizeof(KeyEntry));
}

static void
find_known(KeyTable *table, KeySearch *searches, int count)
{
	for (int i = 0; i < count; i++)
	{
		const KeyEntry *entry =
			keymap_lookup(table->known, spelling_of(searches[i].key, searches[i].hash));

		if (entry != NULL)
			searches[i].node = entry->node;
	}
}

/*
 * Takes well-spelled keys, for a table without folds, and looks first where more keys are.
 * Stored keys are not remembered: the memory is better spent on rows, for fewer layers.
 */
void
keytable_find_together(KeyTable *table, KeySearch *searches, int count)
{
	Assert(table->folds == NULL && count <= MAX_KEYS_AT_ONCE);
	if (table->known->members > table->nodes->count)
	{
		prefetch_entries(table, searches, count);
		find_known(table, searches, count);
		nodes_find_together(table->nodes, searches, count);
	}
	else
	{
		nodes_find_together(table->nodes, searches, count);
		prefetch_entries(table, searches, count);
	}
}

/* After keytable_find_together() */
NodeId
keytable_number_searched(KeyTable *table, KeySearch *search)
{
	if (search->node == NO_NODE)
		search->node = number_key(table, search->key, search->hash, false);
	return search->node;
}

Text
keytable_key(const KeyTable *table, NodeId node)
{
	if (node < table->nodes->universe)
		return nodes_key(table->nodes, node);
	return table->added.items[node - table->nodes->universe];
}

/* What it holds for keys that have not come yet */
size_t
keytable_spare_bytes(const KeyTable *table)
{
	const keymap_hash *known = table->known;

	return (known->grow_threshold - Min(known->members, known->grow_threshold)) * sizeof(KeyEntry) +
		   (table->added.capacity - table->added.count) * sizeof(Text);
}

/* No more keys will come. Frees most of the memory. */
void
keytable_seal(KeyTable *table)
{
	keymap_destroy(table->known);
	table->known = NULL;
	if (table->folds == NULL)
		return;
	folds_free(table->folds);
	if (table->nodes->folds != NULL)
		folds_free(table->nodes->folds);
	table->nodes->folds = NULL;
}

void
keytable_free(KeyTable *table)
{
	vector_free(table->arena->budget, table->added);
}
