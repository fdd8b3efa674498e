/*
 * select.h
 *		The SELECT that reads a binding's rows: all of them, or those with some keys.
 */
#ifndef GRAPHQ_SELECT_H
#define GRAPHQ_SELECT_H

#include "store/schema/schema.h"
#include "tables/source/columns.h"

/* The parameters of a SELECT of some rows, which are arrays of text */
typedef enum KeyParameter
{
	ANY_TARGET_SOURCES, /* a type has only this one */
	ANY_SOURCE_TARGETS,
	PAIR_SOURCES,
	PAIR_TARGETS,
	KEY_PARAMETER_COUNT,
} KeyParameter;

typedef struct BoundSelect
{
	int key_count;
	const char *keys[2]; /* expressions */
	Oid key_types[2];
	const char *columns;
	const char *from;	   /* with a WHERE clause to add to */
	const char *tie_break; /* NULL if no key can come twice with different fields */
} BoundSelect;

extern BoundSelect select_prepare(const Binding *binding, const Entity *entity);
extern bool select_can_hold(const BoundSelect *select, Text key);
extern char *select_all(const BoundSelect *select);
extern char *select_some(const BoundSelect *select, const bool *has_keys);

#endif
