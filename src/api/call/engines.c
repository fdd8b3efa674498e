/*
 * engines.c
 *		The engines that graphq.engine chooses among. To add one, list it here.
 */
#include "postgres.h"

#include "algebra/reference/reference.h"
#include "api/call/engines.h"

/* The first is the default. */
static const Engine *const engines[] = {&retriever_engine, &sql_engine, &bytecode_engine};

int graphq_engine = 0;

const struct config_enum_entry *
engine_choices(void)
{
	static struct config_enum_entry choices[lengthof(engines) + 1];

	for (int i = 0; i < lengthof(engines); i++)
		choices[i] = (struct config_enum_entry){engines[i]->name, i};
	return choices;
}

/* A type's nodes are what the SQL engine's own queries read, so they cannot be left to it. */
const Engine *
engine_chosen(const GraphPlan *plan)
{
	return engines[graphq_engine] == &sql_engine && plan->kind == PLAN_ALL ? &retriever_engine
																		   : engines[graphq_engine];
}
