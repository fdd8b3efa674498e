/*
 * ownchunk.h
 *		A backend's own copy of a chunk, for when the shared cache cannot hold it.
 */
#ifndef GRAPHQ_OWNCHUNK_H
#define GRAPHQ_OWNCHUNK_H

typedef struct OwnChunk
{
	void *bytes; /* NULL if there is no copy */
	size_t size;
	bool is_mapped;
} OwnChunk;

extern const void *ownchunk_copy(OwnChunk *own, MemoryContext context, const void *bytes,
								 size_t size);
extern void ownchunk_free(OwnChunk *own);

#endif
