/*
 * mapping.c
 *		Makes a graph of some tables, by their primary and foreign keys.
 */
#include "postgres.h"

#include "access/relation.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/types/key.h"
#include "tables/binding/binding.h"
#include "tables/refresh/refresh.h"
#include "tables/source/columns.h"
#include "write/define.h"

typedef struct Table
{
	Relation relation;
	const char *label; /* for the user, in the database's encoding */
	const char *name;  /* for the graph */
	AttrNumber key;	   /* 0 unless it becomes a type */
	Entity *entity;
	List *links; /* its foreign keys to tables that become types */
} Table;

/* A binding that is to be made */
typedef struct Source
{
	Entity *entity;
	Oid table;
	List *key_columns;
} Source;

typedef struct Mapping
{
	List *tables;
	List *sources; /* the types' first */
	StringInfoData made;
	StringInfoData left_out;
} Mapping;

static Table *
find_table(const Mapping *mapping, Oid oid)
{
	ListCell *cell;

	foreach (cell, mapping->tables)
		if (RelationGetRelid(((Table *) lfirst(cell))->relation) == oid)
			return lfirst(cell);
	return NULL;
}

static void
leave_out(Mapping *mapping, const char *what, const char *reason)
{
	appendStringInfo(&mapping->left_out, "\n  %s: %s", what, reason);
}

static const char *
column_label(const Table *table, AttrNumber column)
{
	return psprintf("%s.%s", table->label, quote_identifier(column_name(table->relation, column)));
}

static Oid
column_type(const Table *table, AttrNumber column)
{
	return TupleDescAttr(RelationGetDescr(table->relation), column - 1)->atttypid;
}

static bool
is_taken(const Mapping *mapping, const char *name)
{
	ListCell *cell;

	foreach (cell, mapping->sources)
		if (strcmp(((Source *) lfirst(cell))->entity->name, name) == 0)
			return true;
	return false;
}

/* A name that is in use gets a number. */
static Entity *
add_entity(Mapping *mapping, EntityKind kind, const char *name, const Table *table,
		   AttrNumber first, AttrNumber second)
{
	Source *source = palloc(sizeof(Source));
	const char *unique = name;

	for (int number = 2; is_taken(mapping, unique); number++)
		unique = psprintf("%s_%d", name, number);
	*source = (Source){entity_create(kind, unique), RelationGetRelid(table->relation),
					   list_make1(unconstify(char *, column_name(table->relation, first)))};
	if (kind == ENTITY_RELATION)
		source->key_columns =
			lappend(source->key_columns, unconstify(char *, column_name(table->relation, second)));
	mapping->sources = lappend(mapping->sources, source);
	return source->entity;
}

/* Tables of one name in several schemas have the schema's name in front. */
static void
name_table(const Mapping *mapping, Table *table)
{
	const char *name = RelationGetRelationName(table->relation);
	ListCell *cell;

	table->label =
		DatumGetCString(DirectFunctionCall1(regclassout, RelationGetRelid(table->relation)));
	table->name = string_from_server(pstrdup(name));
	foreach (cell, mapping->tables)
		if (lfirst(cell) != table &&
			strcmp(RelationGetRelationName(((Table *) lfirst(cell))->relation), name) == 0)
			table->name = string_from_server(
				psprintf("%s_%s", get_namespace_name(RelationGetNamespace(table->relation)), name));
}

static void
map_type(Mapping *mapping, Table *table)
{
	List *key = table_primary_key(table->relation);

	if (list_length(key) != 1 ||
		!key_type_is_supported(column_type(table, (AttrNumber) linitial_int(key))))
		return;
	table->key = (AttrNumber) linitial_int(key);
	table->entity = add_entity(mapping, ENTITY_TYPE, table->name, table, table->key, 0);
}

static bool
is_link(const Table *table, AttrNumber column)
{
	ListCell *cell;

	foreach (cell, table->links)
		if (((ForeignKey *) lfirst(cell))->column == column)
			return true;
	return false;
}

static void
find_links(Mapping *mapping, Table *table)
{
	List *foreign_keys = table_foreign_keys(table->relation);
	AttrNumber reported = 0;
	ListCell *cell;

	foreach (cell, foreign_keys)
	{
		const ForeignKey *key = lfirst(cell);
		const ForeignKey *last = table->links != NIL ? llast(table->links) : NULL;
		const Table *target = find_table(mapping, key->table);

		if (target != NULL && target->key != 0 &&
			(last == NULL || last->column != key->column || last->table != key->table) &&
			(key->referenced != target->key ||
			 key_type_is_supported(column_type(table, key->column))))
			table->links = lappend(table->links, lfirst(cell));
	}
	foreach (cell, foreign_keys)
	{
		const ForeignKey *key = lfirst(cell);

		if (key->column == reported || is_link(table, key->column))
			continue;
		reported = key->column;
		leave_out(mapping, psprintf("foreign key %s", column_label(table, key->column)),
				  psprintf("%s is not a type of this graph", table_name(key->table)));
	}
	if (list_length(RelationGetFKeyList(table->relation)) > list_length(foreign_keys))
		leave_out(mapping, psprintf("a foreign key of %s", table->label), "it has several columns");
}

