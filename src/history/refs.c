/*
 * refs.c
 *		Makes, moves and drops branches and tags.
 */
#include "postgres.h"

#include "access/xact.h"

#include "history/refs.h"
#include "store/catalog/catalog.h"
#include "store/catalog/resolve.h"

/* Returns the new ref. */
char *
refs_create(const char *ref, const char *name, bool is_tag)
{
	Graph *graph = graph_lock(ref_parse(ref).graph, PRIVILEGE_WRITE, LOCK_TO_WRITE);
	const ViewRecord *view = resolve_in_graph(graph, ref);
	const RefRecord *existing;

	ref_name_check(name);
	existing = ref_lock(graph, name);
	if (existing != NULL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("%s \"%s@%s\" already exists", existing->is_tag ? "tag" : "branch",
					   for_message(graph->name), for_message(name)));
	ref_record_insert(graph, &(RefRecord){name, catalog_next_number(), view->number, is_tag});
	CommandCounterIncrement();
	return psprintf("%s@%s", graph->name, name);
}

/* Nobody can foresee a fold, so those that came after the expected view do not count. */
static bool
is_as_expected(const Graph *graph, int64 head, int64 expected)
{
	const ViewRecord *view;

	while (head > expected && (view = view_record_find(graph, head)) != NULL && view->is_automatic)
		head = view->parent;
	return head == expected;
}

/* Returns the view that the branch is now at. `expected` may be NULL. */
char *
refs_reset(const char *branch, const char *ref, const char *expected)
{
	Resolved found = resolve_branch(branch);
	int64 view = resolve_in_graph(found.graph, ref)->number;

	if (expected != NULL && !is_as_expected(found.graph, found.ref->view,
											resolve_number_in_graph(found.graph, expected)))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("branch \"%s\" is at \"%s\", not at \"%s\"", for_message(branch),
					   for_message(view_ref(found.graph, found.ref->view)), for_message(expected)));
	if (view != found.ref->view)
		ref_move(found.graph, found.ref, view, catalog_next_number());
	CommandCounterIncrement();
	return view_ref(found.graph, view);
}

/* Its views stay until they are collected. Returns its graph, which is locked. */
Graph *
refs_drop(const char *ref)
{
	Ref parsed = ref_parse(ref);
	Graph *graph = graph_lock(parsed.graph, PRIVILEGE_WRITE, LOCK_TO_WRITE);

	if (parsed.name == NULL || strcmp(parsed.name, MAIN_BRANCH) == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot drop \"%s\": it is %s", for_message(ref),
					   parsed.name == NULL ? "a view, not a branch or tag" : "the main branch"));
	ref_record_delete(graph, ref_lock_existing(graph, parsed.name));
	CommandCounterIncrement();
	return graph;
}
