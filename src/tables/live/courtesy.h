/*
 * courtesy.h
 *		Keeps the worker from holding up a migration, or anything that needs its database empty.
 */
#ifndef GRAPHQ_COURTESY_H
#define GRAPHQ_COURTESY_H

/* From then on, a job fails with 55P03 rather than wait for a lock or keep someone waiting. */
extern void courtesy_begin(void);

/* Ends the process if its database is wanted. */
extern void courtesy_check(void);

#endif
