/*
 * compact.c
 *		Compacts a view's topmost layers into one.
 *
 * Every commit adds a layer, and every read looks through all of them, so a stack
 * has to be kept short. Only its top is ever compacted. The layers below stay shared
 * with older views and other branches, which is what makes diffs and merges cheap.
 *
 * The new layer must mean, over those lower layers, just what the old ones did.
 * What they both add and remove is left out, and so is a value that has come back
 * to what lies below. Nodes that they added are known to no other layer of the view,
 * so the survivors are renumbered to close the gaps. They keep their order, so every
 * sorted list stays sorted and can be written as it is read.
 *
 * The old layers are not touched: older views still use them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/layers/cursor.h"
#include "store/view/adjacency.h"
#include "store/view/column.h"
#include "store/view/compact.h"

/*
 * Layers are compacted once the result would be this many times the largest of them,
 * so a row is rewritten O(log n) times. A low factor keeps layers few and reads quick.
 * A high one saves disk, since old views hold on to the layers that were replaced.
 * So small layers get the one and large layers the other. The history section of the
 * benchmark shows both sides: the bytes of a commit, and a read after many.
 */
#define SMALL_LAYER_BYTES (256 * 1024)
#define SMALL_GROWTH 1.25
#define LARGE_GROWTH 4.0

/* And once this share of their entries removes something, since a read pays for each removal */
#define REMOVAL_SHARE 0.2

/* How one type's node numbers change */
typedef struct Renumbering
{
	NodeTable *nodes;
	NodeId first; /* the first that the compacted layers added */
	NodeSet dead; /* those that they deleted, as an array */
	uint32 older; /* how many of the dead are below `first` */
} Renumbering;

typedef struct Compaction
{
	View *view;
	int from;
	LayerWriter *writer;
	List *renumberings;
} Compaction;

/* The lowest layer to compact with all above it, from `lowest` up. The topmost if none should. */
int
compact_choose(const View *view, int lowest)
{
	int chosen = view->layer_count - 1;
	double bytes = 0;
	double largest = 0;
	double entries = 0;
	double removals = 0;
	double keys = 0;

	for (int i = view->layer_count - 1; i >= lowest; i--)
	{
		const Layer *layer = view->layers[i];
		double removals_above = removals;

		for (uint32 s = 0; s < layer->section_count; s++)
		{
			const Section *section = &layer->sections[s];
			BlockKind kind = (BlockKind) section->blocks->kind;
			double count = 0;

			if (kind == BLOCK_ADDED_OUT || kind == BLOCK_REMOVED_OUT)
				count = (double) section->items;
			else if (kind == BLOCK_KEYS || kind == BLOCK_DEAD || kind == BLOCK_COLUMN)
				count = (double) section->rows;
			entries += count;
			removals += kind == BLOCK_DEAD || kind == BLOCK_REMOVED_OUT ? count : 0;
			keys += kind == BLOCK_KEYS ? count : 0;
		}
		bytes += (double) layer->bytes;
		largest = Max(largest, (double) layer->bytes);

		/* The key index is the one part that is built in memory, unless the layer stays there. */
		if (keys * KEY_WRITING_BYTES + (view->graph->is_transient ? bytes : 0) >
			(double) (view->budget->limit - view->budget->used) / 2)
			break;
		if (bytes >= largest * (largest < SMALL_LAYER_BYTES ? SMALL_GROWTH : LARGE_GROWTH) ||
			removals_above >= entries * REMOVAL_SHARE)
			chosen = i;
	}
	return chosen;
}

static const Renumbering *
renumbering_of(Compaction *compaction, const Entity *type)
{
	NodeTable *nodes = nodes_open(compaction->view, type);
	Renumbering *renumbering;
	NodeSet dead;
	ListCell *cell;

	foreach (cell, compaction->renumberings)
		if (((Renumbering *) lfirst(cell))->nodes == nodes)
			return lfirst(cell);

	dead = nodes_dead(nodes, compaction->from);
	nodeset_replace(&dead, nodeset_as_array(compaction->view->budget, dead));
	renumbering = palloc(sizeof(Renumbering));
	*renumbering = (Renumbering){nodes, nodes_universe_of_lowest(nodes, compaction->from), dead};
	renumbering->older = nodes_lower_bound(dead.nodes, dead.count, renumbering->first);
	compaction->renumberings = lappend(compaction->renumberings, renumbering);
	return renumbering;
}

static bool
moves_nodes(const Renumbering *renumbering)
{
	return renumbering->older < renumbering->dead.count;
}

static NodeId
renumber(const Renumbering *renumbering, NodeId node)
{
	if (node < renumbering->first || !moves_nodes(renumbering))
		return node;

	/* Whatever named a deleted node went with it, so it cancels out before it comes here. */
	return node - nodes_lower_bound(renumbering->dead.nodes + renumbering->older,
									renumbering->dead.count - renumbering->older, node);
}

static void
compact_nodes(Compaction *compaction, const Entity *type)
{
	const Renumbering *renumbering = renumbering_of(compaction, type);
	NodeSet dead = renumbering->dead;
	SectionWriter *section = section_begin(compaction->writer, type->id, BLOCK_DEAD);
	uint32 next_dead = 0;
	NodeId next = renumbering->first;

	while (next_dead < renumbering->older)
		section_add_dead(section, dead.nodes[next_dead++]);
	section_finish(section);

	section = section_begin(compaction->writer, type->id, BLOCK_KEYS);
	for (NodeId node = renumbering->first; node < renumbering->nodes->universe; node++)
	{
		if (next_dead < dead.count && dead.nodes[next_dead] == node)
			next_dead++;
		else
			section_add_key(section, next++, nodes_key(renumbering->nodes, node));
	}
	section_finish(section);
}

