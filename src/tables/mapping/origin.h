/*
 * origin.h
 *		Works out how a binding of version 1.0 came to be, which that did not record.
 */
#ifndef GRAPHQ_ORIGIN_H
#define GRAPHQ_ORIGIN_H

#include "tables/mapping/mapping.h"

/* Sets its origin and its skipped columns. The types' bindings come first. */
extern void binding_guess_origin(Binding *binding, Relation table, const Entity *entity,
								 List *bindings);

/* The table's own name, as it was when it was bound, in UTF-8 */
extern const char *bound_table_name(const BoundTable *table);

/* As `table` or `schema_table`, by that name */
extern bool binding_is_named_after_table(const Binding *binding);

#endif
