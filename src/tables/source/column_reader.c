/*
 * column_reader.c
 *		Finds where the graph keeps what a row type's column holds, and reads it for a node.
 *
 * The row type of a bound table goes by its bindings, which know of renamed columns and of
 * the foreign keys that became edges. Any other goes by the columns' names.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "store/schema/labels.h"
#include "tables/source/column_reader.h"
#include "tables/source/columns.h"
#include "tables/source/counterparts.h"

/* Foreign keys can refer to each other in a circle. */
#define MAX_HOPS 8

static ColumnReader *
make_reader(Contents *nodes, int field, int key_column)
{
	ColumnReader *reader = palloc(sizeof(ColumnReader));
	const Entity *type = nodes->entity;

	if (key_column >= type->key.count)
		key_column = WHOLE_KEY;
	*reader = (ColumnReader){field != NO_FIELD		   ? type->fields[field].type
							 : key_column != WHOLE_KEY ? type->key.columns[key_column].type.base
													   : FIELD_TEXT,
							 nodes, field, key_column,
							 field != NO_FIELD && type->fields[field].declared.is_array};
	return reader;
}

static int
position_of(List *columns, const char *name)
{
	for (int i = 0; i < list_length(columns); i++)
		if (strcmp(((BoundColumn *) list_nth(columns, i))->name, name) == 0)
			return i;
	return -1;
}

/* NULL if the type's key has another width in this view than the binding has now */
static ColumnReader *
key_reader_at(Contents *nodes, List *key_columns, int position)
{
	return Max(nodes->entity->key.count, 1) == list_length(key_columns)
			   ? make_reader(nodes, NO_FIELD, position)
			   : NULL;
}

static const Binding *
binding_of_type(List *bindings, const Entity *type)
{
	ListCell *cell;

	foreach (cell, bindings)
		if (((Binding *) lfirst(cell))->key_count == 1 &&
			strcmp(((Binding *) lfirst(cell))->name, type->name) == 0)
			return lfirst(cell);
	return NULL;
}

/* A table's bindings, with the names that this view has for what they fill */
static List *
bindings_in_view(const View *view, Oid table)
{
	List *bindings = binding_record_list_of_table(view->graph, table, GetActiveSnapshot());
	ViewPair views = {0};
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);
		const RefRecord *branch =
			ref_record_find(view->graph, binding->branch, GetActiveSnapshot());

		if (branch == NULL)
			continue;
		if (views.from != branch->view)
			views = (ViewPair){view->budget, view->graph, branch->view, view->number,
							   .to_schema = view->schema};
		(void) binding_translate(binding, &views);
	}
	return bindings;
}

static ColumnReader *find_bound(Contents *nodes, List *bindings, const char *name, int hops);

/* NULL unless the binding is of an edge from each of these nodes, along this column */
static ColumnReader *
follow_edge(Contents *nodes, const Binding *own, const Binding *binding, const char *name, int hops)
{
	View *view = nodes->view;
	const Entity *relation = schema_exact(view->schema, binding->name);
	const BoundKey *key = &binding->keys[1];
	int position = position_of(key->columns, name);
	ColumnReader *at_target;
	ColumnReader *reader;
	Contents *targets;

	if (position < 0 || relation == NULL || relation->source != nodes->entity ||
		list_length(binding->keys[0].columns) != list_length(own->keys[0].columns) ||
		position_of(own->keys[0].columns,
					((BoundColumn *) linitial(binding->keys[0].columns))->name) != 0)
		return NULL;
	targets = contents_open(view, relation->target);
	at_target =
		key->has_lookup
			? find_bound(targets, bindings_in_view(view, key->lookup.oid),
						 ((BoundColumn *) list_nth(key->lookup_columns, position))->name, hops + 1)
			: key_reader_at(targets, key->columns, position);
	if (at_target == NULL)
		return NULL;
	reader = palloc(sizeof(ColumnReader));
	*reader = (ColumnReader){at_target->type, .edges = adjacency_open(view, relation, false),
							 .at_target = at_target};
	return reader;
}

