/*
 * packed.h
 *		Several edges with their values, packed into the bytes of one value.
 *
 *	edges	uint32 count, then for each edge: uint32 size, entries of that size
 *	entry	uint16 field, uint8 type, then uint64 value, or uint32 length and bytes
 *
 * Nothing is aligned. A stored entry names its field by id, so a schema can gain, lose
 * and rename fields with no rewriting, and a field that has no entry is null.
 */
#ifndef GRAPHQ_PACKED_H
#define GRAPHQ_PACKED_H

#include "lib/stringinfo.h"

#include "base/values/value.h"

typedef struct PackedEntry
{
	uint16 field;
	FieldType type; /* 0 for a null, which is never stored */
	Value value;
} PackedEntry;

extern void packed_append_entry(StringInfo out, PackedEntry entry);
extern int packed_begin_edge(StringInfo out);
extern void packed_end_edge(StringInfo out, int start);

/* These take from the front of the bytes, and return false at their end or at a flaw. */
extern bool packed_take_count(Text *edges, uint32 *count);
extern bool packed_take_edge(Text *edges, Text *entries);
extern bool packed_take_entry(Text *entries, PackedEntry *entry);

extern bool packed_edges_are_valid(Text edges);

#endif
