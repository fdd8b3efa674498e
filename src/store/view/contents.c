/*
 * contents.c
 *		The rows of a type or relation in a view, by key and with their fields.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/view/edge_cursor.h"

/* It lasts until the view is closed. */
Contents *
contents_open(View *view, const Entity *entity)
{
	Contents *contents = MemoryContextAllocZero(
		view->context, sizeof(Contents) + entity_column_count(entity) * sizeof(Column *));

	contents->view = view;
	contents->entity = entity;
	contents->columns = (Column **) (contents + 1);
	contents->source = nodes_open(view, entity->kind == ENTITY_TYPE ? entity : entity->source);
	if (entity->kind == ENTITY_RELATION)
	{
		contents->target = nodes_open(view, entity->target);
		contents->edges = adjacency_open(view, entity, false);
	}
	return contents;
}

/* Of nodes or pairs */
uint64
contents_count(const Contents *contents)
{
	return contents->edges != NULL ? contents->edges->edges : contents->source->count;
}

bool
contents_has(Contents *contents, RowId row)
{
	if (contents->edges != NULL)
		return adjacency_contains(contents->edges, row_source(row), row_target(row));
	return row < contents->source->universe && !nodes_is_dead(contents->source, (NodeId) row);
}

static inline RowId
find_row(Contents *contents, RowKey key, NodeId (*find)(NodeTable *, Text))
{
	NodeId source = find(contents->source, key.source);
	NodeId target;

	if (source == NO_NODE)
		return NO_ROW;
	if (contents->edges == NULL)
		return source;
	target = find(contents->target, key.target);
	if (target == NO_NODE || !adjacency_contains(contents->edges, source, target))
		return NO_ROW;
	return edge_row(source, target);
}

/* NO_ROW if there is none */
RowId
contents_find(Contents *contents, RowKey key)
{
	return find_row(contents, key, nodes_find);
}

/* The same for keys as a user gave them */
RowId
contents_find_given(Contents *contents, RowKey key)
{
	return find_row(contents, key, nodes_find_given);
}

RowKey
contents_key(Contents *contents, RowId row)
{
	if (contents->edges == NULL)
		return (RowKey){nodes_key(contents->source, (NodeId) row)};
	return (RowKey){nodes_key(contents->source, row_source(row)),
					nodes_key(contents->target, row_target(row))};
}

Column *
contents_column(Contents *contents, int field)
{
	if (contents->columns[field] == NULL)
		contents->columns[field] = column_open(contents->view, contents->entity, field);
	return contents->columns[field];
}

/* The value of a field of some other view: null unless this one has it too, with that type */
Value
contents_value_named(Contents *contents, RowId row, const Field *field)
{
	int position = entity_exact_field(contents->entity, field->name);

	if (position < 0 || contents->entity->fields[position].type != field->type)
		return NULL_VALUE;
	return contents_value(contents, row, position);
}

/* A node's fields that are not null, as jsonb */
Datum
contents_fields(Contents *contents, RowId row)
{
	EdgeCursor only = first_edge_of(contents, row);

	return edge_fields(&only);
}

/* Starts on every row, in ascending order. */
ContentsScan
contents_scan(Contents *contents)
{
	NodeSet sources =
		contents->edges != NULL ? adjacency_nodes(contents->edges, 0) : nodes_all(contents->source);

	return (ContentsScan){contents, nodeset_iterate(sources), nodeset_iterate(EMPTY_SET), NO_ROW};
}

/* A scan that runs to its end has freed what it held. */
bool
contents_next(ContentsScan *scan)
{
	Adjacency *edges = scan->contents->edges;

	while (!nodeset_next(&scan->targets))
	{
		CHECK_FOR_INTERRUPTS();
		nodeset_replace(&scan->targets.set, EMPTY_SET);
		if (!nodeset_next(&scan->sources))
		{
			nodeset_replace(&scan->sources.set, EMPTY_SET);
			return false;
		}
		scan->row = scan->sources.node;
		if (edges == NULL)
			return true;
		scan->targets = nodeset_iterate(adjacency_fan(edges, scan->sources.node));
	}
	scan->row = edge_row(scan->sources.node, scan->targets.node);
	return true;
}

/* As in: knows "ann" -> "bo" */
const char *
row_for_message(const Entity *entity, RowKey key)
{
	if (entity->kind == ENTITY_TYPE)
		return psprintf("%s \"%s\"", for_message(entity->name), text_for_message(key.source));
	return psprintf("%s \"%s\" -> \"%s\"", for_message(entity->name), text_for_message(key.source),
					text_for_message(key.target));
}
