/*
 * textmap.c
 *		A number or a pointer for each of some texts, which are not copied.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "base/text/textmap.h"

typedef struct TextEntry
{
	Text key;
	Datum value;
	uint32 hash;
	char status;
} TextEntry;

#define SH_PREFIX textmap
#define SH_ELEMENT_TYPE TextEntry
#define SH_KEY_TYPE Text
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) (key).data, (int) (key).length)
#define SH_EQUAL(table, a, b) text_equal(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_USE_NONDEFAULT_ALLOCATOR
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

BUDGET_HASH_ALLOCATOR(textmap)

TextMap *
textmap_new(Budget *budget)
{
	return textmap_create(budget->context, 8, budget);
}

Datum
textmap_get(TextMap *map, Text key)
{
	TextEntry *entry = textmap_lookup(map, key);

	return entry != NULL ? entry->value : 0;
}

/* Where a text's value is kept, until the next call */
Datum *
textmap_slot(TextMap *map, Text key)
{
	bool found;
	TextEntry *entry = textmap_insert(map, key, &found);

	if (!found)
		entry->value = 0;
	return &entry->value;
}
