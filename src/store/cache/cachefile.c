/*
 * cachefile.c
 *		The cache's files: opening them, replacing them, and the lock for changing them.
 *
 * They lie among the cluster's temporary files, so backups leave them out and
 * a restart removes them. That is why they are never synced.
 *
 * Anyone may delete either file at any time. A data file with another's lock
 * file would let a writer reuse pages under a reader, so the two are only ever
 * made together, and the data file records both inodes. A backend that has
 * deleted files open goes on with them until it notices.
 */
#include "postgres.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file_perm.h"
#include "common/file_utils.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/timestamp.h"

#include "store/cache/cache.h"
#include "store/cache/cachefile.h"

#define DATA_PATH CACHE_DIRECTORY "/" PG_TEMP_FILE_PREFIX "_graphq.mdb"
#define LOCK_PATH DATA_PATH "-lock"

#define LMDB_DESCRIPTORS 3
#define LMDB_READER_BYTES 64
#define READERS_PER_BACKEND 2

/* A graph that does not fit is served in part, rather than emptying the cache over and over. */
#define EMPTYING_INTERVAL_MS 10000

int graphq_cache_size = 8 * 1024 * 1024;

static const char identity_name[] = "identity";

/*
 * Takes the lock that every change needs, waiting about so long, or returns -1.
 *
 * LMDB's own write lock can be neither tried nor cancelled, so nobody asks for
 * it without this one. It is a file lock because parallel workers share their
 * leader's heavyweight locks. No error may be raised while it is held.
 */
int
cachefile_lock(int milliseconds)
{
	for (;;)
	{
		int lock = open("base", O_RDONLY | O_CLOEXEC);

		if (lock < 0 || flock(lock, LOCK_EX | LOCK_NB) == 0)
			return lock;
		close(lock);
		if (milliseconds-- <= 0)
			return -1;
		pg_usleep(1000);
		CHECK_FOR_INTERRUPTS();
	}
}

void
cachefile_unlock(int lock)
{
	close(lock);
}

static uint64
inode_of(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 ? status.st_ino : 0;
}

static CacheIdentity
identity_on_disk(void)
{
	return (CacheIdentity){inode_of(DATA_PATH), inode_of(LOCK_PATH), graphq_cache_size, 0};
}

static bool
same_identity(CacheIdentity a, CacheIdentity b)
{
	return a.data_inode == b.data_inode && a.lock_inode == b.lock_inode &&
		   a.size_setting == b.size_setting;
}

bool
cachefile_is_current(const CacheFile *file)
{
	return file->env != NULL && same_identity(file->identity, identity_on_disk());
}

size_t
cachefile_used_bytes(const CacheFile *file, MDB_txn *transaction)
{
	MDB_stat pages;

	if (mdb_stat(transaction, file->dbi, &pages) != MDB_SUCCESS)
		return 0;
	return (pages.ms_branch_pages + pages.ms_leaf_pages + pages.ms_overflow_pages) * pages.ms_psize;
}

void
cachefile_remove(void)
{
	unlink(DATA_PATH);
	unlink(LOCK_PATH);
}

void
cachefile_close(CacheFile *file)
{
	if (file->env == NULL)
		return;
	mdb_env_close(file->env);
	file->env = NULL;
	for (int i = 0; i < LMDB_DESCRIPTORS; i++)
		ReleaseExternalFD();
}

static bool
read_identity(const CacheFile *file, CacheIdentity *identity)
{
	MDB_val key = {sizeof(identity_name), unconstify(char *, &identity_name[0])};
	MDB_val value;
	MDB_txn *transaction;
	bool found;

	if (mdb_txn_begin(file->env, NULL, MDB_RDONLY, &transaction) != MDB_SUCCESS)
		return false;
	found = mdb_get(transaction, file->dbi, &key, &value) == MDB_SUCCESS &&
			value.mv_size == sizeof(CacheIdentity);
	if (found)
		memcpy(identity, value.mv_data, sizeof(CacheIdentity));
	mdb_txn_abort(transaction);
	return found;
}

