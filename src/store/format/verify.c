/*
 * verify.c
 *		Checks a chunk's bytes, once, so that readers need not.
 *
 * A restore can bring anything. After verify_chunk(), every offset is in bounds,
 * every list is sorted, every number is below its block's limit and every value
 * is of its type. What spans chunks is checked as a view opens a section, and
 * the rest by graph_check().
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_crc32c.h"

#include "store/format/format.h"

uint32
chunk_checksum(const char *bytes, size_t size)
{
	pg_crc32c checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, bytes + sizeof(uint32), size - sizeof(uint32));
	FIN_CRC32C(checksum);
	return checksum;
}

/* A block's length in bytes, or -1 if its description makes no sense */
int64
block_size(const BlockInfo *info)
{
	int64 rows = info->rows;
	int64 listed = block_is_dense(info) ? 0 : rows;

	if (rows == 0 || info->first > info->last || info->last - info->first < (uint64) rows - 1)
		return -1;
	if (info->kind == BLOCK_COLUMN)
	{
		if (info->value_type == 0 || info->value_type > LAST_COLUMN_TYPE || info->limit > rows ||
			row_source(info->last) >= MAX_NODES)
			return -1;
		return listed * 8 +
			   (field_types[info->value_type].form == FORM_BYTES ? (rows + 1) * 4 : rows * 8) +
			   (int64) info->limit * 4 + (info->limit < rows ? rows : 0) + info->items;
	}
	if (info->field != 0 || info->last >= (info->kind == BLOCK_KEY_INDEX ? NO_NODE : MAX_NODES))
		return -1;
	switch (info->kind)
	{
		case BLOCK_KEYS:
			return listed > 0 ? -1 : (rows + 1) * 4 + info->items;
		case BLOCK_KEY_INDEX:
			return listed > 0 ? -1 : rows * 4;
		case BLOCK_DEAD:
			return listed * 4;
		case BLOCK_ADDED_OUT:
		case BLOCK_ADDED_IN:
		case BLOCK_REMOVED_OUT:
		case BLOCK_REMOVED_IN:
			return (listed + rows + 1 + info->items) * 4;
		case BLOCK_SCHEMA:
			return info->chunk == 0 ? (int64) info->items : -1;
		default:
			return -1;
	}
}

static bool
offsets_are_valid(const uint32 *offsets, const BlockInfo *info)
{
	bool valid = offsets[0] == 0 && offsets[info->rows] == info->items;

	for (uint32 i = 0; i < info->rows; i++)
		valid &= offsets[i] <= offsets[i + 1];
	return valid;
}

static bool
nodes_ascend(const NodeId *nodes, uint32 count)
{
	bool valid = true;

	for (uint32 i = 1; i < count; i++)
		valid &= nodes[i - 1] < nodes[i];
	return valid;
}

static bool
node_list_is_valid(const BlockInfo *info, const char *data)
{
	const NodeId *nodes = (const NodeId *) data;

	return block_is_dense(info) ||
		   (nodes[0] == info->first && nodes[info->rows - 1] == info->last &&
			nodes_ascend(nodes, info->rows));
}

static bool
keys_are_valid(const BlockInfo *info, const char *data)
{
	if (!offsets_are_valid((const uint32 *) data, info) ||
		!text_is_valid((Text){block_key(info, data, 0).data, info->items}))
		return false;
	for (uint32 i = 0; i < info->rows; i++)
	{
		Text key = block_key(info, data, i);

		/* The bytes are UTF-8 as a whole, so a key only has to start with a character. */
		if (key.length > MAX_KEY_BYTES || (key.length > 0 && (key.data[0] & 0xc0) == 0x80))
			return false;
	}
	return true;
}

static bool
edges_are_valid(const BlockInfo *info, const char *data)
{
	EdgeBlock block = edge_block(info, data);

	if (!node_list_is_valid(info, data) || !offsets_are_valid(block.offsets, info))
		return false;
	for (uint32 i = 0; i < info->rows; i++)
	{
		NodeSet row = edge_block_fan(block, i);

		if (row.count > 0 &&
			(row.nodes[row.count - 1] >= info->limit || !nodes_ascend(row.nodes, row.count)))
			return false;
	}
	return true;
}

