/*
 * recent.c
 *		The views that refs stood for lately, under the snapshots that saw them so.
 *
 * Finding a view takes three index scans, which is most of a small query's time.
 * Two snapshots that see the same transactions see the same rows, so the scans
 * need not be made again: not for each row of a statement, nor for each statement
 * while nothing commits. Privileges are checked every time.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"

#include "store/cache/cache.h"
#include "store/catalog/catalog.h"
#include "store/view/recent.h"

#define RECENT_REFS 8

/* Anything larger is just not remembered. */
#define MOST_REF_BYTES 128
#define MOST_RUNNING 128
#define MOST_LAYERS 32

typedef struct Recent
{
	char ref[MOST_REF_BYTES];
	Sight sight;
	TransactionId running[MOST_RUNNING];

	int64 graph;
	int64 view; /* NO_VIEW while the entry is empty */
	LayerId schema;
	int layer_count;
	LayerId layers[MOST_LAYERS];

	/* Of a live branch, or else 0 */
	int64 serial;
	int64 hand_serial;
} Recent;

static Recent recents[RECENT_REFS];

Sight
sight_of(Snapshot snapshot)
{
	TransactionId own = GetTopTransactionIdIfAny();

	return (Sight){catalog_version(),
				   snapshot->xmin,
				   snapshot->xmax,
				   own,
				   TransactionIdIsValid(own) ? GetCurrentSubTransactionId()
											 : InvalidSubTransactionId,
				   snapshot->curcid,
				   snapshot->xcnt,
				   snapshot->subxcnt,
				   snapshot->suboverflowed};
}

static bool
is_still_true(const Recent *recent, const char *ref, Snapshot snapshot, Sight sight)
{
	if (recent->view == NO_VIEW || memcmp(&recent->sight, &sight, sizeof(Sight)) != 0 ||
		strcmp(recent->ref, ref) != 0)
		return false;
	for (uint32 i = 0; i < sight.running + sight.running_subtransactions; i++)
		if (recent->running[i] !=
			(i < sight.running ? snapshot->xip[i] : snapshot->subxip[i - sight.running]))
			return false;
	return true;
}

static void
remember(Recent *recent, const char *ref, Snapshot snapshot, Sight sight, Resolved found)
{
	if (found.graph->snapshot != NULL || strlen(ref) >= MOST_REF_BYTES ||
		sight.running + sight.running_subtransactions > MOST_RUNNING ||
		found.view->layer_count > MOST_LAYERS)
		return;
	strlcpy(recent->ref, ref, MOST_REF_BYTES);
	recent->sight = sight;
	for (uint32 i = 0; i < sight.running + sight.running_subtransactions; i++)
		recent->running[i] =
			i < sight.running ? snapshot->xip[i] : snapshot->subxip[i - sight.running];
	recent->graph = found.graph->id;
	recent->view = found.view->number;
	recent->schema = found.view->schema;
	recent->layer_count = found.view->layer_count;
	memcpy(recent->layers, found.view->layers, recent->layer_count * sizeof(LayerId));
	recent->serial = found.ref != NULL && found.ref->is_live ? found.ref->serial : 0;
	recent->hand_serial = recent->serial != 0 ? found.ref->hand_serial : 0;
}

/*
 * As resolve_for_reading(), but the result may have only the graph, what opens the view,
 * and for a live branch its name and serials.
 */
Resolved
resolve_view_for_reading(const char *ref)
{
	Recent *recent = &recents[key_hash(text_of(ref)) % RECENT_REFS];
	Snapshot snapshot = GetActiveSnapshot();
	Resolved found = {0};
	Sight sight;

	/* A serializable transaction needs the predicate locks that the scans take. */
	if (!graphq_use_cache || IsolationIsSerializable())
		return resolve_for_reading(ref);
	AcceptInvalidationMessages();
	sight = sight_of(snapshot);
	if (!is_still_true(recent, ref, snapshot, sight))
	{
		found = resolve_for_reading(ref);
		remember(recent, ref, snapshot, sight, found);
		return found;
	}

	found.graph = palloc(sizeof(Graph));
	*found.graph = (Graph){recent->graph, ref_parse(ref).graph};
	found.view = palloc(sizeof(ViewRecord));
	*found.view = (ViewRecord){recent->view, recent->schema, recent->layer_count,
							   memcpy(palloc(sizeof(recent->layers)), recent->layers,
									  recent->layer_count * sizeof(LayerId))};
	if (recent->serial != 0)
	{
		found.ref = palloc(sizeof(RefRecord));
		*found.ref = (RefRecord){ref_parse(ref).name, recent->serial, recent->view,
								 .hand_serial = recent->hand_serial, .is_live = true};
	}
	privilege_require(found.graph, PRIVILEGE_READ);
	return found;
}
