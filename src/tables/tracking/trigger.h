/*
 * trigger.h
 *		What a tracked table's triggers do.
 */
#ifndef GRAPHQ_TRIGGER_H
#define GRAPHQ_TRIGGER_H

#include "fmgr.h"

extern void trigger_note_change(FunctionCallInfo fcinfo);
extern bool trigger_note_change_early(FunctionCallInfo fcinfo);

#endif
