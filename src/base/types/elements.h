/*
 * elements.h
 *		An array taken apart. One is stored as the literal of a text[] of its elements' texts.
 */
#ifndef GRAPHQ_ELEMENTS_H
#define GRAPHQ_ELEMENTS_H

#include "utils/array.h"

#include "base/values/value.h"

typedef struct Elements
{
	int count;
	Datum *items;
	bool *nulls;

	int depth;
	int lengths[MAXDIM];
	int starts[MAXDIM];
} Elements;

extern Elements elements_of_array(Datum array);

/* The items of these are text. */
extern Elements elements_of_literal(Text literal);
extern Value elements_to_value(Elements *elements);

#endif
