/*
 * engines.h
 *		The engines that graphq.engine chooses among.
 */
#ifndef GRAPHQ_ENGINES_H
#define GRAPHQ_ENGINES_H

#include "utils/guc.h"

#include "algebra/answer/answer.h"

/* graphq.engine */
extern int graphq_engine;
extern const struct config_enum_entry *engine_choices(void);

extern const Engine *engine_chosen(const GraphPlan *plan);

#endif
