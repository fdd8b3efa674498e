/*
 * overlay.h
 *		The layers that take a live branch from its last commit to what one snapshot sees.
 */
#ifndef GRAPHQ_OVERLAY_H
#define GRAPHQ_OVERLAY_H

#include "store/catalog/resolve.h"
#include "store/view/view.h"

/* What an overlay lies on. A fold changes the serial, and a collection may change the layers. */
typedef struct Footing
{
	int64 serial;
	uint64 layers;

	/* The transaction that has moved a branch past folds which its snapshot misses, or 0 */
	int64 ahead_of;
} Footing;

/* All that decides what a read of a live branch sees */
typedef struct Moment
{
	Footing footing;
	LogPosition position;
	CommandId command;
} Moment;

typedef struct Overlay
{
	Moment moment;
	bool has_pending;
	bool can_grow;			 /* into that of a later moment, by the log */
	bool has_lost_handiwork; /* it may have deleted a row at which something was written by hand */
	SubTransactionId changed_in; /* the last whose changes it may hold, if not yet committed */

	/* Private to overlay.c */
	uint64 advanced_at;
	uint64 used_at;

	int count;
	Layer *layers[FLEXIBLE_ARRAY_MEMBER];
} Overlay;

/* A statement, its triggers and its cursors each have a snapshot, and they take turns. */
#define KEPT_OVERLAYS 4

typedef struct Overlays
{
	Overlay *kept[KEPT_OVERLAYS]; /* NULL where there is none */
} Overlays;

extern Moment moment_of(Resolved found, Snapshot snapshot);
extern bool footings_are_equal(Footing a, Footing b);

/* Takes the view's layers from one up. It lives until it is freed. */
extern Overlay *overlay_create(const Moment *moment, const View *view, int from);
extern void overlay_free(Overlay *overlay);

/* For a later moment at which the rows are the same */
extern void overlay_advance(Overlay *overlay, const Moment *moment);

/* Either may return NULL. */
extern Overlay *overlays_find(Overlays *overlays, const Moment *moment);
extern Overlay *overlays_find_earlier(Overlays *overlays, const Moment *moment);

extern void overlays_add(Overlays *overlays, Overlay *overlay);

/* These raise no error. */
extern void overlays_clear(Overlays *overlays);
extern void overlays_roll_back(Overlays *overlays, SubTransactionId subtransaction);
extern void overlays_end_transaction(Overlays *overlays);

#endif
