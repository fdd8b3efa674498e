/*
 * bundle.h
 *		The edges of one pair in memory, and which of them are which in another version of it.
 *
 * An edge is an array of values: its relation's fields, and then its hidden id or a null.
 * The values own no bytes. Whatever compares edges may leak.
 */
#ifndef GRAPHQ_BUNDLE_H
#define GRAPHQ_BUNDLE_H

#include "store/view/edge_cursor.h"

typedef struct Bundle
{
	Budget *budget;
	const Entity *relation;
	int count;
	Value *values;
	size_t capacity;	  /* in values */
	const Entity *stored; /* the relation as the view that it was read from has it, or NULL */
} Bundle;

/* The ways in which two edges can be found to be one. They are tried in this order. */
typedef enum Likeness
{
	SAME_IDENTITY = 1 << 0,	  /* the key fields, or else the hidden id */
	SAME_OCCURRENCE = 1 << 1, /* all the fields, of edges with no identity */
	SAME_OLD_FIELDS = 1 << 2, /* the same, but for the fields that only one view has */
	SAME_FIELDS = 1 << 3,	  /* all the fields, of any edges */
	SAME_PAIR = 1 << 4,		  /* a pair's only edge, and the one most like it */
} Likeness;

#define NO_EDGE (-1)

/* For each edge of either bundle, its position in the other or NO_EDGE */
typedef struct Partners
{
	int *of_old;
	int *of_new;
} Partners;

static inline Bundle
bundle_of(Budget *budget, const Entity *relation)
{
	return (Bundle){budget, relation};
}

static inline Value *
bundle_edge(const Bundle *bundle, int position)
{
	return bundle->values + (size_t) position * (bundle->relation->field_count + 1);
}

/* bundle.c */
extern Value *bundle_add(Bundle *bundle, const Value *edge);
extern void bundle_read(Bundle *bundle, Contents *contents, RowId row);
extern void bundle_sort(Bundle *bundle);
extern void bundle_free(Bundle *bundle);
extern bool bundles_are_identical(Bundle *a, Bundle *b);
extern bool relation_has_key_fields(const Entity *relation);
extern bool edge_has_identity(const Entity *relation, const Value *edge);
extern int edge_compare_keys(const Entity *relation, const Value *a, const Value *b);
extern int edge_compare_field(const Entity *relation, int field, const Value *a, const Value *b);
extern int edge_compare_fields(const Entity *relation, const Value *a, const Value *b);
extern int edge_compare_ids(const Entity *relation, const Value *a, const Value *b);
extern const char *edge_for_message(const Entity *relation, RowKey key, const Value *edge);

/* partners.c */
extern Partners partners_find(const Bundle *old, const Bundle *new, int likenesses);
extern bool bundle_repeats_identity(const Bundle *bundle);
extern int likenesses_between(const Entity *was, const Bundle *old, const Entity *is,
							  const Bundle *new);
extern void partners_free(Budget *budget, Partners partners);

#endif
