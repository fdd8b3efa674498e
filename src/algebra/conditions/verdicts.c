/*
 * verdicts.c
 *		Tests all of a relation's pairs against a predicate at once.
 *
 * The rows that pass a comparison with a constant are a stretch of each block's sorted
 * index, so no value need be read. Where a column has a row for every edge, a row's position
 * is also its edge's number. A predicate that is not made of such tests is tried on each pair.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/conditions/verdicts.h"
#include "store/layers/cursor.h"
#include "store/view/edge_values.h"

/* Testing one pair by itself costs about as much as finding the numbers of this many in order. */
#define NUMBERS_PER_TEST 4

/* Each level of a predicate holds a bitset while its operands are worked out. */
#define MAX_DEPTH 4

#define NOT_INDEXED PG_UINT64_MAX

/* The bits of one block's rows, which start anywhere in a bitset */
typedef struct BlockBits
{
	const BlockInfo *info;
	ColumnBlock block;
	uint64 *bits;
	uint32 start;
} BlockBits;

static bool
is_indexed(const Predicate *test)
{
	if (test->left.field < 0 || test->kind == CONDITION_IS_NULL)
		return test->left.field >= 0;
	if (test->kind == CONDITION_IN)
		return !test->needs_memory && !test->list_has_null && !test->list_is_empty;
	return test->kind == CONDITION_COMPARE && !test->needs_memory && !test->right.value.isnull;
}

static uint64
index_cost(Contents *contents, const Predicate *predicate, int depth)
{
	uint64 cost = 0;
	const Column *column;
	ListCell *cell;

	foreach (cell, predicate->children)
	{
		uint64 more =
			depth < MAX_DEPTH ? index_cost(contents, lfirst(cell), depth + 1) : NOT_INDEXED;

		if (more == NOT_INDEXED)
			return NOT_INDEXED;
		cost += more;
	}
	if (predicate->children != NIL)
		return cost;
	if (!is_indexed(predicate))
		return NOT_INDEXED;
	column = contents_column(contents, predicate->left.field);
	for (const ColumnRun *run = column->runs; run < column->runs + column->run_count; run++)
		cost += run->reader.section->rows / (run_is_in_edge_order(run, contents->edges)
												 ? VERDICTS_PER_TEST
												 : NUMBERS_PER_TEST) +
				(uint64) run->reader.section->block_count * predicate->list_count;
	return cost;
}

static const Column *
more_edges(Contents *contents)
{
	return contents_column(contents, more_edges_column(contents->entity));
}

uint64
verdicts_cost(Filter *filter)
{
	Contents *contents = filter->contents;
	uint64 cost = index_cost(contents, filter->predicate, 0);

	if (cost >= contents_count(contents))
		return contents_count(contents);
	for (int i = 0; contents->entity->is_multi && i < more_edges(contents)->run_count; i++)
		cost += more_edges(contents)->runs[i].reader.section->rows;
	return cost;
}

static NodeSet
clear_bitset(Budget *budget, uint32 size, uint64 **bits)
{
	NodeSet set = nodeset_new_bitset(budget, universe_words(size), bits);

	memset(*bits, 0, set.words * sizeof(uint64));
	return set;
}

static void
flip_range(uint64 *bits, uint32 first, uint32 end)
{
	for (uint32 word = first / 64; word < end / 64; word++)
		bits[word] = ~bits[word];
	bits[first / 64] ^= ~(PG_UINT64_MAX << (first % 64));
	bits[end / 64] ^= ~(PG_UINT64_MAX << (end % 64));
}

static void
flip_each(const BlockBits *rows, uint32 first, uint32 end)
{
	const uint32 *order = rows->block.order;
	uint64 *bits = rows->bits;
	uint32 start = rows->start;

	for (uint32 i = first; i < end; i++)
		bits[(start + order[i]) / 64] ^= UINT64CONST(1) << ((start + order[i]) % 64);
}

/* Flips the rows in a stretch of the index, or all and then the rest if those are fewer. */
static void
flip_stretch(const BlockBits *rows, uint32 first, uint32 end)
{
	if (rows->block.nulls != NULL || first + rows->info->rows / 2 >= end)
	{
		flip_each(rows, first, end);
		return;
	}
	flip_range(rows->bits, rows->start, rows->start + rows->info->rows);
	flip_each(rows, 0, first);
	flip_each(rows, end, rows->info->limit);
}

static int
place_beside(Value value, void *constant)
{
	return term_compare_with(constant, value);
}

/* Where the values at a constant start in the index (0), or end (1) */
static uint32
find_place(const BlockBits *rows, Term constant, int side)
{
	return column_block_bound(&rows->block, rows->info->limit, place_beside, &constant, side);
}

