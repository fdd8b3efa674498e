/*
 * resolve.c
 *		From the text of a ref to its graph and view, with the locks and checks that go with it.
 *
 * Readers take no lock: what their snapshot sees stays in the tables for as
 * long as they can see it. Writers share a lock on the graph, which keeps
 * collection away from the layers they build on, and queue on one for their
 * branch. Both last until the transaction ends, and writers then read the
 * latest state, whatever their snapshot.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "tcop/utility.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/text/nearest.h"
#include "store/catalog/catalog.h"
#include "store/catalog/resolve.h"

/* The graphs whose writes are running SQL of the user's just now */
typedef struct BusyGraph
{
	int64 id;
	struct BusyGraph *outer;
} BusyGraph;

static BusyGraph *busy_graphs;

static bool
is_all_digits(const char *text)
{
	return text[0] != '\0' && text[strspn(text, "0123456789")] == '\0';
}

Ref
ref_parse(const char *text)
{
	const char *at = strchr(text, '@');

	if (at == NULL)
		return (Ref){text, MAIN_BRANCH, NO_VIEW};

	/* A number that is too large becomes the largest, which no view has. */
	if (is_all_digits(at + 1))
		return (Ref){pnstrdup(text, at - text), NULL, strtoi64(at + 1, NULL, 10)};
	return (Ref){pnstrdup(text, at - text), at + 1, NO_VIEW};
}

static void
check_name(const char *name, const char *what)
{
	if (name[0] == '\0' || strchr(name, '@') != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid %s name \"%s\"", what, for_message(name)),
				errdetail("It must not be empty or hold \"@\"."));
	if (strlen(name) > MAX_REF_NAME_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("%s name is longer than the limit of %d bytes", what, MAX_REF_NAME_BYTES));
}

void
graph_name_check(const char *name)
{
	check_name(name, "graph");
}

void
ref_name_check(const char *name)
{
	check_name(name, "branch or tag");
	if (is_all_digits(name))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid branch or tag name \"%s\"", name),
				errdetail("A number stands for a view."));
}

static void
pg_attribute_noreturn() report_unknown_graph(const char *name)
{
	Nearest nearest = nearest_to(name);
	ListCell *cell;

	foreach (cell, graph_record_list(GetActiveSnapshot()))
	{
		Graph *graph = lfirst(cell);

		if (strcmp(graph->name, name) != 0 && privilege_is_held(graph, PRIVILEGE_READ))
			nearest_offer(&nearest, graph->name);
	}
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("graph \"%s\" does not exist", for_message(name)), errhint_nearest(&nearest));
}

static RefRecord *
require_ref(const Graph *graph, const char *name, RefRecord *found)
{
	Nearest nearest = nearest_to(name);
	ListCell *cell;

	if (found != NULL)
		return found;
	if (strcmp(name, MAIN_BRANCH) == 0 && ref_record_find(graph, name, SnapshotSelf) == NULL)
		graph_report_damage(graph, "its main branch is missing");
	foreach (cell, ref_record_list(graph, GetActiveSnapshot()))
		if (strcmp(((RefRecord *) lfirst(cell))->name, name) != 0)
			nearest_offer(&nearest, ((RefRecord *) lfirst(cell))->name);
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("graph \"%s\" has no branch or tag \"%s\"", for_message(graph->name),
				   for_message(name)),
			errhint_nearest(&nearest));
}

ViewRecord *
view_record_require(const Graph *graph, int64 number)
{
	ViewRecord *view = view_record_find(graph, number);

	if (view == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("view \"%s\" does not exist", for_message(view_ref(graph, number))),
				errhint("It was never made, was rolled back, or was collected."));
	return view;
}

/* A view that a stored row points at, and whose absence is therefore damage */
ViewRecord *
view_record_follow(const Graph *graph, int64 number)
{
	ViewRecord *view = view_record_find(graph, number);

	if (view == NULL)
		graph_report_damage(graph, psprintf("view " INT64_FORMAT " is missing", number));
	return view;
}

