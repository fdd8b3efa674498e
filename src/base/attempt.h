/*
 * attempt.h
 *		Runs something that may turn out to be wrong, where that is an answer and no error.
 */
#ifndef GRAPHQ_ATTEMPT_H
#define GRAPHQ_ATTEMPT_H

extern bool attempt_is_possible(void);
extern ErrorData *attempt(void (*run)(void *argument), void *argument);
extern bool attempt_to_read(void (*run)(void *argument), void *argument);

#endif
