/*
 * conversion.h
 *		Makes the datums of a SQL type into values of a declared type.
 */
#ifndef GRAPHQ_CONVERSION_H
#define GRAPHQ_CONVERSION_H

#include "base/types/data_type.h"

typedef struct Conversion Conversion;

/* NULL if the one type cannot become the other */
extern Conversion *conversion_prepare(Oid from, const DataType *to);

/* The value may point into the datum. May leak. */
extern Value conversion_apply(const Conversion *conversion, Datum datum);

/* Did a datum lose a fraction, or a time of day, as it became this value? */
extern bool conversion_has_rounded(const Conversion *conversion, Datum datum, Value value);

/* Can one datum give different values at different times, enum labels aside? */
extern bool conversion_is_mutable(const Conversion *conversion);

#endif