/*
 * A ref that this transaction has moved may be at a fold that is newer than its snapshot.
 * One that has moved or gone since a writer's snapshot may have had its view collected.
 */
static ViewRecord *
view_of_ref(const Graph *graph, const RefRecord *ref)
{
	ViewRecord *view = view_record_find(graph, ref->view);
	const RefRecord *latest;

	if (view == NULL)
		view = view_record_find(&(Graph){graph->id, graph->name, SnapshotSelf}, ref->view);
	if (view != NULL)
		return view;
	latest = ref_record_find(graph, ref->name, SnapshotSelf);
	if (latest != NULL && latest->serial == ref->serial)
		return view_record_follow(graph, ref->view);
	return view_record_require(graph, ref->view);
}

/* For a walk over many views: empties a context, and reads a record into it. */
ViewRecord *
view_record_read_into(MemoryContext scratch, const Graph *graph, int64 number)
{
	MemoryContext outer;
	ViewRecord *view;

	MemoryContextReset(scratch);
	outer = MemoryContextSwitchTo(scratch);

	/* A view that this transaction wrote may have ancestors that are newer than its snapshot. */
	view = view_record_find(graph, number);
	if (view == NULL)
		view = view_record_follow(&(Graph){graph->id, graph->name, SnapshotSelf}, number);
	MemoryContextSwitchTo(outer);
	return view;
}

Graph *
graph_for_reading(const char *name)
{
	Graph *graph = graph_record_find(name, GetActiveSnapshot());

	if (graph == NULL)
		report_unknown_graph(name);
	privilege_require(graph, PRIVILEGE_READ);
	return graph;
}

/*
 * A copy of the latest snapshot that lives in the current context. It needs no
 * registering: the statement's snapshot is older, and holds back vacuum for both.
 */
static Snapshot
latest_snapshot(void)
{
	Snapshot latest;
	Snapshot copy;

	/* None can be taken here. This one differs only in that a collection can overtake it. */
	if (IsInParallelMode())
		return SnapshotSelf;
	latest = GetLatestSnapshot();
	copy = memcpy(palloc(sizeof(SnapshotData)), latest, sizeof(SnapshotData));
	copy->xip = palloc(latest->xcnt * sizeof(TransactionId));
	memcpy(copy->xip, latest->xip, latest->xcnt * sizeof(TransactionId));
	copy->subxip = palloc(latest->subxcnt * sizeof(TransactionId));
	memcpy(copy->subxip, latest->subxip, latest->subxcnt * sizeof(TransactionId));

	/* Marks it as in use, which later versions assert. */
	copy->active_count = 1;
	return copy;
}

static bool
find_numbered_view(Ref ref, Snapshot snapshot, Resolved *found)
{
	found->graph = graph_record_find(ref.graph, snapshot != NULL ? snapshot : GetActiveSnapshot());
	if (found->graph == NULL)
		return false;
	found->graph->snapshot = snapshot;
	privilege_require(found->graph, PRIVILEGE_READ);
	found->view = view_record_find(found->graph, ref.number);
	return found->view != NULL;
}

Resolved
resolve_for_reading(const char *text)
{
	Ref ref = ref_parse(text);
	Resolved found = {0};

	/* A statement's snapshot lacks the views that the statement itself wrote. */
	if (ref.name == NULL && (find_numbered_view(ref, NULL, &found) ||
							 find_numbered_view(ref, latest_snapshot(), &found)))
		return found;

	if (found.graph == NULL)
		found.graph = graph_for_reading(ref.graph);
	if (ref.name != NULL)
		found.ref = require_ref(found.graph, ref.name,
								ref_record_find(found.graph, ref.name, GetActiveSnapshot()));
	found.view = found.ref != NULL ? view_of_ref(found.graph, found.ref)
								   : view_record_require(found.graph, ref.number);
	return found;
}

