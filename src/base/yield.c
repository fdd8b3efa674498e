/*
 * yield.c
 *		Lets a process that works in the background give up a long job when it is in someone's way.
 */
#include "postgres.h"

#include "base/yield.h"

void (*yield_hook)(void);
