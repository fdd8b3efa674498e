/*
 * records.h
 *		What the extension's tables hold: graphs, views, refs and chunks.
 *
 * Nothing here locks or checks privileges; see resolve.h for that.
 */
#ifndef GRAPHQ_RECORDS_H
#define GRAPHQ_RECORDS_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"
#include "utils/snapshot.h"

#include "store/catalog/position.h"
#include "store/format/format.h"

#define MAIN_BRANCH "main"
#define NO_VIEW 0

typedef struct Graph
{
	int64 id;
	const char *name;

	/* What its views and chunks are read with. NULL stands for the statement's snapshot. */
	Snapshot snapshot;

	/* Layers that are written for it are not stored, and have all their blocks in their roots. */
	bool is_transient;
} Graph;

typedef struct ViewRecord
{
	int64 number;
	LayerId schema;
	int layer_count;
	LayerId *layers; /* the oldest first */

	/* Ancestors always have lower numbers. Only collection leaves more than one merged. */
	int64 parent;
	int merged_count;
	int64 *merged_from;

	TimestampTz created_at;
	const char *author;
	const char *message;
	bool is_automatic; /* made by folding, and returned to nobody */
} ViewRecord;

typedef struct RefRecord
{
	const char *name;
	int64 serial;
	int64 view;
	bool is_tag;

	int64 hand_serial; /* of its last move that was no fold. 0 stands for this one. */
	bool is_live;
	TimestampTz folded_at;
	LogPosition folded;
	const char *fold_error; /* in the database's encoding, or NULL */

	/* Set as it is locked: it has been folded since this transaction's snapshot. */
	bool is_ahead;
} RefRecord;

typedef struct LayerSize
{
	LayerId id;
	int64 bytes;
} LayerSize;

extern Graph *graph_record_find(const char *name, Snapshot snapshot);
extern List *graph_record_list(Snapshot snapshot);
extern Graph *graph_record_insert(const char *name);
extern void graph_record_delete(const Graph *graph);

extern ViewRecord *view_record_find(const Graph *graph, int64 number);
extern int64 *view_record_numbers(const Graph *graph, size_t *count);
extern void view_record_insert(const Graph *graph, const ViewRecord *view);
extern void view_record_update(const Graph *graph, const ViewRecord *view);
extern void view_record_delete(const Graph *graph, int64 number);

extern RefRecord *ref_record_find(const Graph *graph, const char *name, Snapshot snapshot);
extern List *ref_record_list(const Graph *graph, Snapshot snapshot);
extern bool ref_records_may_repeat(void);
extern void ref_record_insert(const Graph *graph, const RefRecord *ref);
extern void ref_record_delete(const Graph *graph, const RefRecord *ref);

extern char *chunk_record_read(const Graph *graph, const LayerId *layer, uint32 number,
							   size_t *size);
extern void chunk_record_insert(const Graph *graph, const ChunkHeader *chunk, size_t size);
extern void chunk_record_delete(const Graph *graph, const LayerId *layer);
extern LayerSize *chunk_record_sizes(const Graph *graph, size_t *count);
extern int64 chunk_record_total(const Graph *graph);

extern void graph_report_damage(const Graph *graph, const char *problem) pg_attribute_noreturn();
extern char *view_ref(const Graph *graph, int64 number);

#endif
