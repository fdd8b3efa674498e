/*
 * cache.h
 *		The cluster's shared cache of chunks: one LMDB file, read in place.
 *
 * Nothing here raises an error. A cache that cannot be used just has no chunks.
 */
#ifndef GRAPHQ_CACHE_H
#define GRAPHQ_CACHE_H

#include "store/format/format.h"

#define CACHE_DIRECTORY "base/pgsql_tmp"

typedef struct CacheStats
{
	bool available;
	int64 chunks;
	int64 bytes;
	int64 file_bytes;

	/* This connection's */
	int64 hits;
	int64 misses;
} CacheStats;

/* graphq.use_cache, and graphq.cache_size in kilobytes */
extern bool graphq_use_cache;
extern int graphq_cache_size;

/* What cache_find() returns stays in place until every pin is gone. The next two need a pin. */
extern bool cache_pin(void);
extern void cache_unpin(void);
extern const ChunkHeader *cache_find(int64 graph, const LayerId *layer, uint32 number);
extern const ChunkHeader *cache_store(int64 graph, const ChunkHeader *chunk, size_t size);

typedef bool (*LayerTest)(const LayerId *layer, void *argument);

extern void cache_forget(int64 graph, LayerTest keeps, void *argument);
extern void cache_clear(void);
extern CacheStats cache_stats(void);

#endif
