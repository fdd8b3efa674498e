/*
 * admin.c
 *		The SQL functions that list what there is, grant rights to it, and look after the cache.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "api/call/rows.h"
#include "base/attempt.h"
#include "frontends/traversal/calls.h"
#include "store/cache/cache.h"
#include "store/schema/labels.h"
#include "store/view/check.h"
#include "store/view/edge_cursor.h"
#include "tables/binding/binding.h"
#include "tables/live/read.h"
#include "write/define.h"

PG_FUNCTION_INFO_V1(graph_grant);
PG_FUNCTION_INFO_V1(graph_revoke);
PG_FUNCTION_INFO_V1(graph_cache_clear);

typedef struct Opening
{
	const char *ref;
	View *view;
} Opening;

static void
open_present(void *argument)
{
	Opening *opening = argument;

	opening->view = view_open_ref(budget_create(), opening->ref);
}

/* One live branch that cannot be read must not hide all the graphs. */
static View *
open_main(const Graph *graph)
{
	const RefRecord *branch = ref_record_find(graph, MAIN_BRANCH, GetActiveSnapshot());
	Opening opening = {graph->name};
	const ErrorData *error;

	if (branch == NULL || !branch->is_live || !attempt_is_possible())
		return view_open_ref(budget_create(), graph->name);
	error = attempt(open_present, &opening);
	if (error == NULL)
		return opening.view;
	ereport(WARNING, errmsg("graph \"%s\" is counted as of its last commit: %s",
							for_message(graph->name), error->message));
	return view_open_committed(budget_create(), graph->name);
}

static void
list_graph(RowSource *self, const Graph *graph)
{
	Call call = call_begin();
	View *view = open_main(graph);
	int64 counts[LAST_ENTITY_KIND + 1] = {0};
	size_t views;

	for (int i = 0; i < view->schema->count; i++)
	{
		const Entity *entity = &view->schema->entities[i];

		if (entity_has_rows(entity))
			counts[entity->kind] += (int64) contents_count_each(contents_open(view, entity));
	}
	(void) view_record_numbers(graph, &views);
	rows_store(self,
			   (Datum[]){text_to_datum(text_of(graph->name)), Int64GetDatum(counts[ENTITY_TYPE]),
						 Int64GetDatum(counts[ENTITY_RELATION]), Int64GetDatum((int64) views),
						 Int64GetDatum(chunk_record_total(graph))},
			   (bool[5]){0});
	call_end(call);
}

static void
list_graphs(RowSource *self, FunctionCallInfo fcinfo)
{
	ListCell *cell;

	foreach (cell, graph_record_list(GetActiveSnapshot()))
		if (privilege_is_held(lfirst(cell), PRIVILEGE_READ))
			list_graph(self, lfirst(cell));
}

STORED_ROW_FUNCTION(graph_list, .open = list_graphs);

static void
list_refs(RowSource *self, FunctionCallInfo fcinfo)
{
	const Graph *graph = graph_for_reading(arg_string(fcinfo, 0));
	List *refs = ref_record_list(graph, GetActiveSnapshot());

	for (int i = list_length(refs) - 1; i >= 0; i--)
	{
		const RefRecord *ref = list_nth(refs, i);
		Datum values[3];
		bool nulls[3];

		set_string(values, nulls, 0, ref->name);
		set_string(values, nulls, 1, ref->is_tag ? "tag" : "branch");
		set_string(values, nulls, 2, view_ref(graph, ref->view));
		rows_store(self, values, nulls);
	}
}

STORED_ROW_FUNCTION(graph_refs, .required_count = 1, .open = list_refs);

static void
list_entity(RowSource *self, Planner *planner, const Entity *entity)
{
	const Entity *source = entity->source;
	const Entity *target = entity->target;
	bool has_rows = entity_has_rows(entity);
	Datum values[7];
	bool nulls[7];

	if (entity->kind == ENTITY_DEFINITION)
	{
		const GraphPlan *plan = analyze_definition(planner, entity);

		source = plan->source;
		target = plan->target;
	}
	set_string(values, nulls, 0, entity->name);
	set_string(values, nulls, 1, entity_kind_name(entity->kind));
	set_string(values, nulls, 2, source != NULL ? source->name : NULL);
	set_string(values, nulls, 3, target != NULL ? target->name : NULL);
	set_string(values, nulls, 4, has_rows ? field_list_print(entity) : NULL);
	set_string(values, nulls, 5, has_rows ? NULL : entity->body);
	nulls[6] = !has_rows;
	if (has_rows)
		values[6] =
			Int64GetDatum((int64) contents_count_each(contents_open(planner->view, entity)));
	rows_store(self, values, nulls);
}

