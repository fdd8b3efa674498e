/*
 * spelling.h
 *		Any SQL value as text and back, in one way whatever the connection's settings.
 */
#ifndef GRAPHQ_SPELLING_H
#define GRAPHQ_SPELLING_H

#include "base/text/text.h"

/* In the database's encoding */
extern char *spell_for_server(Oid type, Datum datum);

extern Text spell(Oid type, Datum datum);
extern Datum read_spelling(Oid type, Text text);

#endif