static bool
column_order_is_valid(const BlockInfo *info, const ColumnBlock *block)
{
	Value previous = NULL_VALUE;

	for (uint32 i = 0; i < info->limit; i++)
	{
		Value value;
		int order;

		if (block->order[i] >= info->rows)
			return false;
		value = column_block_value(block, block->order[i]);
		if (value.isnull)
			return false;
		order = i == 0 ? -1 : value_compare((FieldType) info->value_type, previous, value);
		if (order > 0 || (order == 0 && block->order[i - 1] >= block->order[i]))
			return false;
		previous = value;
	}
	return true;
}

static bool
column_is_valid(const BlockInfo *info, const char *data)
{
	ColumnBlock block = column_block(info, data);
	uint32 not_null = 0;

	if (block.offsets != NULL && !offsets_are_valid(block.offsets, info))
		return false;
	if (block.ids != NULL &&
		(block.ids[0] != info->first || block.ids[info->rows - 1] != info->last))
		return false;
	for (uint32 i = 0; i < info->rows; i++)
	{
		Value value = column_block_value(&block, i);

		if (block.ids != NULL && i > 0 && block.ids[i - 1] >= block.ids[i])
			return false;
		if (!value.isnull && !value_is_valid((FieldType) info->value_type, value))
			return false;
		not_null += !value.isnull;
	}
	return not_null == info->limit && column_order_is_valid(info, &block);
}

static const char *
verify_block(const BlockInfo *info, const char *data)
{
	switch ((BlockKind) info->kind)
	{
		case BLOCK_KEYS:
			return keys_are_valid(info, data) ? NULL : "its keys are malformed";
		case BLOCK_DEAD:
			return node_list_is_valid(info, data) ? NULL : "its deleted nodes are malformed";
		case BLOCK_ADDED_OUT:
		case BLOCK_ADDED_IN:
		case BLOCK_REMOVED_OUT:
		case BLOCK_REMOVED_IN:
			return edges_are_valid(info, data) ? NULL : "its edges are malformed";
		case BLOCK_COLUMN:
			return column_is_valid(info, data) ? NULL : "its fields are malformed";
		case BLOCK_KEY_INDEX:
		case BLOCK_SCHEMA:
			break; /* checked as they are read */
	}
	return NULL;
}

/* May a block follow another in a root's list? */
static bool
blocks_are_in_order(const BlockInfo *before, const BlockInfo *after)
{
	if (block_section_order(before) != block_section_order(after))
		return block_section_order(before) < block_section_order(after);
	if (after->kind == BLOCK_KEYS || after->kind == BLOCK_KEY_INDEX)
		return before->last + 1 == after->first;
	return before->last < after->first && before->value_type == after->value_type;
}

/* Returns what is wrong with a chunk, whose bytes are 8-byte aligned, or NULL. */
const char *
verify_chunk(const char *bytes, size_t size, const LayerId *layer, uint32 number)
{
	const ChunkHeader *chunk = (const ChunkHeader *) bytes;
	int64 room;
	int64 unclaimed;

	if (size < sizeof(ChunkHeader) || chunk->magic != FORMAT_MAGIC)
		return "it has no header";
	if (chunk->checksum != chunk_checksum(bytes, size))
		return "its checksum does not match";
	if (chunk->version < OLDEST_FORMAT_VERSION || chunk->version > FORMAT_VERSION)
		return "its format version is unknown";
	if (chunk->number != number || memcmp(&chunk->layer, layer, sizeof(LayerId)) != 0)
		return "it belongs elsewhere";
	if (chunk->count > (size - sizeof(ChunkHeader)) / sizeof(BlockInfo))
		return "its list of blocks is cut short";
	room = unclaimed = (int64) (size - sizeof(ChunkHeader) - chunk->count * sizeof(BlockInfo));

	for (uint64 i = 0; i < chunk->count; i++)
	{
		const BlockInfo *info = &chunk_blocks(chunk)[i];
		int64 length = block_size(info);
		const char *problem;

		CHECK_FOR_INTERRUPTS();
		if (length < 0 || (number == 0 ? info->chunk > chunk->count : info->chunk != number) ||
			(number == 0 && i > 0 && !blocks_are_in_order(info - 1, info)))
			return "its list of blocks is malformed";
		if (info->chunk != number)
			continue;
		unclaimed -= (int64) TYPEALIGN(8, length);
		if (info->offset % 8 != 0 || info->offset + length > room || unclaimed < 0)
			return "a block lies outside it";
		problem = verify_block(info, chunk_block_data(chunk, info));
		if (problem != NULL)
			return problem;
	}
	return unclaimed == 0 ? NULL : "it has bytes that belong to no block";
}
