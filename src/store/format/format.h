/*
 * format.h
 *		The stored format of a layer.
 *
 * A layer is what one commit, or several compacted, added and removed. It is a run
 * of blocks, packed into chunks that are one table row each:
 *
 *		+-------------+------------------+---------------------------+
 *		| ChunkHeader | BlockInfo[count] | blocks, 8-byte aligned    |
 *		+-------------+------------------+---------------------------+
 *
 * Chunk 0, the root, lists every block of the layer, sorted by (entity, kind,
 * field, first), and holds the blocks of a small layer itself. Any other chunk
 * lists the blocks that it holds. Blocks that differ only in their range of
 * rows form a section.
 *
 * A block whose rows are all of first..last is dense. Any other starts with
 * the sorted numbers of its rows, shown here in brackets:
 *
 *	KEYS		uint32 offsets[rows + 1], char bytes[items]
 *	KEY_INDEX	uint32 slots[rows]
 *	DEAD		[uint32 nodes[rows]]
 *	ADDED_*,
 *	REMOVED_*	[uint32 nodes[rows]], uint32 offsets[rows + 1], uint32 neighbours[items]
 *	COLUMN		[uint64 ids[rows]], uint64 values[rows] or uint32 offsets[rows + 1],
 *				uint32 order[limit], uint8 nulls[rows] if any is null, char bytes[items]
 *	SCHEMA		char bytes[items], as schema_format.c lays them out
 *
 * Numbers are little-endian and text is UTF-8. Stored bytes are not trusted:
 * verify.c checks a chunk before anything reads it.
 */
#ifndef GRAPHQ_FORMAT_H
#define GRAPHQ_FORMAT_H

#include "common/hashfn.h"
#include "utils/uuid.h"

#include "base/sets/nodeset.h"
#include "base/values/value.h"

#define FORMAT_MAGIC 0x51485047 /* "GPHQ" */
#define FORMAT_VERSION 2

/* Its layers are those of version 2 with no hidden columns, and its schemas say less. */
#define OLDEST_FORMAT_VERSION 1

/* A block is closed once it is this large, and so is a chunk. */
#define BLOCK_BYTES ((size_t) 256 * 1024)

#define MAX_KEY_BYTES (16 * 1024 * 1024)

/* The ids of a multi relation's hidden columns, which no field is given */
#define EDGE_ID_FIELD (PG_UINT16_MAX - 1)
#define MORE_EDGES_FIELD PG_UINT16_MAX

/* Random, so that it never comes to name other contents */
typedef pg_uuid_t LayerId;

/* A node's number, or an edge's two */
typedef uint64 RowId;

#define NO_ROW PG_UINT64_MAX

static inline RowId
edge_row(NodeId source, NodeId target)
{
	return (RowId) source << 32 | target;
}

static inline NodeId
row_source(RowId row)
{
	return (NodeId) (row >> 32);
}

static inline NodeId
row_target(RowId row)
{
	return (NodeId) row;
}

