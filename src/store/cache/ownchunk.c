/*
 * ownchunk.c
 *		A backend's own copy of a chunk, for when the shared cache cannot hold it.
 *
 * A missing cache must fail no query, so these copies are outside the call's
 * budget. So that they cannot exhaust the machine's memory either, those past a
 * share of the limit are mapped from deleted files, which the kernel can evict.
 */
#include "postgres.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/file_perm.h"
#include "common/file_utils.h"
#include "miscadmin.h"
#include "storage/fd.h"

#include "store/cache/cache.h"
#include "store/cache/ownchunk.h"

#define SHARE_OF_LIMIT 4

static size_t bytes_in_memory;

/* Returns NULL where the disk will not have it either. */
static void *
map_copy(const void *bytes, size_t size)
{
	char path[MAXPGPATH];
	void *map = MAP_FAILED;
	int descriptor;

	(void) MakePGDirectory(CACHE_DIRECTORY);
	snprintf(path, sizeof(path), "%s/%s%d.graphq", CACHE_DIRECTORY, PG_TEMP_FILE_PREFIX, MyProcPid);
	descriptor = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, pg_file_create_mode);
	if (descriptor < 0)
		return NULL;
	if (unlink(path) == 0 && write(descriptor, bytes, size) == (ssize_t) size)
		map = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
	close(descriptor);
	return map != MAP_FAILED ? map : NULL;
}

const void *
ownchunk_copy(OwnChunk *own, MemoryContext context, const void *bytes, size_t size)
{
	if (bytes_in_memory + size > (size_t) graphq_memory_limit * 1024 / SHARE_OF_LIMIT)
		own->bytes = map_copy(bytes, size);
	own->is_mapped = own->bytes != NULL;
	own->size = size;
	if (!own->is_mapped)
	{
		own->bytes = memcpy(MemoryContextAlloc(context, size), bytes, size);
		bytes_in_memory += size;
	}
	return own->bytes;
}

void
ownchunk_free(OwnChunk *own)
{
	if (own->bytes == NULL)
		return;
	if (own->is_mapped)
		munmap(own->bytes, own->size);
	else
	{
		pfree(own->bytes);
		bytes_in_memory -= own->size;
	}
	own->bytes = NULL;
}
