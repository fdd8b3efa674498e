/*
 * recent.h
 *		The views that refs stood for lately, under the snapshots that saw them so.
 */
#ifndef GRAPHQ_RECENT_H
#define GRAPHQ_RECENT_H

#include "store/catalog/resolve.h"

extern Resolved resolve_view_for_reading(const char *ref);

#endif
