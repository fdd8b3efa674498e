/*
 * write.c
 *		The SQL functions that change a graph. Each is one commit, and takes its message last.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "api/call/write.h"
#include "frontends/traversal/named.h"
#include "tables/binding/binding.h"
#include "write/apply.h"
#include "write/define.h"
#include "write/load.h"
#include "write/multi.h"

PG_FUNCTION_INFO_V1(graph_create);
PG_FUNCTION_INFO_V1(graph_drop);

Datum
graph_create(PG_FUNCTION_ARGS)
{
	Call call = call_begin();

	args_require(fcinfo, 1);
	return call_end_with_string(call,
								commit_create_graph(arg_string(fcinfo, 0), arg_string(fcinfo, 1)));
}

Datum
graph_drop(PG_FUNCTION_ARGS)
{
	bool if_exists = !PG_ARGISNULL(1) && PG_GETARG_BOOL(1);
	Call call = call_begin();
	const char *name = arg_string(fcinfo, 0);
	Graph *graph;

	args_require(fcinfo, 1);
	graph = (if_exists ? graph_lock_if_exists : graph_lock)(name, PRIVILEGE_ADMIN, LOCK_ALONE);
	if (graph == NULL)
		ereport(NOTICE, errmsg("graph \"%s\" does not exist, skipping", for_message(name)));
	else
	{
		tables_unbind_all(graph, NULL);
		commit_drop_graph(graph);
	}
	call_end(call);
	PG_RETURN_VOID();
}

static List *
arg_fields(FunctionCallInfo fcinfo, int position)
{
	return PG_ARGISNULL(position) ? NIL : field_list_parse(arg_string(fcinfo, position));
}

WRITE_FUNCTION(graph_create_type, 2)
{
	(void) define_type(commit, arg_string(fcinfo, 1), arg_fields(fcinfo, 2));
}

WRITE_FUNCTION(graph_create_relation, 4)
{
	(void) define_relation(commit, arg_string(fcinfo, 1), arg_string(fcinfo, 2),
						   arg_string(fcinfo, 3), arg_fields(fcinfo, 4));
}

static List *
arg_key_fields(FunctionCallInfo fcinfo, int position)
{
	List *names = NIL;
	Datum name;
	bool isnull;

	if (PG_ARGISNULL(position))
		return NIL;
	for (ArrayIterator each = array_create_iterator(PG_GETARG_ARRAYTYPE_P(position), 0, NULL);
		 array_iterate(each, &name, &isnull);)
	{
		if (isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("the name of a key field must not be null"));
		names = lappend(names, string_from_datum(name));
	}
	return names;
}

WRITE_FUNCTION(graph_create_multi_relation, 4)
{
	Entity *relation =
		entity_copy(define_relation(commit, arg_string(fcinfo, 1), arg_string(fcinfo, 2),
									arg_string(fcinfo, 3), arg_fields(fcinfo, 4)));

	relation_make_multi(relation, arg_key_fields(fcinfo, 5));
	commit_stage_entity(commit, relation);
}

WRITE_FUNCTION(graph_add_fields, 3)
{
	(void) define_fields(commit, arg_string(fcinfo, 1), arg_fields(fcinfo, 2));
}

WRITE_FUNCTION(graph_define, 3)
{
	if (define_query(commit, arg_string(fcinfo, 1), query_from_datum(PG_GETARG_DATUM(2))))
		recheck_steps(commit->view);
}

WRITE_FUNCTION(graph_remove, 2)
{
	define_remove(commit, arg_string(fcinfo, 1));
	if (commit->view->schema->labels != NIL)
		recheck_steps(commit->view);
}

static void
load(Commit *commit, FunctionCallInfo fcinfo, LoadMode mode)
{
	ParamListInfo vars = makeParamList(1);

	vars->params[0] =
		(ParamExternData){JsonbPGetDatum(arg_jsonb(fcinfo, 3)), false, PARAM_FLAG_CONST, JSONBOID};
	load_rows(commit,
			  &(LoadRequest){schema_require_stored(commit->view->schema, arg_string(fcinfo, 1)),
							 mode, TextDatumGetCString(PG_GETARG_DATUM(2)), vars});
}

WRITE_FUNCTION(graph_insert, 3)
{
	load(commit, fcinfo, LOAD_INSERT);
}

WRITE_FUNCTION(graph_delete, 3)
{
	load(commit, fcinfo, LOAD_DELETE);
}

WRITE_FUNCTION(graph_replace, 3)
{
	load(commit, fcinfo, LOAD_REPLACE);
}

static const Entity *
arg_relation(const Commit *commit, FunctionCallInfo fcinfo)
{
	return schema_require_kind(commit->view->schema, arg_string(fcinfo, 1), ENTITY_RELATION);
}

static RowKey
arg_ends(FunctionCallInfo fcinfo, const Entity *relation)
{
	return (RowKey){arg_key(fcinfo, 2, relation->source), arg_key(fcinfo, 3, relation->target)};
}

WRITE_FUNCTION(graph_link, 4)
{
	const Entity *relation = arg_relation(commit, fcinfo);
	Batch *batch = batch_begin(commit);
	JsonbValue fields = json_root(arg_jsonb(fcinfo, 4));

	batch->edge_rule = EDGES_LINK;
	apply_put(batch, relation, arg_ends(fcinfo, relation), &fields);
	batch_finish(batch);
}

WRITE_FUNCTION(graph_unlink, 4)
{
	const Entity *relation = arg_relation(commit, fcinfo);
	Batch *batch = batch_begin(commit);

	batch_delete(batch, relation, arg_ends(fcinfo, relation));
	batch_finish(batch);
}

WRITE_FUNCTION(graph_apply, 2)
{
	apply_changes(commit, PG_GETARG_JSONB_P(1));
}
