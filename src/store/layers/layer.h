/*
 * layer.h
 *		A layer in memory: its sections, and the way to their blocks.
 *
 * A backend keeps the roots of the layers it used lately. Other chunks are read
 * in place from the shared cache, or else from a copy of the backend's own, and
 * stay where they are for as long as anyone holds the layer.
 */
#ifndef GRAPHQ_LAYER_H
#define GRAPHQ_LAYER_H

#include "lib/ilist.h"

#include "store/catalog/records.h"

/* So many rows from the last one found are searched before the whole block is. */
#define NEARBY_ROWS 16

typedef struct Section
{
	struct Layer *layer;
	uint64 order;
	const BlockInfo *blocks;
	uint32 block_count;

	/* Over all its blocks */
	RowId first;
	RowId last;
	uint64 rows;
	uint64 items;
	uint32 limit;
	double blocks_per_row;
} Section;

typedef struct Layer
{
	LayerId id;
	const ChunkHeader *root;
	size_t root_size;
	Section *sections;
	uint32 section_count;
	uint32 chunk_count;
	uint64 bytes; /* of its blocks, roughly */

	/* Decoded on first use, where the layer is a schema */
	struct Schema *schema;
	MemoryContext schema_context;

	/* Private to layer.c */
	int references;
	bool is_remembered;
	bool holds_pin;
	size_t footprint;
	dlist_node idle_link;
	struct ChunkSlot *chunks;
	struct ChunkSlot *loaded;
} Layer;

extern Layer *layer_open(const Graph *graph, const LayerId *id);
extern Layer *layer_adopt(const Graph *graph, const ChunkHeader *root, size_t size);
extern Layer *layer_retain(Layer *layer);
extern void layer_release(Layer *layer);
extern void layer_forget_all(void);
extern const Section *layer_section(const Layer *layer, uint32 entity, BlockKind kind,
									uint16 field);
extern const char *layer_block(Layer *layer, const Graph *graph, const BlockInfo *info);
extern void layer_report_damage(const Graph *graph, const LayerId *id, const char *problem)
	pg_attribute_noreturn();

/* Finds rows in a section, and remembers the block it was last in. */
typedef struct Reader
{
	const Section *section;
	const Graph *graph;
	const BlockInfo *info;
	const char *data;
	uint32 recent; /* the position last found, since rows are often asked for in order */
} Reader;

static inline Reader
reader_of(const Section *section, const Graph *graph)
{
	return (Reader){section, graph, NULL, NULL};
}

extern uint32 section_block_from(const Section *section, RowId row);
extern void reader_load(Reader *reader, uint32 block);
extern bool reader_search(Reader *reader, RowId row);

/* Moves to the block whose range holds a row, if there is one. */
static inline bool
reader_seek(Reader *reader, RowId row)
{
	if (likely(reader->info != NULL && row >= reader->info->first && row <= reader->info->last))
		return true;
	return reader_search(reader, row);
}

/* Finds a node's position, in a section whose rows are nodes. */
static inline bool
reader_find_node(Reader *reader, NodeId node, uint32 *position)
{
	const NodeId *nodes;
	uint32 from;

	if (!reader_seek(reader, node))
		return false;
	if (block_is_dense(reader->info))
	{
		*position = node - (NodeId) reader->info->first;
		return true;
	}
	nodes = (const NodeId *) reader->data;
	from = reader->recent;
	if (from + NEARBY_ROWS <= reader->info->rows &&
		node - nodes[from] <= nodes[from + NEARBY_ROWS - 1] - nodes[from])
		*position = from + nodes_lower_bound(nodes + from, NEARBY_ROWS, node);
	else
		*position = nodes_lower_bound(nodes, reader->info->rows, node);
	reader->recent = *position;
	return nodes[*position] == node;
}

#endif