/* Where a source's rows start in a sorted list, or would */
static inline size_t
rows_from(const RowId *rows, size_t count, NodeId source)
{
	size_t low = 0;

	for (size_t high = count; low < high;)
	{
		size_t middle = low + (high - low) / 2;

		if (row_source(rows[middle]) < source)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

typedef struct ChunkHeader
{
	uint32 checksum; /* CRC-32C of all that follows it */
	uint32 magic;
	uint32 version;
	uint32 number;
	LayerId layer;
	uint64 count;
} ChunkHeader;

typedef enum BlockKind
{
	/* The keys of the nodes that this layer adds, numbered on from the layers below */
	BLOCK_KEYS = 1,

	/* An open hash table over them; see key_slot() */
	BLOCK_KEY_INDEX,

	/* Nodes of the layers below that are gone. Their edges and fields are removed one by one. */
	BLOCK_DEAD,

	/* Edges that the layers below lack, by source and by target */
	BLOCK_ADDED_OUT,
	BLOCK_ADDED_IN,

	/* Edges of the layers below that are gone */
	BLOCK_REMOVED_OUT,
	BLOCK_REMOVED_IN,

	/* One field. The topmost layer that has a row gives its value, which may be null. */
	BLOCK_COLUMN,

	/* A schema, which is stored as a layer of its own */
	BLOCK_SCHEMA,
} BlockKind;

typedef struct BlockInfo
{
	RowId first;
	RowId last;
	uint32 entity;
	uint16 field;
	uint8 kind;
	uint8 value_type; /* a column's FieldType */
	uint32 rows;
	uint32 items;
	uint32 limit; /* every neighbour is below it; for a column, the rows that are not null */
	uint32 chunk;
	uint32 slot;   /* its place in that chunk's list */
	uint32 offset; /* from the end of that list */
} BlockInfo;

StaticAssertDecl(sizeof(ChunkHeader) == 40 && sizeof(BlockInfo) == 48,
				 "stored structs have no padding");

static inline const BlockInfo *
chunk_blocks(const ChunkHeader *chunk)
{
	return (const BlockInfo *) (chunk + 1);
}

static inline const char *
chunk_block_data(const ChunkHeader *chunk, const BlockInfo *info)
{
	return (const char *) (chunk_blocks(chunk) + chunk->count) + info->offset;
}

/* Sections are sorted by this. */
static inline uint64
section_order(uint32 entity, BlockKind kind, uint16 field)
{
	return (uint64) entity << 32 | (uint64) kind << 16 | field;
}

static inline uint64
block_section_order(const BlockInfo *info)
{
	return section_order(info->entity, (BlockKind) info->kind, info->field);
}

static inline bool
block_is_dense(const BlockInfo *info)
{
	return info->last - info->first + 1 == info->rows;
}

/*
 * The key index. A key's probes start at key_home() and go up, wrapping round,
 * to an empty slot. A slot's low bits hold the key's place in the layer, from
 * 1, and the rest hold bits of its hash, which spare most key comparisons. A
 * key that collection erased is empty, and its slot is ERASED_SLOT.
 */
#define ERASED_SLOT 0x80000000

static inline uint64
key_hash(Text key)
{
	return hash_bytes_extended((const unsigned char *) key.data, (int) key.length, 0);
}

static inline uint32
key_home(uint64 hash, uint64 slots)
{
	return (uint32) ((hash >> 32) * slots >> 32);
}

static inline uint32
key_place_mask(uint32 keys)
{
	return PG_UINT32_MAX >> (31 - pg_leftmost_one_pos32(keys));
}

static inline uint32
key_slot(uint64 hash, uint32 place, uint32 mask)
{
	return ((uint32) hash & ~mask) | place;
}

static inline Text
block_key(const BlockInfo *info, const char *data, uint32 position)
{
	const uint32 *offsets = (const uint32 *) data;

	return (Text){(const char *) (offsets + info->rows + 1) + offsets[position],
				  offsets[position + 1] - offsets[position]};
}

typedef struct EdgeBlock
{
	const NodeId *nodes; /* NULL if dense */
	const uint32 *offsets;
	const NodeId *neighbours;
} EdgeBlock;

static inline EdgeBlock
edge_block(const BlockInfo *info, const char *data)
{
	const NodeId *nodes = block_is_dense(info) ? NULL : (const NodeId *) data;
	const uint32 *offsets = (const uint32 *) data + (nodes != NULL ? info->rows : 0);

	return (EdgeBlock){nodes, offsets, offsets + info->rows + 1};
}

static inline NodeSet
edge_block_fan(EdgeBlock block, uint32 position)
{
	assume(block.offsets != NULL);
	return nodeset_borrow(block.neighbours + block.offsets[position],
						  block.offsets[position + 1] - block.offsets[position]);
}

typedef struct ColumnBlock
{
	const RowId *ids;	   /* NULL if dense */
	const int64 *values;   /* NULL for values that are bytes */
	const uint32 *offsets; /* NULL for the others */
	const uint32 *order;   /* the positions that are not null, by value and then position */
	const uint8 *nulls;	   /* NULL if there are none */
	const char *bytes;
} ColumnBlock;

static inline ColumnBlock
column_block(const BlockInfo *info, const char *data)
{
	ColumnBlock block = {0};

	if (!block_is_dense(info))
	{
		block.ids = (const RowId *) data;
		data += info->rows * sizeof(RowId);
	}
	if (field_types[info->value_type].form == FORM_BYTES)
	{
		block.offsets = (const uint32 *) data;
		block.order = block.offsets + info->rows + 1;
	}
	else
	{
		block.values = (const int64 *) data;
		block.order = (const uint32 *) (block.values + info->rows);
	}
	block.bytes = (const char *) (block.order + info->limit);
	if (info->limit < info->rows)
	{
		block.nulls = (const uint8 *) block.bytes;
		block.bytes += info->rows;
	}
	return block;
}

static inline RowId
column_block_id(const BlockInfo *info, const ColumnBlock *block, uint32 position)
{
	return block->ids != NULL ? block->ids[position] : info->first + position;
}

static inline Value
column_block_value(const ColumnBlock *block, uint32 position)
{
	if (block->nulls != NULL && block->nulls[position])
		return NULL_VALUE;
	if (block->values != NULL)
		return integer_value(block->values[position]);
	assume(block->offsets != NULL);
	return text_value((Text){block->bytes + block->offsets[position],
							 block->offsets[position + 1] - block->offsets[position]});
}

/* verify.c */
extern const char *verify_chunk(const char *bytes, size_t size, const LayerId *layer,
								uint32 number);
extern int64 block_size(const BlockInfo *info);
extern uint32 chunk_checksum(const char *bytes, size_t size);

#endif
