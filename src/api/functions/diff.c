/*
 * diff.c
 *		graph_diff(): what differs between two views, as rows.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "api/call/rows.h"
#include "store/view/diff.h"
#include "store/view/edge_diff.h"
#include "tables/live/read.h"
#include "write/define.h"

enum
{
	CHANGE,
	NAME,
	SOURCE,
	TARGET,
	OLD_FIELDS,
	NEW_FIELDS,
	COLUMN_COUNT,
};

typedef struct Listing
{
	RowSource *rows;
	MemoryContext per_row;
	MemoryContext per_edge;
	Contents *before;
	Contents *after;
} Listing;

/* A side that is absent is 0. */
static void
store_change(RowSource *rows, const char *name, const Text *source, const Text *target,
			 Datum before, Datum after)
{
	Datum values[COLUMN_COUNT] = {[OLD_FIELDS] = before, [NEW_FIELDS] = after};
	bool nulls[COLUMN_COUNT] = {[SOURCE] = source == NULL,
								[TARGET] = target == NULL,
								[OLD_FIELDS] = before == 0,
								[NEW_FIELDS] = after == 0};

	set_string(values, nulls, CHANGE, before == 0 ? "added" : after == 0 ? "removed" : "changed");
	set_string(values, nulls, NAME, name);
	values[SOURCE] = source != NULL ? text_to_datum(*source) : 0;
	values[TARGET] = target != NULL ? text_to_datum(*target) : 0;
	rows_store(rows, values, nulls);
}

static void
store_edge(const EdgeCursor *before, const EdgeCursor *after, void *argument)
{
	const Listing *listing = argument;
	MemoryContext outer = MemoryContextSwitchTo(listing->per_edge);
	const EdgeCursor *either = after != NULL ? after : before;
	RowKey key = contents_key(either->contents, either->row);

	store_change(listing->rows, either->contents->entity->name, &key.source,
				 either->contents->edges != NULL ? &key.target : NULL,
				 before != NULL ? edge_fields(before) : 0, after != NULL ? edge_fields(after) : 0);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(listing->per_edge);
}

static bool
store_row(RowId before, RowId after, void *argument)
{
	const Listing *listing = argument;
	MemoryContext outer = MemoryContextSwitchTo(listing->per_row);

	diff_edges(listing->before, before, listing->after, after, store_edge, argument);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(listing->per_row);
	return true;
}

static Datum
describe(const Entity *entity)
{
	JsonbParseState *state = NULL;

	if (entity == NULL)
		return 0;
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	return JsonbPGetDatum(JsonbValueToJsonb(entity_push_description(entity, &state)));
}

static void
list_differences(RowSource *self, FunctionCallInfo fcinfo)
{
	View *before = arg_view(fcinfo, 0);
	View *after = view_open_ref(before->budget, arg_string(fcinfo, 1));
	Listing listing = {
		self, AllocSetContextCreate(self->context, "graphq difference", ALLOCSET_DEFAULT_SIZES),
		AllocSetContextCreate(self->context, "graphq different edge", ALLOCSET_DEFAULT_SIZES)};
	ListCell *cell;

	foreach (cell, diff_pair_entities(before->schema, after->schema))
	{
		const EntityPair *pair = lfirst(cell);

		if (!entities_are_alike(pair->before, pair->after))
			store_change(self, (pair->after != NULL ? pair->after : pair->before)->name, NULL, NULL,
						 describe(pair->before), describe(pair->after));
		listing.before = diff_contents(before, pair->before);
		listing.after = diff_contents(after, pair->after);
		(void) diff_removed(listing.before, listing.after, store_row, &listing);
		(void) diff_added_or_changed(listing.before, listing.after, store_row, &listing);
	}
	view_close(before);
	view_close(after);
}

STORED_ROW_FUNCTION(graph_diff, .required_count = 2, .open = list_differences);
