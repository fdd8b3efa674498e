/*
 * overlay.c
 *		The layers that take a live branch from its last commit to what one snapshot sees.
 *
 * An overlay only ever grows forward. After a rollback, or for an older snapshot, a read starts
 * from an earlier one, or else from the commit. Those that grew from each other share layers.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "tables/live/overlay.h"

/* Between transactions, a backend keeps an overlay of up to this share of the memory limit. */
#define IDLE_SHARE 8

static uint64 ticks;

Moment
moment_of(Resolved found, Snapshot snapshot)
{
	uint64 layers = hash_bytes_extended((const unsigned char *) found.view->layers,
										found.view->layer_count * (int) sizeof(LayerId), 0);
	LogPosition position = position_of_snapshot(snapshot);
	Footing footing = {found.ref->serial, layers, ref_records_may_repeat() ? position.own : 0};

	return (Moment){footing, position, snapshot->curcid};
}

bool
footings_are_equal(Footing a, Footing b)
{
	return a.serial == b.serial && a.layers == b.layers && a.ahead_of == b.ahead_of;
}

void
overlay_advance(Overlay *overlay, const Moment *moment)
{
	MemoryContext outer = MemoryContextSwitchTo(GetMemoryChunkContext(overlay));
	LogPosition position = position_copy(&moment->position);

	MemoryContextSwitchTo(outer);
	if (overlay->moment.position.running != NULL)
		pfree(overlay->moment.position.running);
	overlay->moment = (Moment){moment->footing, position, moment->command};
	overlay->advanced_at = overlay->used_at = ++ticks;
}

Overlay *
overlay_create(const Moment *moment, const View *view, int from)
{
	Overlay *overlay = MemoryContextAllocZero(
		TopMemoryContext, offsetof(Overlay, layers) + (view->layer_count - from) * sizeof(Layer *));

	overlay_advance(overlay, moment);
	while (from < view->layer_count)
		overlay->layers[overlay->count++] = layer_retain(view->layers[from++]);
	return overlay;
}

/* It may be NULL. */
void
overlay_free(Overlay *overlay)
{
	if (overlay == NULL)
		return;
	while (overlay->count > 0)
		layer_release(overlay->layers[--overlay->count]);
	pfree(overlay->moment.position.running);
	pfree(overlay);
}

static bool
moment_follows(const Moment *later, const Moment *earlier)
{
	return footings_are_equal(later->footing, earlier->footing) &&
		   position_follows(&later->position, &earlier->position) &&
		   (later->position.own == 0 || later->position.own != earlier->position.own ||
			later->command >= earlier->command);
}

Overlay *
overlays_find(Overlays *overlays, const Moment *moment)
{
	for (int i = 0; i < KEPT_OVERLAYS; i++)
	{
		Overlay *overlay = overlays->kept[i];

		if (overlay != NULL && footings_are_equal(overlay->moment.footing, moment->footing) &&
			positions_are_equal(&overlay->moment.position, &moment->position) &&
			(moment->position.own == 0 || overlay->moment.command == moment->command))
		{
			overlay->used_at = ++ticks;
			return overlay;
		}
	}
	return NULL;
}

Overlay *
overlays_find_earlier(Overlays *overlays, const Moment *moment)
{
	Overlay *best = NULL;

	for (int i = 0; i < KEPT_OVERLAYS; i++)
	{
		Overlay *overlay = overlays->kept[i];

		if (overlay != NULL && overlay->can_grow && moment_follows(moment, &overlay->moment) &&
			(best == NULL || moment_follows(&overlay->moment, &best->moment)))
			best = overlay;
	}
	return best;
}

static void
drop(Overlays *overlays, int place)
{
	overlay_free(overlays->kept[place]);
	overlays->kept[place] = NULL;
}

/* Takes the place of the one that was used longest ago. */
void
overlays_add(Overlays *overlays, Overlay *overlay)
{
	int place = 0;

	for (int i = 1; i < KEPT_OVERLAYS && overlays->kept[place] != NULL; i++)
		if (overlays->kept[i] == NULL ||
			overlays->kept[i]->used_at < overlays->kept[place]->used_at)
			place = i;
	drop(overlays, place);
	overlays->kept[place] = overlay;
}

void
overlays_clear(Overlays *overlays)
{
	for (int i = 0; i < KEPT_OVERLAYS; i++)
		drop(overlays, i);
}

/* A subtransaction's children have higher ids than it has. */
void
overlays_roll_back(Overlays *overlays, SubTransactionId subtransaction)
{
	for (int i = 0; i < KEPT_OVERLAYS; i++)
		if (overlays->kept[i] != NULL && overlays->kept[i]->changed_in >= subtransaction)
			drop(overlays, i);
}

static uint64
count_bytes(const Overlay *overlay)
{
	uint64 bytes = 0;

	for (int i = 0; i < overlay->count; i++)
		bytes += overlay->layers[i]->root_size;
	return bytes;
}

/* Later snapshots can only want the newest. */
void
overlays_end_transaction(Overlays *overlays)
{
	uint64 newest = 0;

	for (int i = 0; i < KEPT_OVERLAYS; i++)
		if (overlays->kept[i] != NULL)
			newest = Max(newest, overlays->kept[i]->advanced_at);
	for (int i = 0; i < KEPT_OVERLAYS; i++)
	{
		Overlay *overlay = overlays->kept[i];

		if (overlay == NULL)
			continue;
		overlay->changed_in = InvalidSubTransactionId;
		if (overlay->advanced_at < newest ||
			count_bytes(overlay) > (uint64) graphq_memory_limit * 1024 / IDLE_SHARE)
			drop(overlays, i);
	}
}
