/*
 * summon.h
 *		Sees that the database has a worker to fold its live branches.
 */
#ifndef GRAPHQ_SUMMON_H
#define GRAPHQ_SUMMON_H

/* A backend asks at most this often, so a worker that is leaving looks once more after it. */
#define SUMMON_INTERVAL_MS 1000

/* The first returns false if no slot is free for one. */
extern bool summon_worker(void);
extern void summon_worker_at_commit(void);

/* For the worker. Returns false if another has the post. */
extern bool worker_take_post(void);
extern void worker_leave_post(void);

#endif
