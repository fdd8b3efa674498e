/*
 * mirror.c
 *		What a backend keeps of a live branch: how to read its tables, and its latest overlays.
 *
 * Fingerprints are taken from the latest catalogs, so that they hold for every snapshot until
 * the vigil is disturbed. If one is what a refresh stored, nothing has changed from then until
 * now, and so the log is whole for any snapshot between.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "store/cache/cache.h"
#include "store/catalog/catalog.h"
#include "tables/live/mirror.h"
#include "tables/refresh/fold.h"

#define KEPT_MIRRORS 64

static dlist_head mirrors = DLIST_STATIC_INIT(mirrors); /* the last used first */
static int mirror_count;

static void
end_transaction(XactEvent event, void *argument)
{
	bool is_lost = event == XACT_EVENT_ABORT || event == XACT_EVENT_PREPARE;
	dlist_iter each;

	if (!is_lost && event != XACT_EVENT_COMMIT)
		return;
	dlist_foreach (each, &mirrors)
	{
		Overlays *overlays = &dlist_container(Mirror, link, each.cur)->overlays;

		if (is_lost)
			overlays_roll_back(overlays, TopSubTransactionId);
		overlays_end_transaction(overlays);
	}
}

static void
end_subtransaction(SubXactEvent event, SubTransactionId ended, SubTransactionId parent,
				   void *argument)
{
	dlist_iter each;

	if (event != SUBXACT_EVENT_ABORT_SUB)
		return;
	dlist_foreach (each, &mirrors)
		overlays_roll_back(&dlist_container(Mirror, link, each.cur)->overlays, ended);
}

static void
forget_preparation(Preparation *prepared)
{
	ListCell *cell;

	foreach (cell, prepared->group.reloads)
		reload_drop_plans(lfirst(cell));
	overlay_free(prepared->origin);
	if (prepared->schema != NULL)
		layer_release(prepared->schema);
	if (prepared->context != NULL)
		MemoryContextDelete(prepared->context);
	*prepared = (Preparation){.digest = prepared->digest};
}

static void
forget_mirror(Mirror *mirror)
{
	forget_preparation(&mirror->prepared);
	overlays_clear(&mirror->overlays);
	vigil_stop(&mirror->vigil);
	dlist_delete(&mirror->link);
	mirror_count--;
	pfree(mirror);
}

static Mirror *
create_mirror(int64 graph, const char *branch)
{
	static bool is_listening;
	Mirror *mirror =
		MemoryContextAllocZero(TopMemoryContext, offsetof(Mirror, branch) + strlen(branch) + 1);

	if (!is_listening)
	{
		RegisterXactCallback(end_transaction, NULL);
		RegisterSubXactCallback(end_subtransaction, NULL);
	}
	is_listening = true;
	mirror->graph = graph;
	memcpy(mirror->branch, branch, strlen(branch) + 1);
	dlist_push_head(&mirrors, &mirror->link);
	if (++mirror_count > KEPT_MIRRORS)
		forget_mirror(dlist_tail_element(Mirror, link, &mirrors));
	return mirror;
}

Mirror *
mirror_find(Resolved found)
{
	dlist_iter each;

	dlist_foreach (each, &mirrors)
	{
		Mirror *mirror = dlist_container(Mirror, link, each.cur);

		if (mirror->graph != found.graph->id || strcmp(mirror->branch, found.ref->name) != 0)
			continue;
		if (!graphq_use_cache)
		{
			forget_mirror(mirror);
			break;
		}
		dlist_move_head(&mirrors, &mirror->link);
		return mirror;
	}
	return create_mirror(found.graph->id, found.ref->name);
}

bool
mirror_is_current(const Mirror *mirror, Resolved found, Footing footing)
{
	const Preparation *prepared = &mirror->prepared;

	return prepared->is_complete && mirror->vigil.is_calm &&
		   prepared->hand_serial == found.ref->hand_serial &&
		   prepared->catalog == catalog_version() &&
		   memcmp(&prepared->stored_schema, &found.view->schema, sizeof(LayerId)) == 0 &&
		   (!prepared->has_followed || footings_are_equal(prepared->recalled, footing)) &&
		   (prepared->settings == 0 || prepared->settings == fingerprint_settings());
}

