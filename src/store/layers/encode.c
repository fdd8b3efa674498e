/*
 * encode.c
 *		Lays out a section's rows as blocks. format.h has the layouts.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/layers/layer.h"
#include "store/layers/writer.h"

/* A block of edges is stored dense if at least one node in this many has any. */
#define DENSE_RATIO 3

#define MAX_NEIGHBOURS 200000000

/* How many keys ahead a slot of the key index is fetched */
#define PREFETCHED_SLOTS 16

struct SectionWriter
{
	LayerWriter *writer;
	BlockInfo info; /* of the block being filled */
	bool has_rows;

	/* Its parts, which not every kind uses */
	StringInfoData ids;
	StringInfoData offsets;
	StringInfoData values;
	StringInfoData nulls;

	VECTOR(uint64) hashes; /* of the keys that are to be indexed */
};

typedef struct ColumnSort
{
	FieldType type;
	ColumnBlock block;
} ColumnSort;

static inline int
compare_positions(uint32 a, uint32 b, const ColumnSort *sort)
{
	int order = value_compare(sort->type, column_block_value(&sort->block, a),
							  column_block_value(&sort->block, b));

	return order != 0 ? order : (a > b) - (a < b);
}

#define ST_SORT sort_positions
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE_ARG_TYPE ColumnSort
#define ST_COMPARE(a, b, sort) compare_positions(*(a), *(b), sort)
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static inline void
append(StringInfo buffer, const void *bytes, size_t size)
{
	if (unlikely(size >= (size_t) (buffer->maxlen - buffer->len)))
		enlargeStringInfo(buffer, (int) size);
	memcpy(buffer->data + buffer->len, bytes, size);
	buffer->len += (int) size;
}

static inline void
append_uint32(StringInfo buffer, uint32 number)
{
	append(buffer, &number, sizeof(number));
}

SectionWriter *
section_begin(LayerWriter *writer, uint32 entity, BlockKind kind)
{
	SectionWriter *section = palloc0(sizeof(SectionWriter));

	section->writer = writer;
	section->info = (BlockInfo){.entity = entity, .kind = (uint8) kind};
	return section;
}

SectionWriter *
section_begin_column(LayerWriter *writer, uint32 entity, uint16 field, FieldType type)
{
	SectionWriter *section = section_begin(writer, entity, BLOCK_COLUMN);

	section->info.field = field;
	section->info.value_type = (uint8) type;
	return section;
}

static void
lay_out_nodes(SectionWriter *section, StringInfo out)
{
	const RowId *ids = (const RowId *) section->ids.data;

	if (!block_is_dense(&section->info))
		for (uint32 i = 0; i < section->info.rows; i++)
			append_uint32(out, (NodeId) ids[i]);
}

static void
lay_out_edges(SectionWriter *section, StringInfo out)
{
	BlockInfo *info = &section->info;
	const RowId *ids = (const RowId *) section->ids.data;
	const uint32 *offsets = (const uint32 *) section->offsets.data;

	if (info->last - info->first < (uint64) info->rows * DENSE_RATIO)
	{
		/* A node with no edges starts where the next one does. */
		for (RowId node = info->first, i = 0; node <= info->last; i += ids[i] == node, node++)
			append_uint32(out, offsets[i]);
		append_uint32(out, info->items);
		info->rows = (uint32) (info->last - info->first + 1);
	}
	else
	{
		lay_out_nodes(section, out);
		append(out, offsets, section->offsets.len);
	}
	append(out, section->values.data, section->values.len);
}

static void
lay_out_column(SectionWriter *section, StringInfo out)
{
	BlockInfo *info = &section->info;
	bool is_bytes = field_types[info->value_type].form == FORM_BYTES;
	StringInfo fixed = is_bytes ? &section->offsets : &section->values;
	ColumnSort sort = {(FieldType) info->value_type};

	if (!block_is_dense(info))
		append(out, section->ids.data, section->ids.len);
	append(out, fixed->data, fixed->len);
	for (uint32 i = 0; i < info->rows; i++)
		if (!section->nulls.data[i])
			append_uint32(out, i);
	if (info->limit < info->rows)
		append(out, section->nulls.data, info->rows);
	if (is_bytes)
		append(out, section->values.data, section->values.len);

	sort.block = column_block(info, out->data);
	sort_positions(unconstify(uint32 *, sort.block.order), info->limit, &sort);
}

