/*
 * textmap.h
 *		A number or a pointer for each of some texts, which are not copied.
 */
#ifndef GRAPHQ_TEXTMAP_H
#define GRAPHQ_TEXTMAP_H

#include "base/budget.h"
#include "base/text/text.h"

typedef struct textmap_hash TextMap;

/* Zero stands for a text that has none. */
extern TextMap *textmap_new(Budget *budget);
extern Datum textmap_get(TextMap *map, Text key);
extern Datum *textmap_slot(TextMap *map, Text key);

#endif
