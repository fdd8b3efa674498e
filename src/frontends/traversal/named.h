/*
 * named.h
 *		Named steps: defining one, and keeping them sound as the definitions they follow change.
 */
#ifndef GRAPHQ_TRAVERSE_NAMED_H
#define GRAPHQ_TRAVERSE_NAMED_H

#include "write/commit.h"

extern void define_step(Commit *commit, const char *name, const char *text);
extern void require_step_not_built_in(const char *name);
extern void recheck_steps(View *view);

#endif
