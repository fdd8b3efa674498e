/*
 * mirror.h
 *		What a backend keeps of a live branch: how to read its tables, and its latest overlays.
 */
#ifndef GRAPHQ_MIRROR_H
#define GRAPHQ_MIRROR_H

#include "tables/live/isolation.h"
#include "tables/live/overlay.h"
#include "tables/refresh/tasks.h"
#include "tables/tracking/vigil.h"

/* Good until the catalogs or the branch's bindings change */
typedef struct Preparation
{
	MemoryContext context; /* NULL if there is none */
	Oid steward;
	ReloadGroup group;
	TableUses uses;

	/* Following the columns may give another schema than the commit's, and layers to go with it. */
	Layer *schema;
	Overlay *origin;

	Footing recalled; /* that the tasks have found their last refreshes for */
	bool is_unproved; /* some fingerprint proves nothing, or only for now */
	bool log_lags;

	/* Private to mirror.c */
	bool is_complete;
	bool has_followed;
	int64 hand_serial;
	LayerId stored_schema;
	uint64 catalog;
	uint64 settings; /* 0 if they do not matter */
	uint64 digest;	 /* of the fingerprints */
} Preparation;

typedef struct Mirror
{
	Preparation prepared;
	Overlays overlays;
	Vigil vigil;

	/* Private to mirror.c */
	dlist_node link;
	int64 graph;
	char branch[FLEXIBLE_ARRAY_MEMBER];
} Mirror;

/* It lasts until the next call. */
extern Mirror *mirror_find(Resolved found);

extern bool mirror_is_current(const Mirror *mirror, Resolved found, Footing footing);

/* Checks the steward's rights, and locks every table. It goes by the active snapshot. */
extern void mirror_prepare(Mirror *mirror, Resolved found, const Moment *moment);

/* A commit that is never stored, on the branch's view under an overlay unless that is NULL */
extern Commit *mirror_begin_commit(const Mirror *mirror, Resolved found, const Overlay *overlay);

#endif
