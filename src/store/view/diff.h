/*
 * diff.h
 *		The rows in which two views differ, at the cost of the layers they do not share.
 */
#ifndef GRAPHQ_DIFF_H
#define GRAPHQ_DIFF_H

#include "store/view/contents.h"

/* Either row may be NO_ROW. Returns false to stop. */
typedef bool (*DiffVisitor)(RowId before, RowId after, void *argument);

/* The entities of one name in two schemas. Either may be NULL. */
typedef struct EntityPair
{
	const Entity *before;
	const Entity *after;
} EntityPair;

extern List *diff_pair_entities(const Schema *before, const Schema *after);
extern Contents *diff_contents(View *view, const Entity *entity);

/* Either contents may be NULL. These return false if they were stopped. */
extern bool diff_removed(Contents *before, Contents *after, DiffVisitor visit, void *argument);
extern bool diff_added_or_changed(Contents *before, Contents *after, DiffVisitor visit,
								  void *argument);

extern bool rows_are_identical(Contents *a, RowId a_row, Contents *b, RowId b_row);
extern bool entities_differ(View *before, View *after, EntityPair pair);
extern bool views_differ(View *before, View *after);

#endif
