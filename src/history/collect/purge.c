/*
 * purge.c
 *		Finds what a layer holds that no surviving view can see, and writes it without.
 *
 * A layer outlives the views it was made for, and with it the keys of nodes that
 * were deleted, the values that were overwritten, and whole types and relations
 * that were removed. The rewritten layer keeps every node's number, so the layers
 * above it stay as they are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "base/values/packed.h"
#include "history/collect/purge.h"
#include "store/layers/cursor.h"
#include "store/view/column.h"

/* There is one for each section. */
struct Unseen
{
	bool is_in_a_schema;
	VECTOR(RowId) rows; /* of keys or of a column, that every view hides */

	/* The layers up to this one hide them all, and so does any view that has it. */
	int hider_position;
	LayerId hider;

	Bitmapset *fields; /* of packed edges: the ids of those that some view has */
};

static bool
is_packed(const BlockInfo *info)
{
	return info->kind == BLOCK_COLUMN && info->value_type == FIELD_PACKED;
}

static void
note_fields(Unseen *unseen, const View *view, uint32 relation)
{
	const Entity *entity = schema_by_id(view->schema, relation);
	MemoryContext outer = MemoryContextSwitchTo(view->budget->context);

	for (int i = 0; entity != NULL && i < entity->field_count; i++)
		unseen->fields = bms_add_member(unseen->fields, entity->fields[i].id);
	MemoryContextSwitchTo(outer);
}

static bool
schema_has_section(const Schema *schema, const BlockInfo *info)
{
	const Entity *entity = schema_by_id(schema, info->entity);

	for (int i = 0; entity != NULL && i < entity_column_count(entity); i++)
		if (entity_column(entity, i)->id == info->field)
			return true;
	return entity != NULL && info->kind != BLOCK_COLUMN;
}

/* The lowest of the layers that have the cursor's row */
static int
lowest_position(const RowCursor *cursor, const View *view, int above)
{
	const SectionCursor *section = cursor->sections.items;

	while (section->row != cursor->row)
		section++;
	while (view->layers[above] != section->reader.section->layer)
		above++;
	return above;
}

/* Keeps the rows that this view hides too: dead nodes, or rows with a value in a higher layer. */
static void
narrow_rows(Unseen *unseen, View *view, int position, const Section *section)
{
	const BlockInfo *info = section->blocks;
	RowCursor hidden = cursor_begin(view->budget);
	size_t next = 0;
	size_t kept = 0;

	for (int i = position + 1; i < view->layer_count; i++)
		cursor_add(&hidden,
				   layer_section(view->layers[i], info->entity,
								 info->kind == BLOCK_KEYS ? BLOCK_DEAD : BLOCK_COLUMN, info->field),
				   view->graph);
	unseen->hider_position = position;
	while (cursor_next(&hidden) && hidden.row <= section->last)
	{
		while (next < unseen->rows.count && unseen->rows.items[next] < hidden.row)
			next++;
		if (!unseen->is_in_a_schema && hidden.row >= section->first)
			vector_push(view->budget, unseen->rows, hidden.row);
		if (next == unseen->rows.count || unseen->rows.items[next] != hidden.row)
			continue;
		unseen->rows.items[kept++] = unseen->rows.items[next++];
		unseen->hider_position =
			Max(unseen->hider_position, lowest_position(&hidden, view, position));
	}
	unseen->rows.count = kept;
	unseen->hider = view->layers[unseen->hider_position]->id;
	cursor_end(&hidden);
}

static bool
has_hider(const Unseen *unseen, const View *view)
{
	return unseen->hider_position < view->layer_count &&
		   memcmp(&view->layers[unseen->hider_position]->id, &unseen->hider, sizeof(LayerId)) == 0;
}

/* Takes account of one more view that has the layer. */
Unseen *
purge_narrow(Unseen *unseen, View *view, int position)
{
	const Layer *layer = view->layers[position];

	if (unseen == NULL)
		unseen = budget_alloc0(view->budget, layer->section_count * sizeof(Unseen));
	for (uint32 i = 0; i < layer->section_count; i++)
	{
		const Section *section = &layer->sections[i];

		if (is_packed(section->blocks))
			note_fields(&unseen[i], view, section->blocks->entity);
		if ((unseen[i].is_in_a_schema &&
			 (unseen[i].rows.count == 0 || has_hider(&unseen[i], view))) ||
			!schema_has_section(view->schema, section->blocks))
			continue;
		if (section->blocks->kind == BLOCK_KEYS || section->blocks->kind == BLOCK_COLUMN)
			narrow_rows(&unseen[i], view, position, section);
		unseen[i].is_in_a_schema = true;
	}
	return unseen;
}

static bool
is_unseen(const Unseen *unseen, size_t *next, RowId row)
{
	while (*next < unseen->rows.count && unseen->rows.items[*next] < row)
		(*next)++;
	return *next < unseen->rows.count && unseen->rows.items[*next] == row;
}

