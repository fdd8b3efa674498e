/*
 * progress.h
 *		Tells the user, every few seconds, how far a long load has come.
 */
#ifndef GRAPHQ_PROGRESS_H
#define GRAPHQ_PROGRESS_H

#include "utils/timestamp.h"

#include "base/text/text.h"
#include "base/yield.h"

#define PROGRESS_INTERVAL_MS 5000
#define PROGRESS_STRIDE 64

typedef struct Progress
{
	const char *subject;
	uint64 rows;
	TimestampTz reported_at;
} Progress;

static inline Progress
progress_begin(const char *subject)
{
	return (Progress){subject, 0, GetCurrentTimestamp()};
}

static inline void
progress_count_row(Progress *progress)
{
	if (++progress->rows % PROGRESS_STRIDE != 0)
		return;
	offer_to_yield();
	if (!TimestampDifferenceExceeds(progress->reported_at, GetCurrentTimestamp(),
									PROGRESS_INTERVAL_MS))
		return;
	progress->reported_at = GetCurrentTimestamp();
	ereport(NOTICE,
			errmsg("%s: " UINT64_FORMAT " rows read so far", for_message(progress->subject),
				   progress->rows),
			errhidecontext(true));
}

#endif
