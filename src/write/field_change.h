/*
 * field_change.h
 *		Removes or retypes one field, whatever depends on it.
 */
#ifndef GRAPHQ_FIELD_CHANGE_H
#define GRAPHQ_FIELD_CHANGE_H

#include "write/rewrite_field.h"

/* What a retype does with the values */
typedef enum Carrying
{
	CARRY_NONE,
	CARRY_ALL,		 /* one that does not fit is an error */
	CARRY_WHAT_FITS, /* and the others become null */
} Carrying;

/* The entity is in the commit's schema. */
extern void field_remove(Commit *commit, const Entity *entity, int field);
extern void field_retype(Commit *commit, const Entity *entity, int field, DataType type,
						 Carrying carrying);

#endif
