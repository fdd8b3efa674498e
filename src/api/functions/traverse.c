/*
 * traverse.c
 *		The SQL functions for traversals, and for whole graphs as JSON.
 */
#include "postgres.h"

#include "api/call/rows.h"
#include "api/call/write.h"
#include "frontends/json/json.h"
#include "frontends/traversal/named.h"
#include "frontends/traversal/steps.h"

PG_FUNCTION_INFO_V1(graph_export_json);

typedef struct TraversalRows
{
	RowSource base;
	Traversal *traversal;
	JsonbValue variables;
	Step *fused_end; /* the last step, if that is a fused run of hops */
	KeyBuffer type;
	KeyBuffer key;
} TraversalRows;

static void
open_traversal(RowSource *self, FunctionCallInfo fcinfo)
{
	TraversalRows *rows = (TraversalRows *) self;
	Step *last;

	rows->variables = arg_variables(fcinfo, 2);
	rows->traversal = traversal_open(planner_create(arg_view(fcinfo, 0)), arg_string(fcinfo, 1),
									 &rows->variables);
	last = &rows->traversal->steps[rows->traversal->step_count - 1];
	rows->fused_end = last->kind->run == run_fused_hops ? last : NULL;
}

static bool
advance_traversal(RowSource *self)
{
	TraversalRows *rows = (TraversalRows *) self;

	if (!traversal_next(rows->traversal))
		return false;
	if (!self->wants_any && rows->fused_end != NULL)
		self->blank_rows = skip_fused_hops(rows->fused_end);
	return true;
}

static void
fill_traveller(RowSource *self, Datum *values, bool *nulls)
{
	TraversalRows *rows = (TraversalRows *) self;
	Place place = rows->traversal->current.place;

	if (rows_want(self, 0))
		values[0] = key_buffer_set(&rows->type, self->context, text_of(place.type->entity->name));
	if (rows_want(self, 1))
		values[1] =
			key_buffer_set(&rows->key, self->context,
						   rows->fused_end != NULL ? fused_hops_key(rows->fused_end)
												   : nodes_key(place.type->source, place.node));
	if (rows_want(self, 2))
		values[2] = traversal_value(rows->traversal);
}

ROW_FUNCTION(graph_traverse, .size = sizeof(TraversalRows), .required_count = 2,
			 .open = open_traversal, .advance = advance_traversal, .fill = fill_traveller);

WRITE_FUNCTION(graph_define_step, 3)
{
	define_step(commit, arg_string(fcinfo, 1), arg_string(fcinfo, 2));
}

WRITE_FUNCTION(graph_import_json, 2)
{
	json_import(commit, PG_GETARG_JSONB_P(1), &(StepDefiner){define_step, recheck_steps});
}

Datum
graph_export_json(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	return call_end_with_copy(call, json_export(arg_view(fcinfo, 0)));
}
