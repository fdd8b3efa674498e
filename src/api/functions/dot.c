/*
 * dot.c
 *		graph_to_dot(): a query's pairs in Graphviz's language.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "algebra/conditions/filter.h"
#include "algebra/retrievers/pairs.h"
#include "api/call/call.h"
#include "store/view/edge_cursor.h"

PG_FUNCTION_INFO_V1(graph_to_dot);

/* The sources, or the targets */
typedef struct End
{
	Contents *contents;
	NodeSet nodes;
	int label; /* a field's position, or -1 */
} End;

typedef struct Drawing
{
	Budget *budget;
	StringInfoData out;
	End ends[2];
	VECTOR(RowId) pairs;
	bool names_types; /* since nodes of the two types share a key */

	/* Where the query is one relation, whose every edge is then drawn */
	Filter edges;
	int edge_label;
} Drawing;

static void
append_escaped(StringInfo out, Text text)
{
	for (uint32 i = 0; i < text.length; i++)
	{
		char c = text.data[i];

		if (c == '"' || c == '\\' || c == '\n' || c == '\r')
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, (char) (c == '\n' ? 'n' : c == '\r' ? 'r' : c));
	}
}

static void
append_node(Drawing *drawing, const End *end, NodeId node)
{
	CHECK_FOR_INTERRUPTS();
	budget_require(drawing->budget, drawing->out.len);
	appendStringInfoChar(&drawing->out, '"');
	if (drawing->names_types)
	{
		append_escaped(&drawing->out, text_of(end->contents->entity->name));
		appendStringInfoChar(&drawing->out, ':');
	}
	append_escaped(&drawing->out, nodes_key(end->contents->source, node));
	appendStringInfoChar(&drawing->out, '"');
}

/* Ends a statement, with a row's field as its label unless that is null. */
static void
end_statement(StringInfo out, const EdgeCursor *row, int field)
{
	Value value = row->contents != NULL && field >= 0 ? edge_value(row, field) : NULL_VALUE;

	if (!value.isnull)
	{
		Call scratch = call_begin();

		appendStringInfoString(out, " [label=\"");
		append_escaped(out, data_to_text(&row->contents->entity->fields[field].declared, value));
		appendStringInfoString(out, "\"]");
		call_end(scratch);
	}
	appendStringInfoString(out, ";\n");
}

static void
choose_labels(Drawing *drawing, const OpenQuery *query, const char *label)
{
	const GraphPlan *plan = query->plan;

	for (int i = 0; i < 2; i++)
	{
		End *end = &drawing->ends[i];

		end->contents = contents_open(query->view, i == 0 ? plan->source : plan->target);
		end->label = label != NULL ? entity_match_field(end->contents->entity, label) : -1;
	}
	drawing->edge_label = -1;
	if (plan->kind == PLAN_EDGES)
		drawing->edges = filter_open(query->view, plan->entity, plan->predicate);
	if (label == NULL || drawing->ends[0].label >= 0 || drawing->ends[1].label >= 0)
		return;
	drawing->edge_label =
		entity_require_field(plan->kind == PLAN_EDGES ? plan->entity : plan->source, label);
}

static void
gather_pairs(Drawing *drawing, const OpenQuery *query)
{
	PairStream stream = pairs_open(query->runtime, query->plan, UNBOUND, UNBOUND);
	SetBuilder ends[2];

	for (int i = 0; i < 2; i++)
		builder_begin(&ends[i], drawing->budget, drawing->ends[i].contents->source->universe);
	while (nodeset_next(&stream.starts))
	{
		pairs_fetch_fan(&stream);
		nodeset_foreach (each, stream.fan)
		{
			RowId pair = stream.is_reversed ? edge_row(each.node, stream.starts.node)
											: edge_row(stream.starts.node, each.node);

			vector_push(drawing->budget, drawing->pairs, pair);
			builder_add(&ends[0], row_source(pair));
			builder_add(&ends[query->plan->source != query->plan->target], row_target(pair));
		}
	}
	for (int i = 0; i < 2; i++)
		drawing->ends[i].nodes = builder_finish(&ends[i]);
	nodeset_foreach (each, drawing->ends[1].nodes)
	{
		NodeId twin = nodes_find(drawing->ends[0].contents->source,
								 nodes_key(drawing->ends[1].contents->source, each.node));

		CHECK_FOR_INTERRUPTS();
		drawing->names_types |= twin != NO_NODE && nodeset_contains(drawing->ends[0].nodes, twin);
	}
}

static void
draw_arrow(Drawing *drawing, RowId pair, const EdgeCursor *edge)
{
	appendStringInfoString(&drawing->out, "  ");
	append_node(drawing, &drawing->ends[0], row_source(pair));
	appendStringInfoString(&drawing->out, " -> ");
	append_node(drawing, &drawing->ends[1], row_target(pair));
	end_statement(&drawing->out, edge, drawing->edge_label);
}

static void
draw_pair(Drawing *drawing, RowId pair, bool backward)
{
	Filter *filter = &drawing->edges;
	EdgeCursor edge =
		edges_of(filter->contents, backward ? edge_row(row_target(pair), row_source(pair)) : pair);

	if (filter->contents == NULL)
		draw_arrow(drawing, pair, &edge);
	else
		while (edge_next(&edge))
			if (filter->predicate == NULL || filter_passes_edge(filter, &edge))
				draw_arrow(drawing, pair, &edge);
}

static void
draw(Drawing *drawing, bool backward)
{
	StringInfo out = &drawing->out;

	appendStringInfoString(out, "digraph {\n");
	for (End *end = drawing->ends; end < drawing->ends + 2; end++)
		nodeset_foreach (each, end->label >= 0 ? end->nodes : EMPTY_SET)
		{
			EdgeCursor node = first_edge_of(end->contents, each.node);

			appendStringInfoString(out, "  ");
			append_node(drawing, end, each.node);
			end_statement(out, &node, end->label);
		}
	for (size_t i = 0; i < drawing->pairs.count; i++)
		draw_pair(drawing, drawing->pairs.items[i], backward);
	appendStringInfoString(out, "}\n");
}

Datum
graph_to_dot(PG_FUNCTION_ARGS)
{
	Drawing drawing = {0};
	OpenQuery query;
	Call call;

	if (args_lack_any(fcinfo, 2))
		PG_RETURN_NULL();
	call = call_begin();
	query = arg_query(fcinfo, 0, 2, EXPECT_PAIRS);
	drawing.budget = query.view->budget;
	initStringInfo(&drawing.out);
	choose_labels(&drawing, &query, arg_string(fcinfo, 3));
	gather_pairs(&drawing, &query);
	draw(&drawing, query.plan->backward);
	return call_end_with_string(call, drawing.out.data);
}
