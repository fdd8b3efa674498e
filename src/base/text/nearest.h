/*
 * nearest.h
 *		Finds the known name that is nearest to an unknown one, for a hint.
 */
#ifndef GRAPHQ_NEAREST_H
#define GRAPHQ_NEAREST_H

typedef struct Nearest
{
	const char *unknown;
	const char *best; /* NULL until a name is offered */
	int distance;
} Nearest;

static inline Nearest
nearest_to(const char *unknown)
{
	return (Nearest){unknown, NULL, PG_INT32_MAX};
}

extern void nearest_offer(Nearest *nearest, const char *name);
extern int errhint_nearest(const Nearest *nearest);

#endif