/* The seed is 0 for a graph's name, and the graph's id for the name of one of its refs. */
static void
lock_name(const char *name, int64 seed, LOCKMODE mode)
{
	uint64 hash = hash_bytes_extended((const unsigned char *) name, (int) strlen(name), seed);
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, (uint32) (hash >> 32), (uint32) hash, NAME_LOCK_CLASS);
	if (LockAcquire(&tag, mode, false, false) == LOCKACQUIRE_OK)
		AcceptInvalidationMessages();
}

static Graph *
find_latest_graph(const char *name, Privilege privilege)
{
	Graph *graph = graph_record_find(name, SnapshotSelf);

	if (graph == NULL)
		return NULL;
	privilege_require(graph, privilege);
	graph->snapshot = SnapshotSelf;
	for (BusyGraph *busy = busy_graphs; busy != NULL; busy = busy->outer)
		if (busy->id == graph->id)
			ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
					errmsg("cannot write to graph \"%s\" from the rows of a write to it",
						   for_message(name)));
	return graph;
}

static void
require_writable(void)
{
	PreventCommandIfReadOnly("a write to a graph");
	PreventCommandIfParallelMode("a write to a graph");
}

static void
require_free_name(const char *name)
{
	if (graph_record_find(name, SnapshotSelf) != NULL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("graph \"%s\" already exists", for_message(name)));
}

/* Locks a name that no graph has. */
void
graph_lock_new_name(const char *name)
{
	require_writable();
	require_free_name(name);
	lock_name(name, 0, ExclusiveLock);
	require_free_name(name);
}

/* Locks a graph's name, for a change. Returns NULL if there is no such graph. */
Graph *
graph_lock_if_exists(const char *name, Privilege privilege, GraphLock lock)
{
	require_writable();

	/* Those who may not write must not get to hold up those who may. */
	(void) find_latest_graph(name, privilege);
	lock_name(name, 0, lock == LOCK_ALONE ? ExclusiveLock : ShareLock);
	return find_latest_graph(name, privilege);
}

Graph *
graph_lock(const char *name, Privilege privilege, GraphLock lock)
{
	Graph *graph = graph_lock_if_exists(name, privilege, lock);

	if (graph == NULL)
		report_unknown_graph(name);
	return graph;
}

/* Two GRANTs at once would fail on the catalog's row. No ref has the empty name. */
void
graph_lock_grants(const Graph *graph)
{
	lock_name("", graph->id, ExclusiveLock);
}

static RefRecord *
find_ref_as_of(const Graph *graph, const char *name, Snapshot snapshot)
{
	RefRecord *ref;

	PushActiveSnapshot(snapshot);
	ref = ref_record_find(graph, name, GetActiveSnapshot());
	PopActiveSnapshot();
	return ref;
}

/*
 * Locks a ref's name, for a change. Returns its latest state, or NULL if there is no such ref.
 * A fold changes nothing that a reader sees, so it is no conflict.
 */
RefRecord *
ref_lock(const Graph *graph, const char *name)
{
	RefRecord *latest;
	RefRecord *seen;

	lock_name(name, graph->id, ExclusiveLock);
	latest = ref_record_find(graph, name, SnapshotSelf);
	if (!IsolationUsesXactSnapshot())
		return latest;
	seen = find_ref_as_of(graph, name, GetTransactionSnapshot());
	if ((seen != NULL ? seen->hand_serial : 0) != (latest != NULL ? latest->hand_serial : 0))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access: \"%s@%s\" was moved by another transaction",
					   for_message(graph->name), for_message(name)),
				errhint("The transaction might succeed if retried."));
	if (seen == NULL || latest == NULL)
		return latest;
	latest->is_ahead = seen->serial != latest->serial || ref_records_may_repeat();

	/* The snapshot still sees the keys that later folds took, and its view lacks them. */
	if (latest->is_ahead)
		latest->folded = seen->folded;
	return latest;
}

RefRecord *
ref_lock_existing(const Graph *graph, const char *name)
{
	return require_ref(graph, name, ref_lock(graph, name));
}

