/*
 * collect.c
 *		Garbage collection: frees a graph's old views, and what only they held.
 *
 * It waits for the graph's writers and they for it, so no commit can come to
 * stand on a layer that is going. Readers keep what their snapshots see.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"

#include "history/collect/collect.h"
#include "history/collect/purge.h"
#include "history/collect/survivors.h"
#include "store/cache/cache.h"
#include "write/commit.h"

/* What becomes of one stored layer */
typedef struct Fate
{
	LayerSize layer;
	int64 view; /* a survivor that has it, or NO_VIEW */
	int position;
	Unseen *unseen; /* NULL for a schema */
	bool is_replaced;
	bool is_emptied;
	LayerId replacement;
} Fate;

typedef struct Collector
{
	Budget *budget;
	Graph *graph;
	Census *census;
	Fate *fates; /* highest id first */
	size_t fate_count;
} Collector;

static int
compare_with_id(const void *id, const void *fate)
{
	return memcmp(&((const Fate *) fate)->layer.id, id, sizeof(LayerId));
}

static Fate *
fate_of(const Collector *collector, const LayerId *id)
{
	Fate *fate =
		bsearch(id, collector->fates, collector->fate_count, sizeof(Fate), compare_with_id);

	if (fate == NULL)
		layer_report_damage(collector->graph, id, "it is missing");
	return fate;
}

static View *
open_view(const Collector *collector, int64 number)
{
	return view_open(collector->budget, collector->graph,
					 view_record_require(collector->graph, number));
}

static void
mark_layers(Collector *collector, const Member *member)
{
	View *view = open_view(collector, member->number);

	fate_of(collector, &view->schema_layer->id)->view = view->number;
	for (int i = 0; i < view->layer_count; i++)
	{
		Fate *fate = fate_of(collector, &view->layers[i]->id);

		fate->view = view->number;
		fate->position = i;
		fate->unseen = purge_narrow(fate->unseen, view, i);
	}
	view_close(view);
}

/* The same without reading the layers, and so without looking for what could be purged */
static void
mark_whole_layers(Collector *collector, const Member *member)
{
	const ViewRecord *record = view_record_require(collector->graph, member->number);

	fate_of(collector, &record->schema)->view = record->number;
	for (int i = 0; i < record->layer_count; i++)
		fate_of(collector, &record->layers[i])->view = record->number;
}

static void
purge_layer(const Collector *collector, Fate *fate)
{
	View *view = open_view(collector, fate->view);

	fate->is_replaced = purge_is_needed(fate->unseen, view, fate->position);
	if (fate->is_replaced)
	{
		NewRoot root = purge_rewrite(fate->unseen, view, fate->position);

		fate->is_emptied = root.chunk == NULL;
		if (root.chunk != NULL)
		{
			chunk_record_insert(collector->graph, root.chunk, root.size);
			fate->replacement = root.chunk->layer;
		}
	}
	view_close(view);
}

static void
update_survivor(Collector *collector, const Member *member)
{
	ViewRecord *record = view_record_require(collector->graph, member->number);
	ViewRecord before = *record;
	bool differs = false;

	record->layer_count = 0;
	for (int i = 0; i < before.layer_count; i++)
	{
		const Fate *fate = fate_of(collector, &before.layers[i]);

		differs |= fate->is_replaced;
		if (!fate->is_emptied)
			record->layers[record->layer_count++] =
				fate->is_replaced ? fate->replacement : fate->layer.id;
	}
	census_set_parents(collector->census, member, record);
	if (differs || record->parent != before.parent || record->merged_count != before.merged_count ||
		memcmp(record->merged_from, before.merged_from, before.merged_count * sizeof(int64)) != 0)
		view_record_update(collector->graph, record);
}

static void
delete_view(Collector *collector, const Member *member)
{
	view_record_delete(collector->graph, member->number);
}

/* Runs a function on the views that survive, or on the others, the oldest first. Counts them. */
static int64
for_each_view(Collector *collector, bool surviving, void (*run)(Collector *, const Member *))
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq collection", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(scratch);
	int64 count = 0;

	for (size_t i = collector->census->views.count; i-- > 0;)
	{
		if (collector->census->views.items[i].survives != surviving)
			continue;
		run(collector, &collector->census->views.items[i]);
		MemoryContextReset(scratch);
		count++;
	}
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	return count;
}

static bool
layer_stays(const LayerId *id, void *argument)
{
	const Collector *collector = argument;
	const Fate *fate =
		bsearch(id, collector->fates, collector->fate_count, sizeof(Fate), compare_with_id);

	return fate != NULL && fate->view != NO_VIEW && !fate->is_replaced;
}

static void
delete_layers(Collector *collector)
{
	for (size_t i = 0; i < collector->fate_count; i++)
		if (!layer_stays(&collector->fates[i].layer.id, collector))
			chunk_record_delete(collector->graph, &collector->fates[i].layer.id);
	cache_forget(collector->graph->id, layer_stays, collector);
}

static Freed
sweep(Collector *collector, void (*mark)(Collector *, const Member *))
{
	const LayerSize *sizes = chunk_record_sizes(collector->graph, &collector->fate_count);
	Freed freed = {0};

	collector->fates = budget_alloc(collector->budget, collector->fate_count * sizeof(Fate));
	for (size_t i = 0; i < collector->fate_count; i++)
	{
		collector->fates[i] = (Fate){sizes[i]};
		freed.bytes += sizes[i].bytes;
	}

	(void) for_each_view(collector, true, mark);
	for (size_t i = 0; i < collector->fate_count; i++)
		if (collector->fates[i].unseen != NULL)
			purge_layer(collector, &collector->fates[i]);
	(void) for_each_view(collector, true, update_survivor);
	freed.views = for_each_view(collector, false, delete_view);
	delete_layers(collector);
	CommandCounterIncrement();

	freed.bytes = Max(freed.bytes - chunk_record_total(collector->graph), 0);
	return freed;
}

static Collector
begin_collection(const char *name, TimestampTz young_after, bool only_automatic)
{
	Collector collector = {commit_budget(), graph_lock(name, PRIVILEGE_ADMIN, LOCK_ALONE)};

	collector.census = census_take(collector.budget, collector.graph, young_after, only_automatic);
	return collector;
}

Freed
collect_garbage(const char *name, TimestampTz young_after)
{
	Collector collector = begin_collection(name, young_after, false);

	return sweep(&collector, mark_layers);
}

/* It runs often, so it rewrites no layer. Lowers `oldest` to the first view that is yet to go. */
Freed
collect_automatic(const char *name, TimestampTz young_after, TimestampTz *oldest)
{
	Collector collector = begin_collection(name, young_after, true);

	*oldest = Min(*oldest, collector.census->oldest_young);
	for (size_t i = 0; i < collector.census->views.count; i++)
		if (!collector.census->views.items[i].survives)
			return sweep(&collector, mark_whole_layers);
	return (Freed){0};
}