/* Applies one layer's change to the net change so far: it cancels its opposite, or else counts. */
static void
accumulate(Budget *budget, NodeSet change, NodeSet *same, NodeSet *opposite)
{
	NodeSet fresh = nodeset_except(budget, change, *opposite);

	nodeset_replace(opposite, nodeset_except(budget, *opposite, change));
	nodeset_replace(same, nodeset_union(budget, *same, fresh));
	nodeset_release(fresh);
}

static void
write_fan(Budget *budget, SectionWriter *section, NodeId node, NodeSet row, const Renumbering *to)
{
	if (moves_nodes(to) && row.count > 0)
	{
		NodeId *moved;
		NodeSet copy = nodeset_new_array(budget, row.count, &moved);

		for (; copy.count < row.count; copy.count++)
			moved[copy.count] = renumber(to, row.nodes[copy.count]);
		nodeset_replace(&row, copy);
	}
	section_add_edges(section, node, row.nodes, row.count);
	nodeset_release(row);
}

static void
compact_edges(Compaction *compaction, const Entity *relation, bool backward)
{
	Budget *budget = compaction->view->budget;
	const Renumbering *from =
		renumbering_of(compaction, backward ? relation->target : relation->source);
	const Renumbering *to =
		renumbering_of(compaction, backward ? relation->source : relation->target);
	Adjacency *adjacency = adjacency_open(compaction->view, relation, backward);
	NodeSet nodes = adjacency_nodes(adjacency, compaction->from);
	SectionWriter *additions = section_begin(compaction->writer, relation->id,
											 backward ? BLOCK_ADDED_IN : BLOCK_ADDED_OUT);
	SectionWriter *removals = section_begin(compaction->writer, relation->id,
											backward ? BLOCK_REMOVED_IN : BLOCK_REMOVED_OUT);

	nodeset_foreach (each, nodes)
	{
		NodeSet added = EMPTY_SET;
		NodeSet removed = EMPTY_SET;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < adjacency->run_count; i++)
		{
			EdgeRun *run = &adjacency->runs[i];
			NodeSet change = run->layer >= compaction->from ? run_fan(run, each.node) : EMPTY_SET;

			if (change.count > 0)
				accumulate(budget, change, run->removes ? &removed : &added,
						   run->removes ? &added : &removed);
		}
		write_fan(budget, additions, renumber(from, each.node), added, to);
		write_fan(budget, removals, renumber(from, each.node), removed, to);
	}
	section_finish(additions);
	section_finish(removals);
	nodeset_release(nodes);
	pfree(adjacency);
}

static void
compact_column(Compaction *compaction, const Entity *entity, int field)
{
	bool is_type = entity->kind == ENTITY_TYPE;
	const Renumbering *source = renumbering_of(compaction, is_type ? entity : entity->source);
	const Renumbering *target = is_type ? NULL : renumbering_of(compaction, entity->target);
	Column *column = column_open(compaction->view, entity, field);
	RowCursor cursor = cursor_begin(compaction->view->budget);
	SectionWriter *section = section_begin_column(compaction->writer, entity->id,
												  entity_column(entity, field)->id, column->type);

	for (int i = 0; i < column->run_count; i++)
		if (column->runs[i].layer >= compaction->from)
			cursor_add(&cursor, column->runs[i].reader.section, compaction->view->graph);
	while (cursor_next(&cursor))
	{
		RowId row = cursor.row;
		Value value = column_get(column, row);

		/* This also drops the nulls of rows that came and went. */
		if (value_identical(column->type, value,
							column_get_in_lowest(column, row, compaction->from)))
			continue;
		section_add_value(section,
						  is_type ? renumber(source, (NodeId) row)
								  : edge_row(renumber(source, row_source(row)),
											 renumber(target, row_target(row))),
						  value);
	}
	section_finish(section);
	cursor_end(&cursor);
	pfree(column);
}

/* The ids of the entities that the compacted layers have sections of, in order */
static List *
list_entities(const View *view, int from)
{
	List *ids = NIL;

	for (int i = from; i < view->layer_count; i++)
		for (uint32 s = 0; s < view->layers[i]->section_count; s++)
			ids = lappend_oid(ids, view->layers[i]->sections[s].blocks->entity);
	list_sort(ids, list_oid_cmp);
	list_deduplicate_oid(ids);
	return ids;
}

/* Writes the one layer that can stand for a layer and all above it. */
NewRoot
compact_layers(View *view, int from)
{
	Compaction compaction = {view, from, writer_begin(view->budget, view->graph)};
	List *ids = list_entities(view, from);
	ListCell *cell;

	Assert(from >= 0 && from < view->layer_count);

	/* The sections of a type or relation that was removed are dropped here. */
	foreach (cell, ids)
	{
		const Entity *entity = schema_by_id(view->schema, lfirst_oid(cell));

		if (entity != NULL && entity->kind == ENTITY_TYPE)
			compact_nodes(&compaction, entity);
		else if (entity != NULL && entity->kind == ENTITY_RELATION)
		{
			compact_edges(&compaction, entity, false);
			compact_edges(&compaction, entity, true);
		}
		else
			continue;
		for (int field = 0; field < entity_column_count(entity); field++)
			compact_column(&compaction, entity, field);
	}
	foreach (cell, compaction.renumberings)
		nodeset_release(((Renumbering *) lfirst(cell))->dead);
	list_free_deep(compaction.renumberings);
	list_free(ids);
	return writer_finish(compaction.writer);
}
