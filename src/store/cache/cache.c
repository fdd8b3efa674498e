/*
 * cache.c
 *		The cluster's shared cache of chunks: one LMDB file, read in place.
 *
 * A chunk that is found here is a pointer into the file's map, and a query keeps such
 * pointers for as long as it runs. LMDB promises that the page is not reused only
 * while a read transaction is open that could see it. That transaction is the "pin".
 * A layer takes the pin with its first chunk, and lets go when no view holds it.
 *
 * One transaction is not enough, since it sees nothing that was stored after it began,
 * not even by this backend. And renewing it would free what it had found. So there are
 * two. `oldest` starts with the first pin and ends with the last. LMDB reuses no page
 * that was freed after its oldest reader started, so this one also protects whatever
 * `newest` finds, which is therefore renewed freely.
 *
 * The price is that a long pin, such as an open cursor's, keeps the file from reusing
 * space. It then fills, and reads fall back on the tables.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "utils/timestamp.h"

#include "store/cache/cache.h"
#include "store/cache/cachefile.h"

/* How long to wait for the lock: a reader has the tables to turn to, and the rest have not. */
#define READER_PATIENCE_MS 5
#define JANITOR_PATIENCE_MS 10000

/* How soon a backend notices that the files were replaced, or tries a failed cache again */
#define RECHECK_MS 1000

typedef struct ChunkKey
{
	int64 graph;
	Oid database;
	LayerId layer;
	uint32 number;
} ChunkKey;

bool graphq_use_cache = true;

static CacheFile file;
static TimestampTz checked_at;
static int pins;

/* Kept between uses, with their reader slots */
static MDB_txn *oldest;
static MDB_txn *newest;
static bool newest_is_open;

static int64 hits;
static int64 misses;

static bool
start_reading(MDB_txn **transaction)
{
	if (*transaction != NULL)
		return mdb_txn_renew(*transaction) == MDB_SUCCESS;
	return mdb_txn_begin(file.env, NULL, MDB_RDONLY, transaction) == MDB_SUCCESS;
}

static void
free_reader_slots(void)
{
	mdb_txn_abort(oldest);
	mdb_txn_abort(newest);
	oldest = newest = NULL;
	newest_is_open = false;
}

/* The file stays open, since closing it without the lock races with those who open it. */
static void
at_exit(int code, Datum argument)
{
	free_reader_slots();
}

/* Opens the files, or opens them anew if they were replaced. Needs that there is no pin. */
static void
follow_files(int patience)
{
	static bool exit_is_hooked;
	int lock;

	Assert(pins == 0);
	if (!cachefile_is_current(&file))
	{
		if (!exit_is_hooked)
			on_proc_exit(at_exit, 0);
		exit_is_hooked = true;
		lock = cachefile_lock(patience);
		if (lock < 0)
			return;
		free_reader_slots();
		cachefile_close(&file);
		cachefile_open(&file);
		cachefile_unlock(lock);
	}
	checked_at = GetCurrentStatementStartTimestamp();
}

/* Returns false, and takes no pin, if there is no cache just now. */
bool
cache_pin(void)
{
	if (pins == 0)
	{
		if (TimestampDifferenceExceeds(checked_at, GetCurrentStatementStartTimestamp(), RECHECK_MS))
			follow_files(READER_PATIENCE_MS);
		if (file.env == NULL || !start_reading(&oldest))
			return false;
	}
	pins++;
	return true;
}

void
cache_unpin(void)
{
	Assert(pins > 0);
	if (--pins > 0 || oldest == NULL)
		return;
	mdb_txn_reset(oldest);
	if (newest_is_open)
		mdb_txn_reset(newest);
	newest_is_open = false;
}

static const ChunkHeader *
look_up(ChunkKey *name)
{
	MDB_val key = {sizeof(ChunkKey), name};
	MDB_val value;

	Assert(pins > 0);
	if (mdb_get(newest_is_open ? newest : oldest, file.dbi, &key, &value) != MDB_SUCCESS)
		return NULL;

	/* LMDB aligns only values that have pages of their own, as all but the rarest chunks do. */
	return PointerIsAligned(value.mv_data, uint64) ? value.mv_data : NULL;
}

static const ChunkHeader *
look_up_afresh(ChunkKey *name)
{
	if (newest_is_open)
		mdb_txn_reset(newest);
	newest_is_open = start_reading(&newest);
	return look_up(name);
}

const ChunkHeader *
cache_find(int64 graph, const LayerId *layer, uint32 number)
{
	ChunkKey name = {graph, MyDatabaseId, *layer, number};
	const ChunkHeader *chunk = look_up(&name);

	if (chunk == NULL)
		chunk = look_up_afresh(&name);
	hits += chunk != NULL;
	misses += chunk == NULL;
	return chunk;
}

