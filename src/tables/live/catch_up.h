/*
 * catch_up.h
 *		Makes the overlay that a moment needs, from an earlier one and the log.
 */
#ifndef GRAPHQ_CATCH_UP_H
#define GRAPHQ_CATCH_UP_H

#include "tables/live/mirror.h"

/*
 * The moment is the active snapshot's, and the mirror keeps the result. Returns NULL, and a
 * table, if that was rewritten since a snapshot that the caller is free to take again.
 */
extern Overlay *catch_up(Mirror *mirror, Resolved found, Moment moment, Oid *rewritten);

#endif