static void
map_fields(Mapping *mapping, Table *table)
{
	for (int number = 1; number <= RelationGetNumberOfAttributes(table->relation); number++)
	{
		AttrNumber column = (AttrNumber) number;
		const char *name = string_from_server(column_name(table->relation, column));
		Oid type = column_type(table, column);

		if (!OidIsValid(type) || column == table->key || is_link(table, column))
			continue;
		if (equal_ignoring_ascii_case(name, KEY_FIELD))
			leave_out(mapping, psprintf("column %s", column_label(table, column)),
					  "that name is the key's");
		else if (column_field_type(type) == 0)
			leave_out(mapping, psprintf("column %s", column_label(table, column)),
					  psprintf("a field cannot be of type %s", format_type_be(type)));
		else
			entity_add_field(table->entity, field_of(name, plain_type(column_field_type(type))));
	}
}

static const Entity *
link_target(const Mapping *mapping, const ForeignKey *link)
{
	return find_table(mapping, link->table)->entity;
}

static void
map_link_table(Mapping *mapping, Table *table)
{
	const ForeignKey *first = linitial(table->links);
	const ForeignKey *second = lsecond(table->links);

	table->entity =
		add_entity(mapping, ENTITY_RELATION, table->name, table, first->column, second->column);
	table->entity->source = link_target(mapping, first);
	table->entity->target = link_target(mapping, second);
	map_fields(mapping, table);
	if (table->entity->field_count > 0 &&
		!table_is_unique_on(table->relation,
							bms_add_member(bms_make_singleton(first->column), second->column)))
		leave_out(mapping, psprintf("any repeated rows of %s", table->label),
				  "two nodes have one edge, with the fields that sort first");
}

static void
map_foreign_key(Mapping *mapping, const Table *table, const ForeignKey *link)
{
	const char *column = string_from_server(column_name(table->relation, link->column));
	int length = (int) strlen(column);
	Entity *relation;

	if (length > 3 && equal_ignoring_ascii_case(column + length - 3, "_id"))
		length -= 3;
	relation = add_entity(mapping, ENTITY_RELATION,
						  psprintf("%s_%.*s", table->entity->name, length, column), table,
						  table->key, link->column);
	relation->source = table->entity;
	relation->target = link_target(mapping, link);
}

static void
explain_unmapped(Mapping *mapping, const Table *table)
{
	List *key = table_primary_key(table->relation);
	const char *reason =
		"it has neither a primary key of one column nor exactly two foreign keys to types";

	if (!table_can_be_tracked(table->relation))
		reason = "only a table has keys to go by; use graph_bind()";
	else if (list_length(key) == 1)
		reason = psprintf("a key cannot be of type %s",
						  format_type_be(column_type(table, (AttrNumber) linitial_int(key))));
	leave_out(mapping, table->label, reason);
}

static void
map_tables(Mapping *mapping)
{
	ListCell *cell;
	ListCell *link;

	foreach (cell, mapping->tables)
	{
		name_table(mapping, lfirst(cell));
		map_type(mapping, lfirst(cell));
	}
	foreach (cell, mapping->tables)
	{
		Table *table = lfirst(cell);

		find_links(mapping, table);
		if (table->key != 0)
			map_fields(mapping, table);
		else if (list_length(table->links) == 2)
			map_link_table(mapping, table);
		else
			explain_unmapped(mapping, table);
	}

	/* Last, so that a table's own name comes before a name that is made up */
	foreach (cell, mapping->tables)
		foreach (link, ((Table *) lfirst(cell))->key != 0 ? ((Table *) lfirst(cell))->links : NIL)
			map_foreign_key(mapping, lfirst(cell), lfirst(link));
}

static void
describe_entity(StringInfo out, const Entity *entity)
{
	appendStringInfo(out, "\n  %s %s", entity_kind_name(entity->kind),
					 string_to_server(entity->name));
	if (entity->kind == ENTITY_RELATION)
		appendStringInfo(out, ": %s -> %s", string_to_server(entity->source->name),
						 string_to_server(entity->target->name));
	if (entity->field_count > 0)
		appendStringInfo(out, " (%s)", string_to_server(field_list_print(entity)));
}

/* Takes a list of OIDs. Returns the ref of the loaded view. */
char *
tables_make_graph(const char *name, List *tables)
{
	Mapping mapping = {0};
	List *entities = NIL;
	Commit *commit;
	ListCell *cell;

	(void) commit_create_graph(name, NULL);
	initStringInfo(&mapping.made);
	initStringInfo(&mapping.left_out);
	foreach (cell, list_concat_unique_oid(NIL, tables))
	{
		Table *table = palloc0(sizeof(Table));

		table->relation = table_open_existing(lfirst_oid(cell));
		mapping.tables = lappend(mapping.tables, table);
	}
	map_tables(&mapping);
	foreach (cell, mapping.tables)
		relation_close(((Table *) lfirst(cell))->relation, NoLock);
	if (mapping.sources == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no table can become a type or a relation%s", mapping.left_out.data),
				errhint("Make the graph with graph_create(), and fill it with graph_bind()."));

	commit = commit_begin(resolve_branch(name));
	foreach (cell, mapping.sources)
		entities = lappend(entities, ((Source *) lfirst(cell))->entity);
	commit_set_schema(commit, entities);
	foreach (cell, mapping.sources)
	{
		const Source *source = lfirst(cell);

		tables_bind(commit, source->entity->name, source->table, source->key_columns);
		describe_entity(&mapping.made, source->entity);
	}
	ereport(NOTICE,
			errmsg("graph \"%s\" has:%s%s%s", for_message(name), mapping.made.data,
				   mapping.left_out.len > 0 ? "\nand leaves out:" : "", mapping.left_out.data));
	return tables_refresh(commit, NULL);
}
