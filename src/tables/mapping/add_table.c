/*
 * add_table.c
 *		Adds one table or SQL view to a branch, as a type or as a relation.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "tables/binding/key_choice.h"
#include "tables/mapping/mapping.h"
#include "tables/mapping/tables.h"
#include "tables/source/lineage.h"
#include "write/define.h"

static List *
require_columns(Relation table, List *names)
{
	List *numbers = NIL;
	ListCell *cell;

	foreach (cell, names)
		numbers = list_append_unique_int(numbers, table_require_column(table, lfirst(cell)));
	return numbers;
}

/* A column that is itself the key of a type, as a view's may be, leads to that type. */
static void
find_shown_keys(const Mapping *mapping, Table *table, AttrNumber column)
{
	List *origins = column_origins(RelationGetRelid(table->relation), column);
	ListCell *cell;

	foreach (cell, mapping->tables)
	{
		Table *type = lfirst(cell);
		ForeignKey *key;
		Link *link;

		if (type == table || !columns_overlap(origins, binding_key_origins(type->binding)))
			continue;
		key = palloc(sizeof(ForeignKey));
		link = palloc(sizeof(Link));
		*key = (ForeignKey){InvalidOid, list_make1_int(column), RelationGetRelid(type->relation),
							type->key};
		*link = (Link){key, type};
		table->links = lappend(table->links, link);
	}
}

/* The links that a name could mean. Those of that column alone come before wider ones. */
static List *
match_links(const Table *table, const char *name)
{
	Form_pg_attribute column = table_column(table->relation, name);
	List *matches[2] = {NIL, NIL};
	ListCell *cell;

	foreach (cell, table->links)
	{
		const ForeignKey *key = ((Link *) lfirst(cell))->key;
		const char *constraint = get_constraint_name(key->constraint);

		if (column != NULL ? list_member_int(key->columns, column->attnum)
						   : constraint != NULL && strcmp(constraint, name) == 0)
			matches[list_length(key->columns) > 1] =
				lappend(matches[list_length(key->columns) > 1], lfirst(cell));
	}
	return matches[0] != NIL ? matches[0] : matches[1];
}

/* An end is named by one of its foreign key's columns, or by the constraint. */
static const Link *
find_end(const Mapping *mapping, Table *table, const char *name)
{
	List *matches = match_links(table, name);

	if (matches == NIL)
	{
		find_shown_keys(mapping, table, table_require_column(table->relation, name));
		matches = match_links(table, name);
	}
	if (matches == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
				errmsg("column \"%s\" of %s has no foreign key to a type of this graph", name,
					   table_label(table->relation)),
				errhint("Add the table that it refers to first, or make the relation with "
						"graph_create_relation() and graph_bind()."));
	if (list_length(matches) > 1)
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
				errmsg("column \"%s\" of %s is in several foreign keys", name,
					   table_label(table->relation)),
				errhint("Name a column that only one of them has, or the constraint."));
	return linitial(matches);
}

static void
choose_fields(Table *table, const TableRequest *request)
{
	List *chosen = require_columns(table->relation, request->columns);
	List *others;
	ListCell *cell;

	if (!request->chooses_columns)
	{
		map_fields(table);
		return;
	}

	/* A key that was asked for must be there to tell edges apart. */
	chosen = list_concat_unique_int(chosen, request->key != NIL ? table->key : NIL);
	foreach (cell, chosen)
		if (list_member_int(unbound_column_numbers(table->relation, table->binding),
							lfirst_int(cell)))
			map_field(table, lfirst_int(cell));
	others = unbound_column_numbers(table->relation, table->binding);
	foreach (cell, table->is_type ? table->links : NIL)
		others = list_difference_int(others, ((Link *) lfirst(cell))->key->columns);
	table->skipped = others;
	table->binding->skipped_columns = bound_columns_of(table->relation, others);
}

static void
add_relation(Mapping *mapping, Table *table, const TableRequest *request)
{
	const Link *source;
	const Link *target;

	if (list_length(request->ends) != 2)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("ends must name two foreign keys, the source first"));
	find_links(mapping, table);
	source = find_end(mapping, table, linitial(request->ends));
	target = find_end(mapping, table, lsecond(request->ends));
	map_relation(mapping, table, source, target);
	choose_fields(table, request);
	map_edge_identity(table);
}

static void
add_type(Mapping *mapping, Table *table, const TableRequest *request)
{
	ListCell *cell;

	if (table->key == NIL && !table_can_be_tracked(table->relation))
		table->key = require_columns(table->relation,
									 choose_key_columns(table->relation,
														entity_create(ENTITY_TYPE, table->name),
														NIL, (List *[]){NIL, NIL}));
	if (table->key == NIL || list_length(table->key) > INDEX_MAX_KEYS)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s needs a key of 1 to %d columns to become a type",
				   table_label(table->relation), INDEX_MAX_KEYS),
			errhint("Name its columns in key, or two foreign keys in ends to make a relation."));
	table->is_type = true;
	mapping_offer_target(mapping, table);
	find_links(mapping, table);
	map_type(mapping, table);
	choose_fields(table, request);
	foreach (cell, table->links)
		map_link(mapping, table, lfirst(cell));
}

char *
tables_add(Commit *commit, const TableRequest *request, const char *message)
{
	Mapping *mapping = mapping_begin(commit);
	List *bindings = branch_bindings(commit);
	Table *table;
	ListCell *cell;

	mapping->is_tracked = bindings_are_tracked(commit, bindings);
	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);

		bound_tables_lock(binding);
		if (binding->key_count == 1 && get_rel_name(binding->source.oid) != NULL)
			(void) mapping_open_bound(mapping, binding);
	}
	table = mapping_open(mapping, request->table);
	table_check_source(table->relation);
	if (request->name != NULL)
		table->name = request->name;
	if (schema_exact(commit->view->schema, table->name) != NULL ||
		find_binding(bindings, table->name) != NULL)
		ereport(
			ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
			errmsg("\"%s\" already exists", for_message(table->name)),
			errhint("Give graph_add_table() another name, or fill that one with graph_bind()."));
	if (request->key != NIL)
		table->key = require_columns(table->relation, request->key);
	(request->ends != NIL ? add_relation : add_type)(mapping, table, request);
	if (table->is_type)
		report_foreign_keys(mapping, table);
	return mapping_finish(mapping, "gains", message);
}
