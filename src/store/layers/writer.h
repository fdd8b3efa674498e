/*
 * writer.h
 *		Writes a layer, a section at a time, with no more than a chunk of it in memory.
 *
 * Sections come in any order, and the rows of each in ascending order.
 */
#ifndef GRAPHQ_WRITER_H
#define GRAPHQ_WRITER_H

#include "lib/stringinfo.h"

#include "store/catalog/records.h"

/* writer.c: blocks into chunks */
typedef struct LayerWriter
{
	Budget *budget;
	const Graph *graph;
	LayerId id;
	VECTOR(BlockInfo) blocks;

	/* The chunk being filled */
	uint32 chunk;
	size_t first_block;
	StringInfoData data;
} LayerWriter;

/* A finished layer's root, which is not stored yet. Its other chunks are. */
typedef struct NewRoot
{
	ChunkHeader *chunk; /* NULL if the layer is empty */
	size_t size;
} NewRoot;

extern LayerWriter *writer_begin(Budget *budget, const Graph *graph);
extern void writer_add_block(LayerWriter *writer, const BlockInfo *info, const char *data);
extern NewRoot writer_finish(LayerWriter *writer);

/* encode.c: rows into blocks */
typedef struct SectionWriter SectionWriter;

extern SectionWriter *section_begin(LayerWriter *writer, uint32 entity, BlockKind kind);
extern SectionWriter *section_begin_column(LayerWriter *writer, uint32 entity, uint16 field,
										   FieldType type);
extern void section_add_key(SectionWriter *section, NodeId node, Text key);
extern void section_add_unindexed_key(SectionWriter *section, NodeId node, Text key);
extern void section_add_dead(SectionWriter *section, NodeId node);
extern void section_add_edges(SectionWriter *section, NodeId node, const NodeId *neighbours,
							  uint32 count);
extern void section_add_value(SectionWriter *section, RowId row, Value value);
extern void section_finish(SectionWriter *section);

/* What writing the keys of one node takes from the budget, at the most */
#define KEY_WRITING_BYTES 24

#endif