static int
insert_chunk(ChunkKey *name, const ChunkHeader *chunk, size_t size)
{
	/* Emptying the cache takes pages too, so some always stay free. */
	size_t room = (size_t) graphq_cache_size * 1024 / 8 * 7;
	MDB_val key = {sizeof(ChunkKey), name};
	MDB_val value = {size, unconstify(ChunkHeader *, chunk)};
	MDB_txn *transaction;
	int result = mdb_txn_begin(file.env, NULL, 0, &transaction);

	if (result != MDB_SUCCESS)
		return result;
	result = cachefile_used_bytes(&file, transaction) + size > room
				 ? MDB_MAP_FULL
				 : mdb_put(transaction, file.dbi, &key, &value, MDB_NOOVERWRITE);
	if (result == MDB_SUCCESS)
		return mdb_txn_commit(transaction);
	mdb_txn_abort(transaction);
	return result;
}

/* Copies a verified chunk in, and returns the copy, or NULL. */
const ChunkHeader *
cache_store(int64 graph, const ChunkHeader *chunk, size_t size)
{
	ChunkKey name = {graph, MyDatabaseId, chunk->layer, chunk->number};
	int lock = cachefile_lock(READER_PATIENCE_MS);

	if (lock < 0)
		return NULL;
	if (!cachefile_is_current(&file))
		checked_at = 0;
	else if (insert_chunk(&name, chunk, size) == MDB_MAP_FULL && !cachefile_was_just_emptied(&file))
	{
		cachefile_empty(&file);
		(void) insert_chunk(&name, chunk, size);
	}
	cachefile_unlock(lock);
	return look_up_afresh(&name);
}

/* Takes the lock on files that are current, or returns -1. */
static int
lock_current_files(void)
{
	int lock;

	if (pins == 0)
		follow_files(JANITOR_PATIENCE_MS);
	lock = cachefile_lock(JANITOR_PATIENCE_MS);
	if (lock < 0 || cachefile_is_current(&file))
		return lock;
	cachefile_unlock(lock);
	return -1;
}

static void
delete_chunks(MDB_cursor *cursor, int64 graph, LayerTest keeps, void *argument)
{
	ChunkKey name = {graph, MyDatabaseId};
	MDB_val key = {offsetof(ChunkKey, layer), &name};
	MDB_val value;
	int result = mdb_cursor_get(cursor, &key, &value, MDB_SET_RANGE);

	while (result == MDB_SUCCESS && key.mv_size == sizeof(ChunkKey) &&
		   memcmp(key.mv_data, &name, offsetof(ChunkKey, layer)) == 0)
	{
		memcpy(&name, key.mv_data, sizeof(ChunkKey));
		if ((keeps == NULL || !keeps(&name.layer, argument)) &&
			mdb_cursor_del(cursor, 0) != MDB_SUCCESS)
			return;
		result = mdb_cursor_get(cursor, &key, &value, MDB_NEXT);
	}
}

/*
 * Drops a graph's chunks, those of rolled-back writes too, but for the layers
 * that a function keeps. It may be NULL, and must raise no error.
 */
void
cache_forget(int64 graph, LayerTest keeps, void *argument)
{
	int lock = lock_current_files();
	MDB_txn *transaction;
	MDB_cursor *cursor;

	if (lock < 0)
		return;
	if (mdb_txn_begin(file.env, NULL, 0, &transaction) == MDB_SUCCESS)
	{
		if (mdb_cursor_open(transaction, file.dbi, &cursor) == MDB_SUCCESS)
			delete_chunks(cursor, graph, keeps, argument);
		(void) mdb_txn_commit(transaction);
	}
	cachefile_unlock(lock);
}

/* Empties the files, for those who have them open, and removes them, to give back the disk. */
void
cache_clear(void)
{
	int lock = lock_current_files();

	if (lock < 0)
		return;
	cachefile_empty(&file);
	cachefile_remove();
	cachefile_unlock(lock);
	checked_at = 0;
}

CacheStats
cache_stats(void)
{
	CacheStats stats = {.hits = hits, .misses = misses};
	ChunkKey nothing = {0};
	MDB_envinfo info;
	MDB_stat pages;

	checked_at = 0;
	if (!cache_pin())
		return stats;
	(void) look_up_afresh(&nothing);
	if (newest_is_open && mdb_stat(newest, file.dbi, &pages) == MDB_SUCCESS &&
		mdb_env_info(file.env, &info) == MDB_SUCCESS)
	{
		stats.available = true;
		stats.chunks = (int64) pages.ms_entries - 1; /* the identity is no chunk */
		stats.bytes = (int64) (pages.ms_overflow_pages * pages.ms_psize);
		stats.file_bytes = (int64) ((info.me_last_pgno + 1) * pages.ms_psize);
	}
	cache_unpin();
	return stats;
}
