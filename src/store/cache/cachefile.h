/*
 * cachefile.h
 *		The cache's files: opening them, replacing them, and the lock for changing them.
 */
#ifndef GRAPHQ_CACHEFILE_H
#define GRAPHQ_CACHEFILE_H

#include <lmdb.h>

#include "datatype/timestamp.h"

/* The one record that is not a chunk */
typedef struct CacheIdentity
{
	uint64 data_inode;
	uint64 lock_inode;
	int64 size_setting;
	TimestampTz emptied_at;
} CacheIdentity;

typedef struct CacheFile
{
	MDB_env *env; /* NULL while closed */
	MDB_dbi dbi;
	CacheIdentity identity;
} CacheFile;

extern int cachefile_lock(int milliseconds);
extern void cachefile_unlock(int lock);
extern bool cachefile_is_current(const CacheFile *file);
extern size_t cachefile_used_bytes(const CacheFile *file, MDB_txn *transaction);

/* These need the lock. */
extern void cachefile_open(CacheFile *file);
extern void cachefile_close(CacheFile *file);
extern void cachefile_remove(void);
extern void cachefile_empty(CacheFile *file);
extern bool cachefile_was_just_emptied(const CacheFile *file);

#endif