Commit *
mirror_begin_commit(const Mirror *mirror, Resolved found, const Overlay *overlay)
{
	Graph *graph = palloc(sizeof(Graph));

	*graph = *found.graph;
	graph->is_transient = true;
	return commit_begin_on(graph, view_open_under(commit_budget(), graph, found.view,
												  mirror->prepared.schema,
												  overlay != NULL ? overlay->layers : NULL,
												  overlay != NULL ? overlay->count : 0));
}

static void
describe_reading(void *branch_and_role)
{
	errcontext("reading the tables of the live branch %s", (const char *) branch_and_role);
}

/* The tasks last, and what they were made from does not. */
static void
make_tasks(Mirror *mirror, Resolved found, Commit *commit)
{
	Preparation *prepared = &mirror->prepared;
	MemoryContext outer = MemoryContextSwitchTo(prepared->context);
	List *bindings = binding_record_list(found.graph, found.ref->name, GetActiveSnapshot());
	Caller caller =
		fold_assume_steward(found.graph, found.ref->name, bindings, GetActiveSnapshot());
	ErrorContextCallback context = {error_context_stack, describe_reading};
	ListCell *cell;
	ListCell *column;

	prepared->steward = GetUserId();
	prepared->group = (ReloadGroup){commit, bindings, .keeps_plans = true};
	context.arg =
		psprintf("\"%s@%s\" as role \"%s\"", for_message(found.graph->name),
				 for_message(found.ref->name), GetUserNameFromId(prepared->steward, false));
	error_context_stack = &context;
	tasks_prepare(&prepared->group);
	error_context_stack = context.previous;
	role_leave(caller);
	foreach (cell, bindings)
		foreach (column, ((Binding *) lfirst(cell))->field_columns)
			((BoundColumn *) lfirst(column))->field =
				pstrdup(((BoundColumn *) lfirst(column))->field);
	prepared->uses = table_uses_list(&prepared->group);
	MemoryContextSwitchTo(outer);
}

/* Returns a hash of them all, and adds to the tables that they are of. */
static uint64
take_fingerprints(Preparation *prepared, List **tables)
{
	uint64 digest = hash_bytes_extended(prepared->schema->id.data, sizeof(LayerId), 0);
	ListCell *cell;

	foreach (cell, prepared->group.reloads)
	{
		Task *task = lfirst(cell);

		task->fingerprint = task_fingerprint(task, NULL);
		prepared->log_lags |= task->fingerprint.log_lags;
		prepared->is_unproved |= task->fingerprint.hash == NO_FINGERPRINT ||
								 task->fingerprint.log_has_gaps || task->fingerprint.log_lags;
		if (task->fingerprint.goes_by_settings)
			prepared->settings = fingerprint_settings();
		digest = hash_combine64(digest, task->fingerprint.hash);
		*tables = list_concat(*tables, task->sources.tables);
	}
	return digest;
}

/* Most news is of something else, and then the overlays are still good. */
void
mirror_prepare(Mirror *mirror, Resolved found, const Moment *moment)
{
	Preparation *prepared = &mirror->prepared;
	List *tables = NIL;
	Commit *commit;
	uint64 digest;

	forget_preparation(prepared);
	vigil_start(&mirror->vigil);
	prepared->context =
		AllocSetContextCreate(TopMemoryContext, "graphq mirror", ALLOCSET_DEFAULT_SIZES);
	prepared->hand_serial = found.ref->hand_serial;
	prepared->stored_schema = found.view->schema;
	prepared->catalog = catalog_version();

	commit = mirror_begin_commit(mirror, found, NULL);
	make_tasks(mirror, found, commit);
	prepared->schema = layer_retain(commit->view->schema_layer);
	prepared->origin = overlay_create(moment, commit->view, found.view->layer_count);
	prepared->has_followed = commit->view != commit->base;
	tasks_recall(&prepared->group, GetActiveSnapshot());
	prepared->recalled = moment->footing;

	digest = take_fingerprints(prepared, &tables);
	if (digest != prepared->digest)
		overlays_clear(&mirror->overlays);
	prepared->digest = digest;
	vigil_narrow(&mirror->vigil, tables);
	prepared->is_complete = true;
}
