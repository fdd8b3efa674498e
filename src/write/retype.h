/*
 * retype.h
 *		Makes a stored value of one declared type into the same value of another.
 */
#ifndef GRAPHQ_RETYPE_H
#define GRAPHQ_RETYPE_H

#include "base/types/data_type.h"
#include "base/values/any.h"

/* Is every value of the one type, as it is stored, that value of the other? */
extern bool retype_keeps_stored(const DataType *from, const DataType *to);

/* Converts in place, or returns why the type cannot hold the value exactly. May leak. */
extern ErrorData *retype_value(const DataType *from, const DataType *to, Value *value);

/* For reading: a misfit is an error, but a datetime may lose its zone. May leak. */
extern Value retype_any(Any any, const DataType *to);

#endif
