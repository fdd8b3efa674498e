/*
 * writer.c
 *		Packs a new layer's blocks into chunks.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "miscadmin.h"

#include "base/yield.h"
#include "store/layers/writer.h"

/* Up to this many bytes of blocks go in the root, which spares a small layer the shared cache. */
#define ROOT_BLOCK_BYTES 8192

LayerWriter *
writer_begin(Budget *budget, const Graph *graph)
{
	LayerWriter *writer = palloc0(sizeof(LayerWriter));

	writer->budget = budget;
	writer->graph = graph;
	writer->chunk = 1;
	initStringInfo(&writer->data);

	/* A read may make several transient layers, whose ids need only differ from each other. */
	if (graph->is_transient)
		memcpy(&writer->id,
			   (uint64[]){pg_prng_uint64(&pg_global_prng_state),
						  pg_prng_uint64(&pg_global_prng_state)},
			   sizeof(LayerId));
	else if (!pg_strong_random(&writer->id, sizeof(LayerId)))
		ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR), errmsg("could not generate a layer id"));
	return writer;
}

/* A chunk of the pending bytes, whose list starts at a block. */
static NewRoot
assemble(LayerWriter *writer, uint32 number, size_t first_block)
{
	size_t count = writer->blocks.count - first_block;
	size_t size = sizeof(ChunkHeader) + count * sizeof(BlockInfo) + writer->data.len;
	ChunkHeader *chunk = palloc(size);
	BlockInfo *list = (BlockInfo *) (chunk + 1);

	*chunk = (ChunkHeader){0, FORMAT_MAGIC, FORMAT_VERSION, number, writer->id, count};
	memcpy(list, writer->blocks.items + first_block, count * sizeof(BlockInfo));
	memcpy(list + count, writer->data.data, writer->data.len);
	chunk->checksum = chunk_checksum((const char *) chunk, size);
	return (NewRoot){chunk, size};
}

static void
store_chunk(LayerWriter *writer)
{
	NewRoot chunk = assemble(writer, writer->chunk++, writer->first_block);

	CHECK_FOR_INTERRUPTS();
	offer_to_yield();
	chunk_record_insert(writer->graph, chunk.chunk, chunk.size);
	pfree(chunk.chunk);
	writer->first_block = writer->blocks.count;
	resetStringInfo(&writer->data);
}

void
writer_add_block(LayerWriter *writer, const BlockInfo *info, const char *data)
{
	BlockInfo placed = *info;
	int64 size = block_size(info);

	placed.chunk = writer->chunk;
	placed.slot = (uint32) (writer->blocks.count - writer->first_block);
	placed.offset = writer->data.len;
	vector_push(writer->budget, writer->blocks, placed);

	if (size < 0)
		elog(ERROR, "malformed block of kind %d", info->kind);
	appendBinaryStringInfo(&writer->data, data, (int) size);
	while (writer->data.len % 8 != 0)
		appendStringInfoCharMacro(&writer->data, '\0');
	if (writer->graph->is_transient)
		budget_require(writer->budget, writer->data.len);
	else if (writer->data.len >= BLOCK_BYTES && info->kind != BLOCK_SCHEMA)
		store_chunk(writer);
}

static int
compare_blocks(const void *left, const void *right)
{
	const BlockInfo *a = left;
	const BlockInfo *b = right;

	if (block_section_order(a) != block_section_order(b))
		return block_section_order(a) < block_section_order(b) ? -1 : 1;
	return (a->first > b->first) - (a->first < b->first);
}

/* Frees the writer. */
NewRoot
writer_finish(LayerWriter *writer)
{
	NewRoot root = {0};

	if (writer->blocks.count > 0)
	{
		if (writer->data.len > ROOT_BLOCK_BYTES && writer->blocks.items[0].kind != BLOCK_SCHEMA &&
			!writer->graph->is_transient)
			store_chunk(writer);
		for (size_t i = writer->first_block; i < writer->blocks.count; i++)
			writer->blocks.items[i].chunk = writer->blocks.items[i].slot = 0;
		qsort(writer->blocks.items, writer->blocks.count, sizeof(BlockInfo), compare_blocks);
		root = assemble(writer, 0, 0);
	}

	/* The chunks can be deleted again, should the layer be compacted before the commit. */
	if (writer->chunk > 1)
		CommandCounterIncrement();
	vector_free(writer->budget, writer->blocks);
	pfree(writer->data.data);
	pfree(writer);
	return root;
}
