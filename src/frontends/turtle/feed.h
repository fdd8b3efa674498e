/*
 * feed.h
 *		The bytes of a Turtle document, checked and made ready for serd.
 */
#ifndef GRAPHQ_FEED_H
#define GRAPHQ_FEED_H

#include "base/text/text.h"

/* A text, or a file on the server */
typedef struct RdfDocument
{
	Text text;
	const char *path; /* in the database's encoding, or NULL */
	const char *base; /* may be NULL */
	bool is_ntriples;
} RdfDocument;

typedef struct Feed Feed;

extern Feed *feed_open(const RdfDocument *document);
extern void feed_close(Feed *feed);
extern Text feed_next(Feed *feed);

/* The place is a byte of the last run, or its end. */
extern void feed_syntax_error(const Feed *feed, const char *place, const char *problem,
							  const char *hint) pg_attribute_noreturn();

#endif