/* Sets the bits, which are clear, of the rows that are not null and give the wanted result. */
static void
mark_block(const BlockBits *rows, const Predicate *test, bool wanted)
{
	Comparison comparison = test->comparison;

	if (test->kind == CONDITION_COMPARE)
	{
		bool is_equality = comparison == OPERATOR_EQ || comparison == OPERATOR_NE;

		flip_stretch(
			rows, is_equality ? find_place(rows, test->right, 0) : 0,
			find_place(rows, test->right, comparison != OPERATOR_LT && comparison != OPERATOR_GE));
		wanted ^=
			comparison == OPERATOR_NE || comparison == OPERATOR_GE || comparison == OPERATOR_GT;
	}
	for (uint32 i = 0, done = 0; test->kind == CONDITION_IN && i < test->list_count; i++)
	{
		Term listed = {TERM_CONSTANT, test->left.type, test->list[i]};
		uint32 first = find_place(rows, listed, 0);

		/* A value may be listed twice. */
		first = Max(first, done);
		done = find_place(rows, listed, 1);
		flip_stretch(rows, first, done);
	}
	if (!wanted)
		flip_stretch(rows, 0, rows->info->limit);
}

static void
set_verdict(EdgeNumbers *numbers, uint64 *bits, RowId row, bool verdict)
{
	uint32 number = edge_number(numbers, row_source(row), row_target(row));

	if (number != NO_EDGE)
		bits[number / 64] ^= (uint64) (bit_test(bits, number) != verdict) << (number % 64);
}

/* A run overrules those below it. */
static void
mark_run(const ColumnRun *run, EdgeNumbers *numbers, const Predicate *test, bool wanted,
		 uint64 *bits)
{
	Reader reader = run->reader;
	uint32 start = 0;

	for (uint32 b = 0; b < reader.section->block_count; b++, start += reader.info->rows)
	{
		BlockBits rows;
		NodeSet by_position;

		CHECK_FOR_INTERRUPTS();
		reader_load(&reader, b);
		rows = (BlockBits){reader.info, column_block(reader.info, reader.data), bits, start};
		if (run_is_in_edge_order(run, numbers->edges))
		{
			mark_block(&rows, test, wanted);
			continue;
		}
		by_position = clear_bitset(numbers->edges->budget, rows.info->rows, &rows.bits);
		rows.start = 0;
		mark_block(&rows, test, wanted);
		for (uint32 i = 0; i < rows.info->rows; i++)
			set_verdict(numbers, bits, column_block_id(rows.info, &rows.block, i),
						bit_test(rows.bits, i));
		nodeset_release(by_position);
	}
}

/* The pairs whose first edge makes a predicate true, or false. Unknown is neither. */
static NodeSet
find_by_index(Contents *contents, EdgeNumbers *numbers, const Predicate *predicate, bool wanted)
{
	bool is_null_test = predicate->kind == CONDITION_IS_NULL;
	const Column *column;
	NodeSet found;
	uint64 *bits;

	if (predicate->children != NIL)
	{
		wanted ^= predicate->kind == CONDITION_NOT;
		found = find_by_index(contents, numbers, linitial(predicate->children), wanted);
		for (int i = 1; i < list_length(predicate->children); i++)
		{
			NodeSet more =
				find_by_index(contents, numbers, list_nth(predicate->children, i), wanted);

			kernels->combine((predicate->kind == CONDITION_AND) == wanted ? BITS_AND : BITS_OR,
							 nodeset_storage(found)->data, found.bits, more.bits, found.words);
			nodeset_release(more);
		}
		return found;
	}
	column = contents_column(contents, predicate->left.field);
	found = clear_bitset(numbers->edges->budget, numbers->count, &bits);
	for (int i = 0; i < column->run_count; i++)
		mark_run(&column->runs[i], numbers, predicate, wanted && !is_null_test, bits);
	if (wanted && is_null_test)
		flip_range(bits, 0, numbers->count);
	return found;
}

/* Only a pair's first edge is in the indexes. */
static void
test_parallel_edges(Filter *filter, EdgeNumbers *numbers, uint64 *bits)
{
	const Column *more = more_edges(filter->contents);
	RowCursor pairs = cursor_begin(numbers->edges->budget);

	for (int i = 0; i < more->run_count; i++)
		cursor_add(&pairs, more->runs[i].reader.section, more->runs[i].reader.graph);
	while (cursor_next(&pairs))
		set_verdict(numbers, bits, pairs.row, filter_passes(filter, pairs.row));
	cursor_end(&pairs);
}

NodeSet
verdicts_find(Filter *filter, EdgeNumbers *numbers)
{
	Contents *contents = filter->contents;
	NodeSet passed;
	uint64 *bits;

	if (index_cost(contents, filter->predicate, 0) < contents_count(contents))
	{
		passed = find_by_index(contents, numbers, filter->predicate, true);
		if (contents_has_parallel_edges(contents))
			test_parallel_edges(filter, numbers, nodeset_storage(passed)->data);
		return passed;
	}
	passed = clear_bitset(numbers->edges->budget, numbers->count, &bits);
	for (ContentsScan scan = contents_scan(contents); contents_next(&scan);)
		if (filter_passes(filter, scan.row))
			set_verdict(numbers, bits, scan.row, true);
	return passed;
}
