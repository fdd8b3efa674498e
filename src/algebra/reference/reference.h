/*
 * reference.h
 *		The engines that exist to check the retrievers: they are simple, and work another way.
 */
#ifndef GRAPHQ_REFERENCE_H
#define GRAPHQ_REFERENCE_H

#include "algebra/answer/answer.h"

extern const Engine sql_engine;
extern const Engine bytecode_engine;

#endif
