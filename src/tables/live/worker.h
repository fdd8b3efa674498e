/*
 * worker.h
 *		The background process that folds a database's live branches, and frees their history.
 */
#ifndef GRAPHQ_WORKER_H
#define GRAPHQ_WORKER_H

/* graphq.live_history, in seconds */
extern int graphq_live_history;

extern PGDLLEXPORT void graph_worker_main(Datum database);

#endif
