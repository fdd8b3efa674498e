/*
 * position.h
 *		How far a reader of the log has come, as the set of transactions whose changes it has had.
 *
 * Transactions commit in no order, so this is no single number. It is a snapshot, with
 * transaction ids of 64 bits so that it can be stored.
 */
#ifndef GRAPHQ_POSITION_H
#define GRAPHQ_POSITION_H

#include "utils/snapshot.h"

typedef struct LogPosition
{
	int64 end; /* it has all transactions below this, but for the running ones. 0 for none. */

	/* The transaction that it was taken in, or 0, and the last of its changes that it has */
	int64 own;
	int64 own_serial;

	int running_count;
	int64 *running; /* in order, and with `own` if that is below the end */
} LogPosition;

/* It has none of this transaction's changes yet. */
extern LogPosition position_of_snapshot(Snapshot snapshot);
extern LogPosition position_copy(const LogPosition *position);

extern bool position_has(const LogPosition *position, int64 transaction);

/* These two look at which transactions are seen, and not at how much of this one. */
extern bool position_follows(const LogPosition *later, const LogPosition *earlier);
extern bool positions_are_equal(const LogPosition *a, const LogPosition *b);

/* As bigint[]. One that is malformed reads as the start. */
extern Datum position_to_datum(const LogPosition *position);
extern LogPosition position_from_datum(Datum datum);

#endif
