/*
 * edge_values.h
 *		Finds the values of a fan's edges by where the fan is stored, with no search.
 *
 * That can be done for a field of fixed width that every edge of the lowest layer has. Setting
 * it up goes over the list of blocks and the higher layers, so it waits for enough fans.
 */
#ifndef GRAPHQ_EDGE_VALUES_H
#define GRAPHQ_EDGE_VALUES_H

#include "store/view/column.h"
#include "store/view/edge_numbers.h"

typedef struct EdgeValues
{
	Column *column;
	uint64 fans_until_setup; /* 0 for never */
	EdgeNumbers numbers;
	const uint64 *overruled; /* the sources that a higher layer has values of, if any */
	uint32 count;
	uint32 block_rows;
	const int64 **blocks; /* NULL until it is set up, and each until it is read */
} EdgeValues;

/* The lowest layer has fields of no edges but its own, so equal counts mean equal rows. */
static inline bool
run_is_in_edge_order(const ColumnRun *run, const Adjacency *edges)
{
	return edges->run_count > 0 && run->layer == edges->runs[0].layer &&
		   run->reader.section->rows == edges->runs[0].reader.section->items;
}

/* The edges are by source. Zeroed, an EdgeValues finds nothing. */
extern EdgeValues edge_values_open(Adjacency *edges, Column *column);
extern void edge_values_set_up(EdgeValues *values);
extern void edge_values_load(EdgeValues *values, uint32 block);

/* None of them is null. NULL if they must be looked for in the column. */
static inline const int64 *
edge_values_of_fan(EdgeValues *values, NodeId source, NodeSet fan)
{
	uint32 first;
	uint32 block;

	if (values->blocks == NULL)
	{
		if (values->fans_until_setup > 0 && --values->fans_until_setup == 0)
			edge_values_set_up(values);
		return NULL;
	}
	if (fan.count == 0 || (values->overruled != NULL && bit_test(values->overruled, source)))
		return NULL;
	first = fan_first_number(&values->numbers, source, fan);
	block = first / values->block_rows;
	if (first >= values->count || first % values->block_rows + fan.count > values->block_rows)
		return NULL;
	if (values->blocks[block] == NULL)
		edge_values_load(values, block);
	return values->blocks[block] + first % values->block_rows;
}

#endif
