/*
 * key_folds.h
 *		Finds nodes by keys that are equal to theirs and spelled differently.
 */
#ifndef GRAPHQ_KEY_FOLDS_H
#define GRAPHQ_KEY_FOLDS_H

#include "base/sets/nodeset.h"
#include "base/types/key.h"

typedef struct KeyFolds KeyFolds;

/* It lasts as long as the current context. */
extern KeyFolds *folds_create(Budget *budget, const KeyType *type);

/* The key is not copied. */
extern void folds_add(KeyFolds *folds, Text key, NodeId node);
extern NodeId folds_find(KeyFolds *folds, Text key);
extern void folds_free(KeyFolds *folds);

#endif
