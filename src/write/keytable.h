/*
 * keytable.h
 *		Gives the keys of a batch their node numbers, old or new.
 */
#ifndef GRAPHQ_KEYTABLE_H
#define GRAPHQ_KEYTABLE_H

#include "base/text/arena.h"
#include "store/view/nodes.h"

typedef struct KeyTable
{
	NodeTable *nodes;
	Arena *arena;
	struct keymap_hash *known;
	VECTOR(Text) added;		/* numbered on from the view's universe */
	struct KeyFolds *folds; /* of those, or NULL if keys match only by their spelling */
} KeyTable;

extern KeyTable *keytable_create(NodeTable *nodes, Arena *arena, bool trusts_spellings);
extern NodeId keytable_number(KeyTable *table, Text key);
extern void keytable_find_together(KeyTable *table, KeySearch *searches, int count);
extern NodeId keytable_number_searched(KeyTable *table, KeySearch *search);
extern Text keytable_key(const KeyTable *table, NodeId node);
extern size_t keytable_spare_bytes(const KeyTable *table);
extern void keytable_seal(KeyTable *table);
extern void keytable_free(KeyTable *table);

#endif
