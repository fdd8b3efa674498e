/*
 * yield.h
 *		Lets a process that works in the background give up a long job when it is in someone's way.
 */
#ifndef GRAPHQ_YIELD_H
#define GRAPHQ_YIELD_H

/* NULL in an ordinary backend. It may raise an error. */
extern void (*yield_hook)(void);

static inline void
offer_to_yield(void)
{
	if (unlikely(yield_hook != NULL))
		yield_hook();
}

#endif
