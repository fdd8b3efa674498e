/*
 * arena.c
 *		Copies of many short texts, which are freed all at once.
 */
#include "postgres.h"

#include "base/text/arena.h"

#define FIRST_BLOCK_BYTES 256
#define MOST_DOUBLINGS 8

Text
arena_copy(Arena *arena, Text text)
{
	char *copy;

	if (arena->next == NULL || text.length > arena->room)
	{
		arena->room =
			Max(text.length, FIRST_BLOCK_BYTES << Min(arena->blocks.count, MOST_DOUBLINGS));
		arena->next = budget_alloc(arena->budget, arena->room);
		vector_push(arena->budget, arena->blocks, arena->next);
	}
	copy = memcpy(arena->next, text.data, text.length);
	arena->next += text.length;
	arena->room -= text.length;
	return (Text){copy, text.length};
}

void
arena_clear(Arena *arena)
{
	for (size_t i = 0; i < arena->blocks.count; i++)
		budget_free(arena->budget, arena->blocks.items[i]);
	vector_free(arena->budget, arena->blocks);
	*arena = (Arena){arena->budget};
}
