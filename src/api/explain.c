/*
 * explain.c
 *		graph_explain(): a query's plan, and what running it took.
 */
#include "postgres.h"

#include "api/rows.h"
#include "engine/explain.h"
#include "engine/pairs.h"
#include "engine/selector.h"

static void
run_to_the_end(const OpenQuery *query)
{
	PairStream stream;

	if (plan_is_set(query->plan))
	{
		nodeset_release(selector_members(selector_of(query->engine, query->plan)));
		return;
	}
	stream = pairs_open(query->engine, query->plan, UNBOUND, UNBOUND);
	while (nodeset_next(&stream.starts))
		pairs_fetch_row(&stream);
	pairs_close(&stream);
}

static void
explain(RowSource *self, FunctionCallInfo fcinfo)
{
	OpenQuery query = arg_query(fcinfo, 0, 2, EXPECT_ANYTHING);
	bool runs = !PG_ARGISNULL(3) && PG_GETARG_BOOL(3);

	if (runs)
		run_to_the_end(&query);
	rows_store_lines(self, explain_plan(query.engine, query.plan, runs));
}

STORED_ROW_FUNCTION(graph_explain, 2, explain);
