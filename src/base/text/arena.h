/*
 * arena.h
 *		Copies of many short texts, which are freed all at once.
 */
#ifndef GRAPHQ_ARENA_H
#define GRAPHQ_ARENA_H

#include "base/budget.h"
#include "base/text/text.h"

typedef struct Arena
{
	Budget *budget;
	VECTOR(char *) blocks;
	char *next;
	size_t room;
} Arena;

extern Text arena_copy(Arena *arena, Text text);
extern void arena_clear(Arena *arena);

#endif
