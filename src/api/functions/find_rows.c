/*
 * find_rows.c
 *		graph_find_rows(): a query's nodes as rows of the caller's type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "api/functions/find.h"
#include "base/types/any_typed.h"
#include "base/types/spelling.h"
#include "base/values/cast.h"
#include "tables/source/column_reader.h"
#include "write/retype.h"

typedef struct TypedRows
{
	NodeRows nodes;
	ColumnReader **readers;
	DataType *types; /* that the values have before their casts */
	bool *are_arrays;
	Cast **casts; /* NULL for a dropped column */
} TypedRows;

static void
open_typed(RowSource *self, FunctionCallInfo fcinfo)
{
	TypedRows *rows = (TypedRows *) self;

	node_rows_open(self, fcinfo);
	rows->readers =
		column_readers(self->contents, get_fn_expr_argtype(fcinfo->flinfo, 0), self->columns);
	rows->types = palloc0(self->columns->natts * sizeof(DataType));
	rows->are_arrays = palloc0(self->columns->natts);
	rows->casts = palloc0(self->columns->natts * sizeof(Cast *));
	for (int i = 0; i < self->columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(self->columns, i);
		const ColumnReader *reader = rows->readers[i];
		DataType *type = &rows->types[i];

		if (column->attisdropped)
			continue;
		if (reader == NULL)
			*type = plain_type(FIELD_TEXT);
		else if (reader->type == FIELD_ANY)
			*type = type_beside_any(column->atttypid);
		else
			*type = (DataType){DATA_PLAIN, reader->type, reader->is_array};

		/* Its element type may write arrays in another way than text[] does. */
		rows->are_arrays[i] = type->is_array && type_is_array_domain(column->atttypid);
		rows->casts[i] = cast_prepare_or_parse(
			rows->are_arrays[i] ? TEXTARRAYOID : field_types[type_storage(type)].oid,
			column->atttypid, column->atttypmod);
	}
}

static void
fill_typed(RowSource *self, Datum *values, bool *nulls)
{
	TypedRows *rows = (TypedRows *) self;

	for (int i = 0; i < self->columns->natts; i++)
	{
		const ColumnReader *reader = rows->readers[i];
		Value value;

		nulls[i] = true;
		if (rows->casts[i] == NULL || !rows_want(self, i))
			continue;
		value = reader != NULL ? column_read(reader, rows->nodes.nodes.node) : NULL_VALUE;
		nulls[i] = value.isnull;
		if (reader != NULL && !value.isnull && reader->type == FIELD_ANY)
			value = retype_any(any_unpack(value), &rows->types[i]);
		if (!nulls[i])
			values[i] = rows->are_arrays[i] ? read_spelling(TEXTARRAYOID, value_text(value))
											: value_to_datum(type_storage(&rows->types[i]), value);

		/* Nulls too, since a domain may refuse them */
		values[i] = cast_apply(rows->casts[i], values[i], &nulls[i]);
	}
}

ROW_FUNCTION(graph_find_rows, .size = sizeof(TypedRows), .first_required = 1, .required_count = 2,
			 .open = open_typed, .start = node_rows_start, .advance = node_rows_advance,
			 .fill = fill_typed, .estimate = node_rows_estimate);
