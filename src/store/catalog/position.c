/*
 * position.c
 *		How far a reader of the log has come, as the set of transactions whose changes it has had.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/compat.h"
#include "store/catalog/position.h"

/* The places in the stored array */
enum
{
	STORED_END,
	STORED_OWN,
	STORED_OWN_SERIAL,
	STORED_RUNNING,
};

static int
compare_transactions(const void *a, const void *b)
{
	return (*(const int64 *) a > *(const int64 *) b) - (*(const int64 *) a < *(const int64 *) b);
}

/* A snapshot's transactions are all within 2^31 of the next. */
static int64
widen(TransactionId transaction, FullTransactionId next)
{
	return (int64) U64FromFullTransactionId(next) -
		   (int32) (XidFromFullTransactionId(next) - transaction);
}

/* A standby lists every running transaction among the subtransactions, which log nothing. */
LogPosition
position_of_snapshot(Snapshot snapshot)
{
	FullTransactionId next = ReadNextFullTransactionId();
	const TransactionId *running = snapshot->takenDuringRecovery ? snapshot->subxip : snapshot->xip;
	int count = snapshot->takenDuringRecovery ? snapshot->subxcnt : (int) snapshot->xcnt;
	LogPosition position = {.end = widen(snapshot->xmax, next),
							.own = (int64) U64FromFullTransactionId(GetTopFullTransactionIdIfAny()),
							.running = palloc((count + 1) * sizeof(int64))};

	for (int i = 0; i < count; i++)
		if (widen(running[i], next) != position.own)
			position.running[position.running_count++] = widen(running[i], next);
	if (position.own != 0 && position.own < position.end)
		position.running[position.running_count++] = position.own;
	if (position.running_count > 1)
		qsort(position.running, position.running_count, sizeof(int64), compare_transactions);
	return position;
}

LogPosition
position_copy(const LogPosition *position)
{
	LogPosition copy = *position;

	copy.running = palloc(copy.running_count * sizeof(int64));
	for (int i = 0; i < copy.running_count; i++)
		copy.running[i] = position->running[i];
	return copy;
}

bool
position_has(const LogPosition *position, int64 transaction)
{
	return transaction < position->end &&
		   (position->running_count == 0 ||
			bsearch(&transaction, position->running, position->running_count, sizeof(int64),
					compare_transactions) == NULL);
}

bool
position_follows(const LogPosition *later, const LogPosition *earlier)
{
	if (later->end < earlier->end)
		return false;
	for (int i = 0; i < later->running_count; i++)
		if (position_has(earlier, later->running[i]))
			return false;
	return earlier->own == 0 || earlier->own == later->own || position_has(later, earlier->own);
}

bool
positions_are_equal(const LogPosition *a, const LogPosition *b)
{
	return a->end == b->end && a->own == b->own && a->running_count == b->running_count &&
		   position_follows(a, b);
}

Datum
position_to_datum(const LogPosition *position)
{
	int count = STORED_RUNNING + position->running_count;
	Datum *elements = palloc(count * sizeof(Datum));

	elements[STORED_END] = Int64GetDatum(position->end);
	elements[STORED_OWN] = Int64GetDatum(position->own);
	elements[STORED_OWN_SERIAL] = Int64GetDatum(position->own_serial);
	for (int i = 0; i < position->running_count; i++)
		elements[STORED_RUNNING + i] = Int64GetDatum(position->running[i]);
	return PointerGetDatum(
		construct_array(elements, count, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

LogPosition
position_from_datum(Datum datum)
{
	ArrayType *array = DatumGetArrayTypePCopy(datum);
	int count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	int64 *stored = (int64 *) ARR_DATA_PTR(array);

	if (count < STORED_RUNNING || array_contains_nulls(array) || stored[STORED_END] < 0)
		return (LogPosition){0};
	return (LogPosition){stored[STORED_END], stored[STORED_OWN], stored[STORED_OWN_SERIAL],
						 count - STORED_RUNNING, stored + STORED_RUNNING};
}