/* Leaves the identity as the only record. */
static bool
reset_contents(CacheFile *file)
{
	MDB_val key = {sizeof(identity_name), unconstify(char *, &identity_name[0])};
	MDB_val value = {sizeof(CacheIdentity), &file->identity};
	MDB_txn *transaction;

	if (mdb_txn_begin(file->env, NULL, 0, &transaction) != MDB_SUCCESS)
		return false;
	if (mdb_drop(transaction, file->dbi, 0) == MDB_SUCCESS &&
		mdb_put(transaction, file->dbi, &key, &value, 0) == MDB_SUCCESS)
		return mdb_txn_commit(transaction) == MDB_SUCCESS;
	mdb_txn_abort(transaction);
	return false;
}

/* Drops every chunk. Their pages are reused once nobody reads them. */
void
cachefile_empty(CacheFile *file)
{
	file->identity.emptied_at = GetCurrentTimestamp();
	if (!reset_contents(file))
		cachefile_remove();
}

bool
cachefile_was_just_emptied(const CacheFile *file)
{
	CacheIdentity identity;

	return read_identity(file, &identity) &&
		   !TimestampDifferenceExceeds(identity.emptied_at, GetCurrentTimestamp(),
									   EMPTYING_INTERVAL_MS);
}

static unsigned int
reader_slots(void)
{
	/* One more, for the moment in which the identity is read */
	return MaxBackends * READERS_PER_BACKEND + 1;
}

/* LMDB would leave the lock file sparse, and writing to its map on a full disk is a SIGBUS. */
static bool
create_lock_file(void)
{
	int descriptor;
	bool created;

	(void) MakePGDirectory(CACHE_DIRECTORY);
	descriptor = open(LOCK_PATH, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, pg_file_create_mode);
	if (descriptor < 0)
		return false;
	created = posix_fallocate(descriptor, 0, (off_t) (reader_slots() + 8) * LMDB_READER_BYTES) == 0;
	close(descriptor);
	return created;
}

static bool
open_environment(CacheFile *file)
{
	MDB_txn *transaction;
	int stale;

	if (mdb_env_create(&file->env) != MDB_SUCCESS)
	{
		file->env = NULL;
		return false;
	}
	for (int i = 0; i < LMDB_DESCRIPTORS; i++)
		ReserveExternalFD();
	if (mdb_env_set_mapsize(file->env, (size_t) graphq_cache_size * 1024) != MDB_SUCCESS ||
		mdb_env_set_maxreaders(file->env, reader_slots()) != MDB_SUCCESS ||
		mdb_env_open(file->env, DATA_PATH, MDB_NOSUBDIR | MDB_NOSYNC | MDB_NOTLS,
					 pg_file_create_mode) != MDB_SUCCESS ||
		mdb_reader_check(file->env, &stale) != MDB_SUCCESS ||
		mdb_txn_begin(file->env, NULL, MDB_RDONLY, &transaction) != MDB_SUCCESS)
		return false;
	(void) mdb_dbi_open(transaction, NULL, 0, &file->dbi);
	mdb_txn_abort(transaction);
	return true;
}

static bool
open_existing(CacheFile *file)
{
	CacheIdentity found = identity_on_disk();

	return found.data_inode != 0 && found.lock_inode != 0 && open_environment(file) &&
		   read_identity(file, &file->identity) && same_identity(file->identity, found) &&
		   cachefile_is_current(file);
}

/* Leaves the file closed if there can be no cache just now. */
void
cachefile_open(CacheFile *file)
{
	if (open_existing(file))
		return;
	cachefile_close(file);
	cachefile_remove();
	if (create_lock_file() && open_environment(file))
	{
		file->identity = identity_on_disk();
		if (reset_contents(file))
			return;
	}
	cachefile_close(file);
}
