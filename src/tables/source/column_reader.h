/*
 * column_reader.h
 *		Finds where the graph keeps what a row type's column holds, and reads it for a node.
 */
#ifndef GRAPHQ_COLUMN_READER_H
#define GRAPHQ_COLUMN_READER_H

#include "access/tupdesc.h"

#include "store/view/contents.h"

#define NO_FIELD (-1)
#define WHOLE_KEY (-1)

/* A field of a node, or else its key or a column of that, perhaps at the end of an edge */
typedef struct ColumnReader
{
	FieldType type; /* of the values that it gives */
	Contents *nodes;
	int field;
	int key_column;
	bool is_array;

	/* Of a foreign key's column */
	Adjacency *edges;
	struct ColumnReader *at_target;
} ColumnReader;

/* One for each column, or NULL for one that the graph does not have */
extern ColumnReader **column_readers(Contents *nodes, Oid row_type, TupleDesc columns);

/* May leak. */
extern Value column_read(const ColumnReader *reader, NodeId node);

#endif
