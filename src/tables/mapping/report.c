/*
 * report.c
 *		The notice that says what tables became, what was left out, and what to do about it.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "tables/mapping/mapping.h"
#include "write/define.h"

/* As the user would write it */
const char *
table_label(Relation table)
{
	return DatumGetCString(DirectFunctionCall1(regclassout, RelationGetRelid(table)));
}

void
report_entity(Mapping *mapping, const Entity *entity)
{
	const Entity *old = schema_exact(mapping->commit->view->schema, entity->name);
	StringInfo out = &mapping->made;

	appendStringInfo(out, "\n  %s%s %s", entity->is_multi ? "multi " : "",
					 entity_kind_name(entity->kind), string_to_server(entity->name));
	if (entity->kind == ENTITY_RELATION)
		appendStringInfo(out, ": %s -> %s", string_to_server(entity->source->name),
						 string_to_server(entity->target->name));
	if (entity->field_count > 0)
		appendStringInfo(out, " (%s)", string_to_server(field_list_print(entity)));
	if (entity->key.count > 1 ||
		(entity->key.count == 1 && old != NULL && !key_types_are_equal(&old->key, &entity->key)))
		appendStringInfo(out, ", with the key (%s)",
						 string_to_server(key_list_print(&entity->key)));
}

void
report_change(Mapping *mapping, const char *change)
{
	appendStringInfo(&mapping->made, "\n  %s", change);
}

/* Empty where counting could fail, or reach another server */
static const char *
describe_size(Relation table)
{
	bool isnull;
	int64 count;

	if (!table_can_be_tracked(table) ||
		pg_class_aclcheck(RelationGetRelid(table), GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		return "";
	SPI_connect();
	(void) SPI_execute(
		psprintf("SELECT pg_catalog.count(*) FROM %s", table_name(RelationGetRelid(table))), false,
		0);
	count = DatumGetInt64(SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull));
	SPI_finish();
	return psprintf(" (" INT64_FORMAT " %s)", count, count == 1 ? "row" : "rows");
}

void
report_unmapped_table(Mapping *mapping, const Table *table)
{
	appendStringInfo(&mapping->left_out, "\n  %s%s: %s; give graph_add_table() its key or its ends",
					 table_label(table->relation), describe_size(table->relation),
					 table_can_be_tracked(table->relation)
						 ? "it has neither a key nor exactly two foreign keys to types"
						 : "only a table has keys to go by");
}

void
report_unfilled_fields(Mapping *mapping, const Table *table)
{
	const Entity *entity = table->entity;

	for (int i = 0; i < entity->field_count; i++)
		if (column_of_field(table->binding, entity->fields[i].name) == NULL)
			appendStringInfo(&mapping->left_out,
							 "\n  field %s.%s: no column fills it, so it keeps its values; "
							 "graph_drop_field() drops it",
							 string_to_server(entity->name),
							 string_to_server(entity->fields[i].name));
}

static bool
is_followed(const Table *table, const ForeignKey *key)
{
	ListCell *cell;

	for (int end = 0; !table->is_type && end < 2; end++)
		if (list_difference_int(
				key->columns, column_numbers(table->relation, table->binding->keys[end].columns)) ==
			NIL)
			return true;
	foreach (cell, table->is_type ? table->links : NIL)
		if (((Link *) lfirst(cell))->key->constraint == key->constraint)
			return true;
	return false;
}

static const char *
explain_foreign_key(const Mapping *mapping, const ForeignKey *key)
{
	if (key->partitions < key->all_partitions)
		return psprintf("only %d of its %d partitions have it; declare it on the whole table, and "
						"call graph_remap()",
						key->partitions, key->all_partitions);
	if (nodemap_get(&mapping->types_by_oid, key->table) == 0)
		return psprintf("%s is not a type of this graph; add it with graph_add_table(), and call "
						"graph_remap()",
						table_name(key->table));
	return "an edge has only two ends; add the table as a type with graph_add_table()";
}

/* Those of a mapped table that no relation follows, though none of their columns was skipped */
void
report_foreign_keys(Mapping *mapping, const Table *table)
{
	ListCell *cell;
	ListCell *column;

	foreach (cell, table_foreign_keys(table->relation))
	{
		const ForeignKey *key = lfirst(cell);

		if (is_followed(table, key) ||
			!equal(list_difference_int(key->columns, table->skipped), key->columns))
			continue;
		appendStringInfo(&mapping->left_out, "\n  foreign key %s", table_label(table->relation));
		foreach (column, key->columns)
			appendStringInfo(
				&mapping->left_out, "%s%s", foreach_current_index(column) == 0 ? "." : ", ",
				quote_identifier(column_name(table->relation, (AttrNumber) lfirst_int(column))));
		appendStringInfo(&mapping->left_out, ": %s", explain_foreign_key(mapping, key));
	}
}
