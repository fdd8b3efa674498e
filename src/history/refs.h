/*
 * refs.h
 *		Makes, moves and drops branches and tags.
 */
#ifndef GRAPHQ_REFS_H
#define GRAPHQ_REFS_H

#include "store/catalog/records.h"

extern char *refs_create(const char *ref, const char *name, bool is_tag);
extern char *refs_reset(const char *branch, const char *ref, const char *expected);
extern Graph *refs_drop(const char *ref);

#endif
