/*
 * contents.h
 *		The rows of a type or relation in a view, by key and with their fields.
 */
#ifndef GRAPHQ_CONTENTS_H
#define GRAPHQ_CONTENTS_H

#include "store/view/adjacency.h"
#include "store/view/column.h"

/* What names a row in any view. A node has only a source. */
typedef struct RowKey
{
	Text source;
	Text target;
} RowKey;

typedef struct Contents
{
	View *view;
	const Entity *entity;
	NodeTable *source;
	NodeTable *target; /* NULL for a type */
	Adjacency *edges;  /* NULL for a type */
	Column **columns;  /* opened as they are needed */
} Contents;

typedef struct ContentsScan
{
	Contents *contents;
	NodeIterator sources;
	NodeIterator targets;
	RowId row;
} ContentsScan;

extern Contents *contents_open(View *view, const Entity *entity);
extern uint64 contents_count(const Contents *contents);
extern bool contents_has(Contents *contents, RowId row);
extern RowId contents_find(Contents *contents, RowKey key);
extern RowId contents_find_given(Contents *contents, RowKey key);
extern RowKey contents_key(Contents *contents, RowId row);
extern Column *contents_column(Contents *contents, int field);
extern Value contents_value_named(Contents *contents, RowId row, const Field *field);
extern Datum contents_fields(Contents *contents, RowId row);

extern ContentsScan contents_scan(Contents *contents);
extern bool contents_next(ContentsScan *scan);

extern const char *row_for_message(const Entity *entity, RowKey key);

static inline Value
contents_value(Contents *contents, RowId row, int field)
{
	return column_get(contents_column(contents, field), row);
}

#endif
