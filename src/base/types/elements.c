/*
 * elements.c
 *		An array taken apart, and put together again as a stored value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "base/types/elements.h"
#include "base/types/spelling.h"

Elements
elements_of_array(Datum datum)
{
	ArrayType *array = DatumGetArrayTypeP(datum);
	Elements elements = {.depth = ARR_NDIM(array)};
	int16 length;
	bool by_value;
	char alignment;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &elements.items,
					  &elements.nulls, &elements.count);
	memcpy(elements.lengths, ARR_DIMS(array), elements.depth * sizeof(int));
	memcpy(elements.starts, ARR_LBOUND(array), elements.depth * sizeof(int));
	return elements;
}

Elements
elements_of_literal(Text literal)
{
	return elements_of_array(read_spelling(TEXTARRAYOID, literal));
}

Value
elements_to_value(Elements *elements)
{
	ArrayType *array =
		construct_md_array(elements->items, elements->nulls, elements->depth, elements->lengths,
						   elements->starts, TEXTOID, -1, false, TYPALIGN_INT);

	return value_parse(FIELD_TEXT, spell(TEXTARRAYOID, PointerGetDatum(array)));
}
