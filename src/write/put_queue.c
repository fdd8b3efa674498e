/*
 * put_queue.c
 *		Holds back a few puts, so that their keys are looked up together.
 *
 * In a large graph every lookup misses the processor's caches, and those of many rows
 * can wait at the same time. A key is checked as it comes, so its error is raised at its
 * own row. The cells of a queued put have NO_ROW, until the queue is drained.
 */
#include "postgres.h"

#include "write/keytable.h"
#include "write/put_queue.h"

#define QUEUED_PUTS MAX_KEYS_AT_ONCE
#define QUEUED_KEY_BYTES 8192

/* The sources or the targets. A run of one key, as sorted rows have, is one search. */
typedef struct QueuedEnd
{
	KeyTable *table;
	int count;
	KeySearch searches[QUEUED_PUTS];
	int search_of_put[QUEUED_PUTS];
} QueuedEnd;

struct PutQueue
{
	Budget *budget;
	Pending *pending;
	int count;
	uint64 first_sequence;
	int end_count;
	QueuedEnd ends[2];
	size_t key_bytes;
	char keys[QUEUED_KEY_BYTES];
};

/* An edge of a multi relation needs its row at once, and folded keys have no stored index. */
bool
put_queue_suits(const Pending *pending)
{
	if (pending->entity->kind == ENTITY_TYPE)
		return pending->keys->folds == NULL;
	return !pending->entity->is_multi && pending->source->keys->folds == NULL &&
		   pending->target->keys->folds == NULL;
}

PutQueue *
put_queue_create(Budget *budget, Pending *pending)
{
	PutQueue *queue = budget_alloc0(budget, sizeof(PutQueue));
	bool is_type = pending->entity->kind == ENTITY_TYPE;

	queue->budget = budget;
	queue->pending = pending;
	queue->end_count = is_type ? 1 : 2;
	queue->ends[0].table = is_type ? pending->keys : pending->source->keys;
	queue->ends[1].table = is_type ? NULL : pending->target->keys;
	return queue;
}

static inline NodeId
number_end(QueuedEnd *end, int put)
{
	return keytable_number_searched(end->table, &end->searches[end->search_of_put[put]]);
}

static void
give_cells_their_rows(const PutQueue *queue, const RowId *rows)
{
	for (int column = 0; column < entity_column_count(queue->pending->entity); column++)
	{
		Cells *cells = &queue->pending->cells[column];

		for (size_t i = cells->count; i > 0 && cells->items[i - 1].row == NO_ROW; i--)
			cells->items[i - 1].row = rows[cells->items[i - 1].sequence - queue->first_sequence];
	}
}

/* New keys are numbered in the order in which they came. */
static void
drain(PutQueue *queue)
{
	RowId rows[QUEUED_PUTS];

	for (int i = 0; i < queue->end_count; i++)
		keytable_find_together(queue->ends[i].table, queue->ends[i].searches, queue->ends[i].count);
	for (int put = 0; put < queue->count; put++)
	{
		NodeId source = number_end(&queue->ends[0], put);

		rows[put] =
			queue->end_count == 1 ? source : edge_row(source, number_end(&queue->ends[1], put));
		vector_push(queue->budget, queue->pending->rows, rows[put]);
	}
	give_cells_their_rows(queue, rows);
	queue->count = queue->ends[0].count = queue->ends[1].count = 0;
	queue->key_bytes = 0;
}

static inline void
add_key(PutQueue *queue, QueuedEnd *end, Text key)
{
	if (end->count == 0 || !text_equal(end->searches[end->count - 1].key, key))
	{
		Text copy = {memcpy(queue->keys + queue->key_bytes, key.data, key.length), key.length};

		end->searches[end->count++] = (KeySearch){copy, key_hash(key), NO_NODE};
		queue->key_bytes += key.length;
	}
	end->search_of_put[queue->count] = end->count - 1;
}

/* Sequences are consecutive. Returns false, with the queue empty, for keys that are too long. */
bool
put_queue_add(PutQueue *queue, RowKey given, uint64 sequence)
{
	bool is_edge = queue->end_count == 2;
	Text source = key_require(&queue->ends[0].table->nodes->key, given.source);
	Text target =
		is_edge ? key_require(&queue->ends[1].table->nodes->key, given.target) : (Text){0};
	size_t bytes = (size_t) source.length + target.length;

	if (queue->count == QUEUED_PUTS || queue->key_bytes + bytes > QUEUED_KEY_BYTES)
		drain(queue);
	if (bytes > QUEUED_KEY_BYTES)
		return false;
	if (queue->count == 0)
		queue->first_sequence = sequence;
	add_key(queue, &queue->ends[0], source);
	if (is_edge)
		add_key(queue, &queue->ends[1], target);
	queue->count++;
	return true;
}

/* Hands over the puts that are left, and frees the queue. */
void
put_queue_finish(PutQueue *queue)
{
	drain(queue);
	budget_free(queue->budget, queue);
}
