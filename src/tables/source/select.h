/*
 * select.h
 *		The SELECT that reads a binding's rows: all of them, or those with some keys.
 */
#ifndef GRAPHQ_SELECT_H
#define GRAPHQ_SELECT_H

#include "nodes/params.h"

#include "store/schema/schema.h"
#include "tables/source/columns.h"

/* The lists of keys that pick some of the rows */
typedef enum KeyParameter
{
	ANY_TARGET_SOURCES, /* a type has only this one */
	ANY_SOURCE_TARGETS,
	PAIR_SOURCES,
	PAIR_TARGETS,
	KEY_PARAMETER_COUNT,
} KeyParameter;

/* The columns that spell a type's key, or that of one end */
typedef struct SelectedKey
{
	KeyType type;
	List *expressions;
	List *sql_types;
	bool is_unique; /* in the table that has them */
} SelectedKey;

typedef struct BoundSelect
{
	int key_count;
	SelectedKey keys[2];
	const char *columns;
	int *fields;	  /* the position of the one that each column after the keys fills */
	const char *from; /* with a WHERE clause to add to */

	/* Puts the rows of one key together, the one to keep first. NULL if no key can repeat. */
	const char *order;
	bool has_fields;
	bool can_pick; /* its rows can be found by the keys that the graph has */
} BoundSelect;

extern BoundSelect select_prepare(const Binding *binding, const Entity *entity);
extern char *select_all(const BoundSelect *select);
extern char *select_some(const BoundSelect *select, List *const *keys, bool are_few);
extern ParamListInfo select_parameters(const BoundSelect *select, List *const *keys);

#endif
