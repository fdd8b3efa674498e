/*
 * read.c
 *		Opens the view that a ref stands for, which for a live branch is its tables' present state.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "store/view/recent.h"
#include "tables/live/catch_up.h"
#include "tables/live/read.h"
#include "tables/tracking/summon.h"

static bool is_catching_up;

/*
 * The locks go with the resource owner. It may have read tables that the query does not use,
 * and the transaction must not keep a migration from those.
 */
static Overlay *
catch_up_apart(Mirror *mirror, Resolved found, Moment moment, Oid *rewritten)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphq catching up", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(scratch);
	ResourceOwner parent = CurrentResourceOwner;
	ResourceOwner owner = ResourceOwnerCreate(parent, "graphq catching up");
	Overlay *volatile overlay = NULL;

	CurrentResourceOwner = owner;
	is_catching_up = true;
	PG_TRY();
	{
		overlay = catch_up(mirror, found, moment, rewritten);
	}
	PG_FINALLY();
	{
		is_catching_up = false;
		CurrentResourceOwner = parent;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, true, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, false, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, true, false);
	ResourceOwnerDelete(owner);
	return overlay;
}

/* With a log that lags, a statement's own rows can come into sight while the moment stays. */
static Overlay *
find_overlay(Mirror *mirror, Resolved found, const Moment *moment)
{
	if (!mirror_is_current(mirror, found, moment->footing) ||
		(mirror->prepared.log_lags && moment->position.own != 0))
		return NULL;
	return overlays_find(&mirror->overlays, moment);
}

/* NULL as catch_up() gives it */
static View *
open_live(Budget *budget, Resolved found, Oid *rewritten)
{
	Moment moment = moment_of(found, GetActiveSnapshot());
	const Overlay *overlay;
	Mirror *mirror;
	View *view;

	if (is_catching_up)
		ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
				errmsg("cannot read a live branch while reading the rows of one"));
	mirror = mirror_find(found);
	overlay = find_overlay(mirror, found, &moment);
	if (overlay == NULL)
		overlay = catch_up_apart(mirror, found, moment, rewritten);
	if (overlay == NULL)
		return NULL;
	if (overlay->has_pending)
		(void) summon_worker();
	view = view_open_under(budget, found.graph, found.view, mirror->prepared.schema,
						   overlay->layers, overlay->count);
	view->live_branch = found.ref->name;
	view->is_fleeting = mirror->prepared.log_lags && moment.position.own != 0;
	isolate_view(view, mirror->prepared.uses);
	return view;
}

/* It sees no more of this transaction's own writes than the statement does. */
static View *
open_after_rewrite(Budget *budget, const char *ref, Oid rewritten)
{
	CommandId command = GetActiveSnapshot()->curcid;
	View *view;

	if (IsInParallelMode())
		report_rewritten(rewritten);
	check_stack_depth();
	PushCopiedSnapshot(GetLatestSnapshot());
	GetActiveSnapshot()->curcid = command;
	view = view_open_ref(budget, ref);
	PopActiveSnapshot();
	return view;
}

View *
view_open_ref(Budget *budget, const char *ref)
{
	Resolved found = resolve_view_for_reading(ref);
	Oid rewritten = InvalidOid;
	View *view;

	if (found.ref == NULL || !found.ref->is_live)
		return view_open(budget, found.graph, found.view);
	view = open_live(budget, found, &rewritten);
	return view != NULL ? view : open_after_rewrite(budget, ref, rewritten);
}

View *
view_open_committed(Budget *budget, const char *ref)
{
	Resolved found = resolve_view_for_reading(ref);

	return view_open(budget, found.graph, found.view);
}
