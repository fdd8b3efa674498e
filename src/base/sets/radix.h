/*
 * radix.h
 *		Sorts 64-bit numbers, several times faster than by comparison once there are many.
 */
#ifndef GRAPHQ_RADIX_H
#define GRAPHQ_RADIX_H

#include "base/budget.h"

extern size_t sort_unique(Budget *budget, uint64 *numbers, size_t count);
extern void sort_by_high_half(Budget *budget, uint64 *numbers, size_t count);

#endif
