/*
 * edge_numbers.c
 *		Numbers a relation's pairs by where they are stored.
 */
#include "postgres.h"

#include "store/view/edge_numbers.h"

uint64
edge_numbers_needed(const Adjacency *edges)
{
	uint64 count = 0;

	for (int i = 0; i < edges->run_count; i++)
		count += edges->runs[i].removes ? 0 : edges->runs[i].reader.section->items;
	return count;
}

/* Fewer than NO_EDGE numbers must be needed. They last as long as the budget. */
EdgeNumbers
edge_numbers_open(Adjacency *edges)
{
	VECTOR(uint32) starts = {0};
	uint32 count = 0;

	Assert(edge_numbers_needed(edges) < NO_EDGE);
	for (int i = 0; i < edges->run_count; i++)
	{
		const Section *section = edges->runs[i].reader.section;

		for (uint32 b = 0; !edges->runs[i].removes && b < section->block_count; b++)
		{
			vector_push(edges->budget, starts, count);
			count += section->blocks[b].items;
		}
	}
	return (EdgeNumbers){edges, count, starts.items};
}

/* Finds the block that a fan lies in. */
uint32
edge_numbers_search(EdgeNumbers *numbers, NodeId source, NodeSet fan)
{
	const uint32 *starts = numbers->block_starts;

	for (int i = 0; fan.words == BORROWED_ARRAY && i < numbers->edges->run_count; i++)
	{
		Reader *reader = &numbers->edges->runs[i].reader;

		if (numbers->edges->runs[i].removes)
			continue;
		if (reader_seek(reader, source))
		{
			numbers->neighbours = (uintptr_t) edge_block(reader->info, reader->data).neighbours;
			numbers->size = reader->info->items * sizeof(NodeId);
			numbers->start = starts[reader->info - reader->section->blocks];
			if ((uintptr_t) fan.nodes - numbers->neighbours < numbers->size)
				return numbers->start +
					   (uint32) (((uintptr_t) fan.nodes - numbers->neighbours) / sizeof(NodeId));
		}
		starts += reader->section->block_count;
	}
	return NO_EDGE;
}

uint32
edge_number_in_any_run(EdgeNumbers *numbers, NodeId source, NodeId target)
{
	uint32 number = NO_EDGE;

	for (int i = numbers->edges->run_count - 1; i >= 0 && number == NO_EDGE; i--)
		if (!numbers->edges->runs[i].removes)
			number = edge_number_in_run(numbers, &numbers->edges->runs[i], source, target);
	return number;
}