static void
close_block(SectionWriter *section)
{
	BlockInfo *info = &section->info;
	StringInfoData out;

	if (info->rows == 0)
		return;
	initStringInfo(&out);
	append_uint32(&section->offsets, info->items);
	if (info->kind == BLOCK_KEYS)
	{
		append(&out, section->offsets.data, section->offsets.len);
		append(&out, section->values.data, section->values.len);
	}
	else if (info->kind == BLOCK_DEAD)
		lay_out_nodes(section, &out);
	else if (info->kind == BLOCK_COLUMN)
		lay_out_column(section, &out);
	else
		lay_out_edges(section, &out);
	writer_add_block(section->writer, info, out.data);
	pfree(out.data);

	info->rows = info->items = info->limit = 0;
	section->ids.len = section->offsets.len = section->values.len = section->nulls.len = 0;
}

static inline void
start_row(SectionWriter *section, RowId row)
{
	BlockInfo *info = &section->info;

	if (!section->has_rows)
	{
		initStringInfo(&section->ids);
		initStringInfo(&section->offsets);
		initStringInfo(&section->values);
		initStringInfo(&section->nulls);
		section->has_rows = true;
	}
	else if (row <= info->last)
		layer_report_damage(section->writer->graph, &section->writer->id,
							"the layers it is made from contradict each other");

	if (section->offsets.len + section->values.len >= BLOCK_BYTES)
		close_block(section);
	if (info->rows++ == 0)
		info->first = row;
	info->last = row;
	append(&section->ids, &row, sizeof(row));
	append_uint32(&section->offsets, info->items);
}

/* The nodes are consecutive. The caller writes the section's index itself. */
void
section_add_unindexed_key(SectionWriter *section, NodeId node, Text key)
{
	start_row(section, node);
	append(&section->values, key.data, key.length);
	section->info.items += key.length;
}

/* The nodes are consecutive. The index is written with the section. */
void
section_add_key(SectionWriter *section, NodeId node, Text key)
{
	section_add_unindexed_key(section, node, key);
	vector_push(section->writer->budget, section->hashes, key_hash(key));
}

void
section_add_dead(SectionWriter *section, NodeId node)
{
	start_row(section, node);
}

void
section_add_edges(SectionWriter *section, NodeId node, const NodeId *neighbours, uint32 count)
{
	if (count == 0)
		return;
	if (count > MAX_NEIGHBOURS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("a node has more than the limit of %d edges in one relation", MAX_NEIGHBOURS));
	start_row(section, node);
	append(&section->values, neighbours, count * sizeof(NodeId));
	section->info.items += count;
	section->info.limit = Max(section->info.limit, neighbours[count - 1] + 1);
}

void
section_add_value(SectionWriter *section, RowId row, Value value)
{
	start_row(section, row);
	append(&section->nulls, &value.isnull, 1);
	section->info.limit += !value.isnull;
	if (field_types[section->info.value_type].form != FORM_BYTES)
		append(&section->values, value.isnull ? &(int64){0} : &value.integer, sizeof(int64));
	else if (!value.isnull)
	{
		append(&section->values, value.bytes, value.length);
		section->info.items += value.length;
	}
}

static void
write_key_index(SectionWriter *section)
{
	const uint32 block_slots = BLOCK_BYTES / sizeof(uint32);
	uint32 keys = (uint32) section->hashes.count;
	uint32 slot_count = keys + keys / 2 + 1;
	uint32 mask = key_place_mask(keys);
	uint32 *slots = budget_alloc0(section->writer->budget, slot_count * sizeof(uint32));

	for (uint32 i = 0; i < keys; i++)
	{
		uint32 at = key_home(section->hashes.items[i], slot_count);

		CHECK_FOR_INTERRUPTS();
		if (i + PREFETCHED_SLOTS < keys)
			__builtin_prefetch(
				&slots[key_home(section->hashes.items[i + PREFETCHED_SLOTS], slot_count)]);
		while (slots[at] != 0)
			at = at + 1 < slot_count ? at + 1 : 0;
		slots[at] = key_slot(section->hashes.items[i], i + 1, mask);
	}
	for (uint32 first = 0; first < slot_count; first += block_slots)
	{
		uint32 rows = Min(block_slots, slot_count - first);
		BlockInfo info = {first, first + rows - 1, section->info.entity, .kind = BLOCK_KEY_INDEX,
						  .rows = rows};

		writer_add_block(section->writer, &info, (const char *) (slots + first));
	}
	budget_free(section->writer->budget, slots);
}

/* Frees the section's writer. One with no rows leaves no trace. */
void
section_finish(SectionWriter *section)
{
	if (section->has_rows)
	{
		close_block(section);
		if (section->hashes.count > 0)
			write_key_index(section);
		pfree(section->ids.data);
		pfree(section->offsets.data);
		pfree(section->values.data);
		pfree(section->nulls.data);
	}
	vector_free(section->writer->budget, section->hashes);
	pfree(section);
}