/* Packed edges without the values of fields that were dropped. The result is in the buffer. */
static Value
repack(const Unseen *unseen, Text edges, StringInfo out)
{
	PackedEntry entry;
	Text entries;

	resetStringInfo(out);
	(void) packed_take_count(&edges, &(uint32){0});
	while (packed_take_edge(&edges, &entries))
	{
		int start = packed_begin_edge(out);

		CHECK_FOR_INTERRUPTS();
		while (packed_take_entry(&entries, &entry))
			if (entry.field == EDGE_ID_FIELD || bms_is_member(entry.field, unseen->fields))
				packed_append_entry(out, entry);
		packed_end_edge(out, start);
	}
	return text_value((Text){out->data, out->len});
}

static bool
needs_sifting(const Unseen *unseen, const Section *section)
{
	return unseen->rows.count > 0 || is_packed(section->blocks);
}

/* Copies a section of keys or values but for its unseen rows. With no writer, only looks. */
static bool
sift(const Unseen *unseen, Reader reader, SectionWriter *writer)
{
	bool drops_anything = false;
	size_t next = 0;
	StringInfoData repacked;

	initStringInfo(&repacked);
	for (uint32 b = 0; b < reader.section->block_count; b++)
	{
		const BlockInfo *info = &reader.section->blocks[b];

		CHECK_FOR_INTERRUPTS();
		reader_load(&reader, b);
		for (uint32 i = 0; info->kind == BLOCK_KEYS && i < info->rows; i++)
		{
			NodeId node = (NodeId) info->first + i;
			Text key = block_key(info, reader.data, i);
			bool drops = is_unseen(unseen, &next, node);

			drops_anything |= drops && key.length > 0;
			if (writer != NULL)
				section_add_unindexed_key(writer, node, drops ? text_of("") : key);
		}
		for (uint32 i = 0; info->kind == BLOCK_COLUMN && i < info->rows; i++)
		{
			ColumnBlock block = column_block(info, reader.data);
			RowId row = column_block_id(info, &block, i);
			Value value = column_block_value(&block, i);
			bool drops = is_unseen(unseen, &next, row);

			drops_anything |= drops && !value.isnull;
			if (is_packed(info) && !drops && !value.isnull)
			{
				uint32 length = value.length;

				value = repack(unseen, value_text(value), &repacked);
				drops_anything |= value.length < length;
			}
			if (writer != NULL && !drops)
				section_add_value(writer, row, value);
		}
	}
	pfree(repacked.data);
	return drops_anything;
}

bool
purge_is_needed(const Unseen *unseen, View *view, int position)
{
	const Layer *layer = view->layers[position];

	for (uint32 i = 0; i < layer->section_count; i++)
		if (!unseen[i].is_in_a_schema ||
			(needs_sifting(&unseen[i], &layer->sections[i]) &&
			 sift(&unseen[i], reader_of(&layer->sections[i], view->graph), NULL)))
			return true;
	return false;
}

static int
compare_rows(const void *a, const void *b)
{
	return (*(const RowId *) a > *(const RowId *) b) - (*(const RowId *) a < *(const RowId *) b);
}

/* A block at a time, since the whole index may not fit in memory */
static void
copy_index_block(const Unseen *unseen, const Section *keys, const Reader *index,
				 LayerWriter *writer)
{
	uint32 mask = key_place_mask((uint32) keys->rows);
	size_t size = index->info->rows * sizeof(uint32);
	uint32 *slots = memcpy(palloc(size), index->data, size);

	for (uint32 i = 0; i < index->info->rows; i++)
	{
		RowId node = keys->first + (slots[i] & mask) - 1;

		if ((slots[i] & mask) != 0 &&
			bsearch(&node, unseen->rows.items, unseen->rows.count, sizeof(RowId), compare_rows))
			slots[i] = ERASED_SLOT;
	}
	writer_add_block(writer, index->info, (const char *) slots);
	pfree(slots);
}

NewRoot
purge_rewrite(const Unseen *unseen, View *view, int position)
{
	const Layer *layer = view->layers[position];
	LayerWriter *writer = writer_begin(view->budget, view->graph);

	for (uint32 i = 0; i < layer->section_count; i++)
	{
		Reader reader = reader_of(&layer->sections[i], view->graph);
		const BlockInfo *info = reader.section->blocks;
		SectionWriter *section;

		if (!unseen[i].is_in_a_schema)
			continue;
		for (uint32 b = 0;
			 !needs_sifting(&unseen[i], reader.section) && b < reader.section->block_count; b++)
		{
			reader_load(&reader, b);

			/* An index is the section after its keys. */
			if (info->kind == BLOCK_KEY_INDEX && i > 0 && unseen[i - 1].rows.count > 0)
				copy_index_block(&unseen[i - 1], &layer->sections[i - 1], &reader, writer);
			else
				writer_add_block(writer, reader.info, reader.data);
		}
		if (!needs_sifting(&unseen[i], reader.section))
			continue;
		section = info->kind == BLOCK_KEYS
					  ? section_begin(writer, info->entity, BLOCK_KEYS)
					  : section_begin_column(writer, info->entity, info->field, info->value_type);
		(void) sift(&unseen[i], reader, section);
		section_finish(section);
	}
	return writer_finish(writer);
}
