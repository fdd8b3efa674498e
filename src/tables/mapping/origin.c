/*
 * origin.c
 *		Works out how a binding of version 1.0 came to be, which that did not record.
 *
 * One that looks just as graph_from_tables() would have made it is taken for that's. Any
 * other was made by hand, and the columns that it leaves out may have been left out on purpose.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "tables/mapping/origin.h"

static List *
name_parts(const BoundTable *table)
{
	List *parts;

	return SplitIdentifierString(pstrdup(table->name), '.', &parts) && list_length(parts) == 2
			   ? parts
			   : list_make2("", "");
}

const char *
bound_table_name(const BoundTable *table)
{
	return string_from_server(lsecond(name_parts(table)));
}

bool
binding_is_named_after_table(const Binding *binding)
{
	const char *name = bound_table_name(&binding->source);
	const char *schema = string_from_server(linitial(name_parts(&binding->source)));

	return strcmp(binding->name, name) == 0 ||
		   strcmp(binding->name, psprintf("%s_%s", schema, name)) == 0;
}

static bool
could_be_field_then(Form_pg_attribute column)
{
	Oid type = getBaseType(column->atttypid);

	return !equal_ignoring_ascii_case(NameStr(column->attname), KEY_FIELD) &&
		   (field_type_of(type) != 0 || type == VARCHAROID || type == BPCHAROID ||
			type == NAMEOID || type == JSONOID || type_is_enum(type));
}

static bool
is_in_foreign_key(List *keys, int column)
{
	ListCell *cell;

	foreach (cell, keys)
		if (list_member_int(((ForeignKey *) lfirst(cell))->columns, column))
			return true;
	return false;
}

/* The first column that version 1.0 would have taken and the binding lacks, or 0 */
static int
first_column_not_taken(const Binding *binding, Relation table)
{
	List *keys = table_foreign_keys(table);
	ListCell *cell;

	foreach (cell, list_difference_int(unbound_column_numbers(table, binding),
									   column_numbers(table, binding->skipped_columns)))
		if (!is_in_foreign_key(keys, lfirst_int(cell)) &&
			could_be_field_then(TupleDescAttr(RelationGetDescr(table), lfirst_int(cell) - 1)))
			return lfirst_int(cell);
	return 0;
}

/* Columns after the last bound one were most likely added since, but that cannot be known. */
static bool
took_every_column(const Binding *binding, Relation table)
{
	int first = first_column_not_taken(binding, table);
	ListCell *cell;

	if (first == 0)
		return true;
	foreach (cell, column_numbers(table, bound_columns(binding, SOURCE_TABLE)))
		if (lfirst_int(cell) > first)
			return false;
	ereport(WARNING,
			errmsg("\"%s\" gains the columns of %s from \"%s\" on, which version 1.0 did not bind",
				   for_message(binding->name), table_name(binding->source.oid),
				   column_name(table, (AttrNumber) first)),
			errhint("If they were left out on purpose, roll back, and bind it again with "
					"graph_bind() before the remap."));
	return true;
}

void
binding_guess_origin(Binding *binding, Relation table, const Entity *entity, List *bindings)
{
	const Binding *source = find_binding(bindings, entity_end(entity, 0)->name);
	bool is_of_source = entity->kind == ENTITY_RELATION && source != NULL &&
						source->origin == ORIGIN_TABLE &&
						source->source.oid == binding->source.oid &&
						keys_are_same(&source->keys[0], &binding->keys[0]);

	if (is_of_source && entity->field_count == 0)
		binding->origin = ORIGIN_FOREIGN_KEY;
	else if (table_can_be_tracked(table) && binding_is_named_after_table(binding) &&
			 took_every_column(binding, table))
		binding->origin = ORIGIN_TABLE;
	else
	{
		binding->origin = ORIGIN_BY_HAND;
		binding->skipped_columns =
			list_concat(binding->skipped_columns,
						bound_columns_of(table, unbound_column_numbers(table, binding)));
	}
}