/* What a write starts from. Its ref, if that is a branch, is locked. */
Resolved
resolve_for_writing(const char *text)
{
	Ref ref = ref_parse(text);
	Resolved found = {graph_lock(ref.graph, PRIVILEGE_WRITE, LOCK_TO_WRITE)};

	/* A tag never moves, so those who write to one need not queue. Main is never a tag. */
	if (ref.name != NULL && strcmp(ref.name, MAIN_BRANCH) != 0)
		found.ref = find_ref_as_of(found.graph, ref.name, GetTransactionSnapshot());
	if (ref.name != NULL && (found.ref == NULL || !found.ref->is_tag))
		found.ref = ref_lock_existing(found.graph, ref.name);
	found.view = found.ref != NULL ? view_of_ref(found.graph, found.ref)
								   : view_record_require(found.graph, ref.number);
	return found;
}

/* The same, where only a branch will do */
Resolved
resolve_branch(const char *text)
{
	Resolved found = resolve_for_writing(text);

	if (found.ref == NULL || found.ref->is_tag)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" is a %s, not a branch", for_message(text),
					   found.ref == NULL ? "view" : "tag"));
	return found;
}

/* The branch or tag of a locked graph that a ref names, or NULL if it is a view's number */
static RefRecord *
named_ref_in_graph(const Graph *graph, const char *text)
{
	Ref ref = ref_parse(text);

	if (strcmp(ref.graph, graph->name) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" is not a ref of graph \"%s\"", for_message(text),
					   for_message(graph->name)));
	if (ref.name == NULL)
		return NULL;
	return require_ref(graph, ref.name, find_ref_as_of(graph, ref.name, GetTransactionSnapshot()));
}

/* The number that a ref of a locked graph stands for, though no view may have it */
int64
resolve_number_in_graph(const Graph *graph, const char *text)
{
	const RefRecord *ref = named_ref_in_graph(graph, text);

	return ref != NULL ? ref->view : ref_parse(text).number;
}

/* A view that a write only reads, in the graph that it has locked */
ViewRecord *
resolve_in_graph(const Graph *graph, const char *text)
{
	const RefRecord *ref = named_ref_in_graph(graph, text);

	return ref != NULL ? view_of_ref(graph, ref)
					   : view_record_require(graph, ref_parse(text).number);
}

static void
replace_ref(const Graph *graph, RefRecord *ref, int64 view, int64 serial, int64 hand_serial)
{
	Assert(!ref->is_tag && graph->snapshot == SnapshotSelf);
	ref_record_delete(graph, ref);
	ref->view = view;
	ref->serial = serial;
	ref->hand_serial = hand_serial;
	ref_record_insert(graph, ref);
	ref->hand_serial = hand_serial != 0 ? hand_serial : serial;
}

/* The ref is locked, and the serial is new from the sequence. The record moves with it. */
void
ref_move(const Graph *graph, RefRecord *ref, int64 view, int64 serial)
{
	replace_ref(graph, ref, view, serial, 0);
}

/* Stores what a locked record now says of its folding, as a move that is no conflict. */
void
ref_move_by_fold(const Graph *graph, RefRecord *ref, int64 view)
{
	replace_ref(graph, ref, view, catalog_next_number(), ref->hand_serial);
	CommandCounterIncrement();
}

/* Moves a locked branch to where it is, which tells its readers that its bindings may differ. */
void
ref_touch(const Graph *graph, RefRecord *ref)
{
	ref_move(graph, ref, ref->view, catalog_next_number());
	CommandCounterIncrement();
}

/* Runs the user's SQL in the middle of a write, which another write would be lost under. */
void
graph_while_busy(const Graph *graph, void (*run)(void *), void *argument)
{
	BusyGraph busy = {graph->id, busy_graphs};

	busy_graphs = &busy;
	PG_TRY();
	{
		run(argument);
	}
	PG_FINALLY();
	{
		busy_graphs = busy.outer;
	}
	PG_END_TRY();
}
