/*
 * sql_text.h
 *		A plan as one SELECT of common table expressions.
 */
#ifndef GRAPHQ_SQL_TEXT_H
#define GRAPHQ_SQL_TEXT_H

#include "algebra/plan/plan.h"

/* What PostgreSQL takes to parse, plan and start each part: measured, and rounded up */
#define TABLE_SETUP_KB 250
#define LEAF_SETUP_KB 70
#define TEST_SETUP_KB 20
#define VALUE_SETUP_KB 2
#define TEXT_SETUP_COPIES 50

typedef struct SqlText
{
	char *select; /* in UTF-8 */
	int subquery_count;
	size_t setup_bytes;
} SqlText;

/* The plan's repetitions must be P* or P+. */
extern SqlText plan_to_sql(Planner *planner, GraphPlan *plan);

/* sql_condition.c */
extern void append_sql_string(StringInfo out, Text text);
extern bool condition_has_sql(const Entity *entity, const Predicate *predicate);
extern void append_sql_condition(StringInfo out, const Entity *entity, const Predicate *predicate);
extern int64 sql_condition_setup_kb(const Predicate *predicate);

#endif
