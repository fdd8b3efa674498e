/*
 * dependents.h
 *		Keeps a change of a schema from breaking a definition, or from changing what it means.
 */
#ifndef GRAPHQ_DEPENDENTS_H
#define GRAPHQ_DEPENDENTS_H

#include "store/view/view.h"

extern const char *dependent_find_fault(View *view, const Entity *user);
extern void warn_of_steps(const Schema *schema, const char *field, const char *fate);

/* These refuse with 2BP01. `change` completes the words "cannot ...". */
extern void report_dependent(const char *change, const Entity *user, const char *detail)
	pg_attribute_noreturn();
extern void require_label_unused(const Schema *schema, const char *name);
extern void require_no_step_captured(const Schema *schema, const char *name, const char *change);
extern void require_sound_definitions(View *view, const char *change);

#endif
