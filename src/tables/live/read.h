/*
 * read.h
 *		Opens the view that a ref stands for, which for a live branch is its tables' present state.
 */
#ifndef GRAPHQ_READ_H
#define GRAPHQ_READ_H

#include "store/view/view.h"

/* Both go by the active snapshot. The second knows only commits. */
extern View *view_open_ref(Budget *budget, const char *ref);
extern View *view_open_committed(Budget *budget, const char *ref);

#endif
