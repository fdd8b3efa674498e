/*
 * cursor.c
 *		Walks the rows that some sections mention, in ascending order, each once.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/layers/cursor.h"

static bool
holds_edges(const BlockInfo *info)
{
	return info->kind >= BLOCK_ADDED_OUT && info->kind <= BLOCK_REMOVED_IN;
}

static NodeId
node_at(const Reader *reader, uint32 position)
{
	return block_is_dense(reader->info) ? (NodeId) reader->info->first + position
										: ((const NodeId *) reader->data)[position];
}

/* The next row of the current block, or NO_ROW */
static RowId
next_in_block(SectionCursor *cursor)
{
	const BlockInfo *info = cursor->reader.info;

	if (holds_edges(info))
	{
		EdgeBlock block = edge_block(info, cursor->reader.data);

		assume(block.offsets != NULL);
		if (cursor->item == info->items)
			return NO_ROW;
		while (block.offsets[cursor->position + 1] <= cursor->item)
			cursor->position++;
		return edge_row(node_at(&cursor->reader, cursor->position),
						block.neighbours[cursor->item++]);
	}
	if (cursor->position == info->rows)
		return NO_ROW;
	if (info->kind == BLOCK_COLUMN)
	{
		ColumnBlock block = column_block(info, cursor->reader.data);

		return column_block_id(info, &block, cursor->position++);
	}
	return node_at(&cursor->reader, cursor->position++);
}

static void
advance(SectionCursor *cursor)
{
	while (cursor->reader.info == NULL || (cursor->row = next_in_block(cursor)) == NO_ROW)
	{
		if (cursor->block == cursor->reader.section->block_count)
			return;
		reader_load(&cursor->reader, cursor->block++);
		cursor->position = cursor->item = 0;
	}
}

/* The section may be NULL. All are added before the first row is asked for. */
void
cursor_add(RowCursor *cursor, const Section *section, const Graph *graph)
{
	SectionCursor added = {reader_of(section, graph)};

	if (section == NULL)
		return;
	advance(&added);
	vector_push(cursor->budget, cursor->sections, added);
}

bool
cursor_next(RowCursor *cursor)
{
	RowId lowest = NO_ROW;

	CHECK_FOR_INTERRUPTS();
	for (size_t i = 0; i < cursor->sections.count; i++)
	{
		SectionCursor *section = &cursor->sections.items[i];

		if (section->row == cursor->row && section->row != NO_ROW)
			advance(section);
		lowest = Min(lowest, section->row);
	}
	cursor->row = lowest;
	return lowest != NO_ROW;
}

void
cursor_end(RowCursor *cursor)
{
	vector_free(cursor->budget, cursor->sections);
}

/* Adds the nodes that a section of dead nodes lists, or that have edges in a section of edges. */
void
section_list_nodes(const Section *section, const Graph *graph, SetBuilder *into)
{
	Reader reader = reader_of(section, graph);

	for (uint32 i = 0; i < section->block_count; i++)
	{
		const uint32 *offsets;

		CHECK_FOR_INTERRUPTS();
		reader_load(&reader, i);
		offsets = holds_edges(reader.info) ? edge_block(reader.info, reader.data).offsets : NULL;
		if (!block_is_dense(reader.info))
			builder_add_nodes(into, (const NodeId *) reader.data, reader.info->rows);
		else
			for (uint32 row = 0; row < reader.info->rows; row++)
				if (offsets == NULL || offsets[row] < offsets[row + 1])
					builder_add(into, (NodeId) reader.info->first + row);
	}
}
