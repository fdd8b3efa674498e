/*
 * explain.c
 *		The SQL functions that show how a query would be run.
 */
#include "postgres.h"

#include "algebra/reference/reference.h"
#include "algebra/reference/sql_text.h"
#include "api/call/rows.h"

PG_FUNCTION_INFO_V1(graph_to_sql);

static void
run_to_the_end(const OpenQuery *query)
{
	PairStream stream;

	if (plan_is_set(query->plan))
	{
		nodeset_release(answer_nodes(query->answer, UNBOUND));
		return;
	}
	stream = answer_pairs(query->answer, UNBOUND, UNBOUND);
	while (nodeset_next(&stream.starts))
		pairs_fetch_fan(&stream);
	pairs_close(&stream);
}

static void
explain(RowSource *self, FunctionCallInfo fcinfo)
{
	OpenQuery query = arg_query_to_answer(fcinfo, 0, EXPECT_ANYTHING);
	bool runs = !PG_ARGISNULL(3) && PG_GETARG_BOOL(3);

	if (runs)
		run_to_the_end(&query);
	rows_store_lines(self, query.answer->engine->explain(query.answer, runs));
}

STORED_ROW_FUNCTION(graph_explain, .required_count = 2, .open = explain);

Datum
graph_to_sql(PG_FUNCTION_ARGS)
{
	OpenQuery query;
	Planner *planner;
	Call call;

	if (args_lack_any(fcinfo, 2))
		PG_RETURN_NULL();
	call = call_begin();
	query = arg_query(fcinfo, 0, 2, EXPECT_ANYTHING);
	planner = query.runtime->planner;
	return call_end_with_string(
		call, plan_to_sql(planner, plan_derive(planner, query.plan, &sql_engine)).select);
}
