/*
 * find_rows.c
 *		graph_find_rows(): a query's nodes as rows of the caller's type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "api/functions/find.h"
#include "base/values/cast.h"

#define FROM_KEY (-1)
#define FROM_NOTHING (-2)

typedef struct ColumnSource
{
	int field; /* its position, or one of the above */
	Cast *cast;
} ColumnSource;

typedef struct TypedRows
{
	NodeRows nodes;
	ColumnSource *sources;
} TypedRows;

static void
open_typed(RowSource *self, FunctionCallInfo fcinfo)
{
	TypedRows *rows = (TypedRows *) self;
	const Entity *type;
	bool has_key = false;

	node_rows_open(self, fcinfo);
	type = self->query.plan->source;
	rows->sources = palloc0(self->columns->natts * sizeof(ColumnSource));
	for (int i = 0; i < self->columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(self->columns, i);
		const char *name = NameStr(column->attname);
		int field;

		if (column->attisdropped)
			continue;
		field = entity_match_field(type, string_from_server(name));
		if (field < 0)
		{
			field = has_key ? FROM_NOTHING : FROM_KEY;
			has_key = true;
		}
		rows->sources[i] = (ColumnSource){
			field,
			cast_prepare_or_parse(field >= 0 ? field_types[type->fields[field].type].oid : TEXTOID,
								  column->atttypid, column->atttypmod)};
	}
}

static void
fill_typed(RowSource *self, Datum *values, bool *nulls)
{
	TypedRows *rows = (TypedRows *) self;
	Contents *contents = rows->nodes.contents;
	NodeId node = rows->nodes.nodes.node;

	for (int i = 0; i < self->columns->natts; i++)
	{
		const ColumnSource *source = &rows->sources[i];
		Value value = NULL_VALUE;

		nulls[i] = true;
		if (source->cast == NULL || !rows_want(self, i))
			continue;
		if (source->field == FROM_KEY)
			value = text_value(nodes_key(contents->source, node));
		else if (source->field >= 0)
			value = contents_value(contents, node, source->field);
		nulls[i] = value.isnull;
		if (!value.isnull)
			values[i] = value_to_datum(
				source->field >= 0 ? contents->entity->fields[source->field].type : FIELD_TEXT,
				value);

		/* Nulls too, since a domain may refuse them */
		values[i] = cast_apply(source->cast, values[i], &nulls[i]);
	}
}

ROW_FUNCTION(graph_find_rows, .size = sizeof(TypedRows), .first_required = 1, .required_count = 2,
			 .open = open_typed, .start = node_rows_start, .advance = node_rows_advance,
			 .fill = fill_typed);
