/*
 * key_choice.h
 *		Chooses a binding's key columns, where graph_bind() is not told them.
 */
#ifndef GRAPHQ_KEY_CHOICE_H
#define GRAPHQ_KEY_CHOICE_H

#include "store/schema/schema.h"
#include "tables/source/columns.h"

/*
 * Returns the columns' names. Takes those of the columns that fill fields and, for a
 * relation, the origins of each end's key, which are NIL for a type that is not bound.
 */
extern List *choose_key_columns(Relation table, const Entity *entity, List *field_columns,
								List *const *end_keys);

#endif
