/*
 * sql_text.h
 *		A plan as one SELECT of common table expressions.
 */
#ifndef GRAPHQ_SQL_TEXT_H
#define GRAPHQ_SQL_TEXT_H

#include "plan/plan.h"

typedef struct SqlText
{
	char *select; /* in UTF-8 */
	int table_count;
} SqlText;

/* The plan's repetitions must be P* or P+. */
extern SqlText plan_to_sql(Planner *planner, GraphPlan *plan);

/* sql_condition.c */
extern void append_sql_string(StringInfo out, Text text);
extern void append_sql_condition(StringInfo out, const Entity *entity, const Predicate *predicate);

#endif