static void
list_label(RowSource *self, const Label *label, EntityKind kind)
{
	List *members = label_members(label, kind);
	Datum values[7] = {0};
	bool nulls[7] = {false, false, true, true, true, false, true};

	if (members == NIL)
		return;
	set_string(values, nulls, 0, label->name);
	set_string(values, nulls, 1, "label");
	set_string(values, nulls, 5, member_names(members));
	rows_store(self, values, nulls);
}

static void
list_schema(RowSource *self, FunctionCallInfo fcinfo)
{
	View *view = arg_view(fcinfo, 0);
	Planner *planner = planner_create(view);
	ListCell *cell;

	for (EntityKind kind = ENTITY_TYPE; kind <= LAST_ENTITY_KIND; kind++)
		for (int i = 0; i < view->schema->count; i++)
			if (view->schema->entities[i].kind == kind)
				list_entity(self, planner, &view->schema->entities[i]);
	for (EntityKind kind = ENTITY_TYPE; kind <= ENTITY_RELATION; kind++)
		foreach (cell, view->schema->labels)
			list_label(self, lfirst(cell), kind);
}

STORED_ROW_FUNCTION(graph_schema, .required_count = 1, .open = list_schema);

static Datum
change_privilege(FunctionCallInfo fcinfo, void (*change)(const Graph *, Privilege, Oid))
{
	Call call = call_begin();
	Graph *graph;

	args_require(fcinfo, 3);
	graph = graph_lock(arg_string(fcinfo, 0), PRIVILEGE_ADMIN, LOCK_TO_WRITE);
	graph_lock_grants(graph);
	change(graph, privilege_parse(arg_string(fcinfo, 1)),
		   get_role_oid_or_public(TextDatumGetCString(PG_GETARG_DATUM(2))));
	CommandCounterIncrement();
	call_end(call);
	PG_RETURN_VOID();
}

/* Every privilege brings the right to read. */
static void
grant_and_warn(const Graph *graph, Privilege privilege, Oid role)
{
	privilege_grant(graph, privilege, role);
	bindings_warn_of_exposure(graph, binding_record_list(graph, NULL, GetActiveSnapshot()));
}

Datum
graph_grant(PG_FUNCTION_ARGS)
{
	return change_privilege(fcinfo, grant_and_warn);
}

Datum
graph_revoke(PG_FUNCTION_ARGS)
{
	return change_privilege(fcinfo, privilege_revoke);
}

static void
check_bodies(View *view)
{
	analyze_all_definitions(view);
	for (int i = 0; i < view->schema->count; i++)
		if (view->schema->entities[i].kind == ENTITY_STEP)
			(void) calls_of_step(view, &view->schema->entities[i]);
}

static void
list_damage(RowSource *self, FunctionCallInfo fcinfo)
{
	ListCell *cell;

	foreach (cell, check_graph(graph_for_reading(arg_string(fcinfo, 0)), check_bodies))
		rows_store(self, (Datum[]){CStringGetTextDatum(strVal(lfirst(cell)))}, (bool[1]){0});
}

STORED_ROW_FUNCTION(graph_check, .required_count = 1, .open = list_damage);

static void
list_cache_stats(RowSource *self, FunctionCallInfo fcinfo)
{
	CacheStats stats = cache_stats();

	rows_store(self,
			   (Datum[]){BoolGetDatum(stats.available), Int64GetDatum(stats.chunks),
						 Int64GetDatum(stats.bytes), Int64GetDatum(stats.file_bytes),
						 Int64GetDatum((int64) graphq_cache_size * 1024), Int64GetDatum(stats.hits),
						 Int64GetDatum(stats.misses), CStringGetTextDatum(kernels->name)},
			   (bool[8]){0});
}

STORED_ROW_FUNCTION(graph_cache_stats, .open = list_cache_stats);

Datum
graph_cache_clear(PG_FUNCTION_ARGS)
{
	layer_forget_all();
	cache_clear();
	PG_RETURN_VOID();
}
