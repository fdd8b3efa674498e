/*
 * handiwork.h
 *		What was written by hand at bound rows, and so goes when a catch-up deletes them.
 */
#ifndef GRAPHQ_HANDIWORK_H
#define GRAPHQ_HANDIWORK_H

#include "tables/refresh/reload.h"

/* Can the graph hold anything at its rows that no table could give back? */
extern bool handiwork_is_possible(const Reload *reload);

/* Has the group's commit brought back such a row, which its base lacks and the stored view has? */
extern bool handiwork_is_missed(const ReloadGroup *group, View *stored);

#endif