/* Takes the bindings of one table, and the name of one of its columns. */
static ColumnReader *
find_bound(Contents *nodes, List *bindings, const char *name, int hops)
{
	const Binding *own = binding_of_type(bindings, nodes->entity);
	ColumnReader *reader = NULL;
	int position;
	ListCell *cell;

	if (own == NULL || hops > MAX_HOPS)
		return NULL;
	position = position_of(own->keys[0].columns, name);
	if (position >= 0)
		return key_reader_at(nodes, own->keys[0].columns, position);
	position = position_of(own->field_columns, name);
	if (position >= 0)
		position = entity_match_field(
			nodes->entity, ((BoundColumn *) list_nth(own->field_columns, position))->field);
	if (position >= 0)
		return make_reader(nodes, position, WHOLE_KEY);
	foreach (cell, bindings)
		if (reader == NULL)
			reader = follow_edge(nodes, own, lfirst(cell), name, hops);
	return reader;
}

/* What the table's own binding, if any, fills from another column is not this one's. */
static ColumnReader *
find_named(Contents *nodes, const Binding *own, const char *name)
{
	const Entity *type = nodes->entity;
	int key_column = entity_exact_field(type, name) < 0 ? key_match_column(&type->key, name) : -1;
	int field = key_column < 0 ? entity_match_field(type, name) : NO_FIELD;

	if (own != NULL && (field < 0 || column_of_field(own, type->fields[field].name) != NULL))
		return NULL;
	return key_column >= 0 || field >= 0 ? make_reader(nodes, field, key_column) : NULL;
}

/* No id leads across a merge of a rename, or to a relation that is no longer bound. */
static void
warn_of_unread_link(const Contents *nodes, const char *name)
{
	const Schema *schema = nodes->view->schema;

	for (const Entity *other = schema->entities; other < schema->entities + schema->count; other++)
		if (other->source == nodes->entity &&
			names_include(other->columns, string_from_server(name)))
			ereport(
				WARNING,
				errmsg("column \"%s\" is given as null, because no binding of its table leads to "
					   "relation \"%s\" in this view",
					   name, for_message(other->name)),
				errhint("Read that relation with graph_edges()."));
}

/* If no column has taken the key, the first one that is left over does. */
ColumnReader **
column_readers(Contents *nodes, Oid row_type, TupleDesc columns)
{
	ColumnReader **readers = palloc0(columns->natts * sizeof(ColumnReader *));
	Oid table = get_typ_typrelid(row_type);
	List *bindings = OidIsValid(table) && get_rel_relkind(table) != RELKIND_COMPOSITE_TYPE
						 ? bindings_in_view(nodes->view, table)
						 : NIL;
	bool has_key = false;

	for (int i = 0; i < columns->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(columns, i)->attname);

		if (TupleDescAttr(columns, i)->attisdropped)
			continue;
		readers[i] = find_bound(nodes, bindings, name, 0);
		if (readers[i] == NULL)
			readers[i] = find_named(nodes, binding_of_type(bindings, nodes->entity),
									string_from_server(name));
		has_key |= readers[i] != NULL && readers[i]->edges == NULL && readers[i]->field == NO_FIELD;
	}
	for (int i = 0; i < columns->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(columns, i)->attname);

		if (readers[i] != NULL || TupleDescAttr(columns, i)->attisdropped ||
			(has_key &&
			 (bindings != NIL || (strcmp(name, "key") != 0 && strcmp(name, KEY_FIELD) != 0))))
			continue;
		readers[i] = make_reader(nodes, NO_FIELD, WHOLE_KEY);
		has_key = true;
	}
	for (int i = 0; bindings != NIL && i < columns->natts; i++)
		if (readers[i] == NULL && !TupleDescAttr(columns, i)->attisdropped)
			warn_of_unread_link(nodes, NameStr(TupleDescAttr(columns, i)->attname));
	return readers;
}

Value
column_read(const ColumnReader *reader, NodeId node)
{
	Text key;

	for (; reader->edges != NULL; reader = reader->at_target)
	{
		NodeIterator target = nodeset_iterate(adjacency_fan(reader->edges, node));
		bool has_edge = nodeset_next(&target);

		nodeset_release(target.set);
		if (!has_edge)
			return NULL_VALUE;
		node = target.node;
	}
	if (reader->field != NO_FIELD)
		return contents_value(reader->nodes, node, reader->field);
	key = nodes_key(reader->nodes->source, node);
	if (reader->key_column != WHOLE_KEY)
		key = key_part(&reader->nodes->entity->key, key, reader->key_column);
	return value_parse(reader->type, key);
}
