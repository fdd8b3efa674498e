/*
 * packed.c
 *		Several edges with their values, packed into the bytes of one value.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/values/packed.h"

#define ENTRY_HEAD_BYTES 3

void
packed_append_entry(StringInfo out, PackedEntry entry)
{
	Value value = entry.value;
	bool is_bytes = !value.isnull && field_types[entry.type].form == FORM_BYTES;
	char head[ENTRY_HEAD_BYTES + sizeof(int64)];
	int size = value.isnull ? 0 : is_bytes ? sizeof(uint32) : sizeof(int64);

	memcpy(head, &entry.field, sizeof(uint16));
	head[2] = (char) (value.isnull ? 0 : entry.type);
	if (is_bytes)
		memcpy(head + ENTRY_HEAD_BYTES, &value.length, sizeof(uint32));
	else
		memcpy(head + ENTRY_HEAD_BYTES, &value.integer, sizeof(int64));
	appendBinaryStringInfoNT(out, head, ENTRY_HEAD_BYTES + size);
	if (is_bytes && value.length > 0)
		appendBinaryStringInfoNT(out, value.bytes, (int) value.length);
}

/* Adds an edge to those in a buffer, which starts empty. Returns where its entries start. */
int
packed_begin_edge(StringInfo out)
{
	uint32 count = 0;

	if (out->len == 0)
		appendBinaryStringInfoNT(out, (const char *) &count, sizeof(count));
	memcpy(&count, out->data, sizeof(count));
	count++;
	memcpy(out->data, &count, sizeof(count));
	appendStringInfoSpaces(out, sizeof(uint32));
	return out->len;
}

void
packed_end_edge(StringInfo out, int start)
{
	uint32 size = out->len - start;

	memcpy(out->data + start - sizeof(size), &size, sizeof(size));
}

static inline bool
take(Text *from, void *into, uint32 size)
{
	if (from->length < size)
		return false;
	memcpy(into, from->data, size);
	*from = text_after(*from, size);
	return true;
}

static inline bool
take_sized(Text *from, Text *part)
{
	if (!take(from, &part->length, sizeof(uint32)) || part->length > from->length)
		return false;
	part->data = from->data;
	*from = text_after(*from, part->length);
	return true;
}

bool
packed_take_count(Text *edges, uint32 *count)
{
	return take(edges, count, sizeof(uint32));
}

bool
packed_take_edge(Text *edges, Text *entries)
{
	return take_sized(edges, entries);
}

bool
packed_take_entry(Text *entries, PackedEntry *entry)
{
	uint8 type;
	Text bytes;

	if (!take(entries, &entry->field, sizeof(uint16)) || !take(entries, &type, 1) ||
		type > LAST_FIELD_TYPE)
		return false;
	entry->type = (FieldType) type;
	entry->value = (Value){.isnull = type == 0};
	if (type == 0)
		return true;
	if (field_types[type].form != FORM_BYTES)
		return take(entries, &entry->value.integer, sizeof(int64));
	if (!take_sized(entries, &bytes))
		return false;
	entry->value = text_value(bytes);
	return true;
}

static bool
entries_are_valid(Text entries)
{
	PackedEntry entry;

	while (entries.length > 0)
		if (!packed_take_entry(&entries, &entry) || entry.value.isnull ||
			!value_is_valid(entry.type, entry.value))
			return false;
	return true;
}

bool
packed_edges_are_valid(Text edges)
{
	uint32 count;
	Text entries;

	if (!packed_take_count(&edges, &count) || count == 0)
		return false;
	for (; count > 0; count--)
	{
		CHECK_FOR_INTERRUPTS();
		if (!packed_take_edge(&edges, &entries) || !entries_are_valid(entries))
			return false;
	}
	return edges.length == 0;
}
