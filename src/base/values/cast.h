/*
 * cast.h
 *		Converts datums from one SQL type to another, as an INSERT would.
 */
#ifndef GRAPHQ_CAST_H
#define GRAPHQ_CAST_H

typedef struct Cast Cast;

extern bool cast_is_mutable(Oid from, Oid to);
extern Cast *cast_prepare(Oid from, Oid to, int32 modifier);
extern Cast *cast_prepare_or_parse(Oid from, Oid to, int32 modifier);
extern Datum cast_apply(Cast *cast, Datum datum, bool *isnull);

#endif
