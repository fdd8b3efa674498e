/*
 * analyzer.h
 *		What the analysis of plain queries and of those with labels share.
 */
#ifndef GRAPHQ_ANALYZER_H
#define GRAPHQ_ANALYZER_H

#include "algebra/plan/analyze.h"
#include "algebra/plan/shape.h"

typedef struct Analyzer
{
	Planner *planner;
	const Schema *schema;
	const JsonbValue *variables;
	const char *defining; /* the name that the query is about to get, or NULL */
	Shapes shapes;

	/* By an entity's place in the schema: a definition's plan, or this marker meanwhile */
	GraphPlan **definitions;
	GraphPlan in_progress;
} Analyzer;

/* analyze.c */
extern GraphPlan *analyze_tree(Analyzer *analyzer, GraphQuery *query);
extern GraphPlan *analyze_rows(Analyzer *analyzer, const GraphQuery *query, const Entity *entity);
extern bool ends_are_expected(const Entity *source, const Entity *target, Expected expected);
extern const char *describe_ends(const Entity *source, const Entity *target);
extern void report_ill_typed(const GraphQuery *query, const char *problem, const char *hint)
	pg_attribute_noreturn();
extern void report_unexpected(const GraphQuery *query, Expected expected, const char *found,
							  const char *hint) pg_attribute_noreturn();
extern void report_operands(const GraphQuery *query, int position, const char *left,
							const char *right) pg_attribute_noreturn();
extern void report_cycle(const char *name) pg_attribute_noreturn();

/* analyze_labels.c */
extern bool query_has_label(const Schema *schema, const GraphQuery *query);
extern GraphPlan *analyze_with_labels(Analyzer *analyzer, GraphQuery *query, Expected expected,
									  const char *hint);

#endif
