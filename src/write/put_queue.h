/*
 * put_queue.h
 *		Holds back a few puts, so that their keys are looked up together.
 */
#ifndef GRAPHQ_PUT_QUEUE_H
#define GRAPHQ_PUT_QUEUE_H

#include "write/batch.h"

typedef struct PutQueue PutQueue;

extern bool put_queue_suits(const Pending *pending);
extern PutQueue *put_queue_create(Budget *budget, Pending *pending);
extern bool put_queue_add(PutQueue *queue, RowKey given, uint64 sequence);
extern void put_queue_finish(PutQueue *queue);

#endif
