/*
 * nodes.c
 *		The nodes of one type in a view: which there are, and their keys.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/layers/cursor.h"
#include "store/view/key_folds.h"
#include "store/view/nodes.h"

static void
attach_layer(NodeTable *nodes, int position)
{
	const Graph *graph = nodes->view->graph;
	Layer *layer = nodes->view->layers[position];
	const Section *dead = layer_section(layer, nodes->entity, BLOCK_DEAD, 0);
	const Section *keys = layer_section(layer, nodes->entity, BLOCK_KEYS, 0);

	if (dead != NULL)
	{
		if (dead->last >= nodes->universe || dead->rows > nodes->count)
			layer_report_damage(graph, &layer->id, "it deletes nodes that do not exist");
		nodes->dead[nodes->dead_count++] = reader_of(dead, graph);
		nodes->count -= (uint32) dead->rows;
	}
	if (keys != NULL)
	{
		const Section *index = layer_section(layer, nodes->entity, BLOCK_KEY_INDEX, 0);

		if (keys->first != nodes->universe || index == NULL || index->first != 0)
			layer_report_damage(graph, &layer->id, "its keys do not follow those below");
		nodes->runs[nodes->run_count++] =
			(KeyRun){position, reader_of(keys, graph), reader_of(index, graph)};
		nodes->universe += (uint32) keys->rows;
		nodes->count += (uint32) keys->rows;
	}
}

NodeTable *
nodes_open(View *view, const Entity *type)
{
	MemoryContext outer;
	NodeTable *nodes;
	ListCell *cell;

	foreach (cell, view->node_tables)
		if (((NodeTable *) lfirst(cell))->entity == type->id)
			return lfirst(cell);

	if (view->on_use != NULL)
		view->on_use(view, type->id);
	outer = MemoryContextSwitchTo(view->context);
	nodes = palloc0(sizeof(NodeTable));
	nodes->view = view;
	nodes->entity = type->id;
	nodes->key = type->key;
	nodes->runs = palloc(view->layer_count * sizeof(KeyRun));
	nodes->dead = palloc(view->layer_count * sizeof(Reader));
	for (int i = 0; i < view->layer_count; i++)
		attach_layer(nodes, i);
	view->node_tables = lappend(view->node_tables, nodes);
	MemoryContextSwitchTo(outer);
	return nodes;
}

/* The universe of a view that had only this many of the layers */
uint32
nodes_universe_of_lowest(const NodeTable *nodes, int layers)
{
	for (int i = 0; i < nodes->run_count; i++)
		if (nodes->runs[i].layer >= layers)
			return (uint32) nodes->runs[i].keys.section->first;
	return nodes->universe;
}

static inline void
seek_key(KeyRun *run, NodeId node)
{
	if (!reader_seek(&run->keys, node))
		layer_report_damage(run->keys.graph, &run->keys.section->layer->id, "a key is missing");
}

static Text
run_key(KeyRun *run, NodeId node)
{
	seek_key(run, node);
	return block_key(run->keys.info, run->keys.data, node - (NodeId) run->keys.info->first);
}

static NodeId
run_find(KeyRun *run, Text key, uint64 hash)
{
	const Section *keys = run->keys.section;
	uint64 slot_count = run->index.section->rows;
	uint32 mask = key_place_mask((uint32) keys->rows);
	uint32 at = key_home(hash, slot_count);

	for (uint64 probes = 0; probes < slot_count && reader_seek(&run->index, at); probes++)
	{
		uint32 slot = ((const uint32 *) run->index.data)[at - run->index.info->first];
		NodeId node = (NodeId) keys->first + (slot & mask) - 1;

		if (slot == 0)
			return NO_NODE;
		if (slot != ERASED_SLOT && slot == key_slot(hash, slot & mask, mask) &&
			text_equal(run_key(run, node), key))
			return node;
		at = at + 1 < slot_count ? at + 1 : 0;
	}
	layer_report_damage(run->keys.graph, &keys->layer->id, "its key index has no empty slot");
}

bool
nodes_is_dead(NodeTable *nodes, NodeId node)
{
	uint32 position;

	for (int i = 0; i < nodes->dead_count; i++)
		if (reader_find_node(&nodes->dead[i], node, &position))
			return true;
	return false;
}

/* NO_NODE if there is none. A key that was deleted and inserted again has a new number. */
NodeId
nodes_find(NodeTable *nodes, Text key)
{
	uint64 hash = nodes->run_count > 0 ? key_hash(key) : 0;

	for (int i = nodes->run_count - 1; i >= 0; i--)
	{
		NodeId node = run_find(&nodes->runs[i], key, hash);

		if (node != NO_NODE)
			return nodes_is_dead(nodes, node) ? NO_NODE : node;
	}
	return NO_NODE;
}

/* A key that is being looked for among others */
typedef struct Probe
{
	int place;
	const uint32 *slot; /* its home in the run at hand */
	const uint32 *end;	/* of that block of slots */
} Probe;

static void
aim_probe(KeyRun *run, Probe *probe, uint64 hash)
{
	uint32 at = key_home(hash, run->index.section->rows);

	probe->slot = probe->end = NULL;
	if (!reader_seek(&run->index, at))
		return;
	probe->slot = (const uint32 *) run->index.data + (at - run->index.info->first);
	probe->end = (const uint32 *) run->index.data + run->index.info->rows;
}

/* NO_NODE if the run lacks the key. Else its likeliest node, which run_find() may correct. */
static NodeId
guess_node(const KeyRun *run, const Probe *probe, uint64 hash)
{
	const Section *keys = run->keys.section;
	uint32 mask = key_place_mask((uint32) keys->rows);

	for (const uint32 *slot = probe->slot; slot != probe->end; slot++)
	{
		uint32 position = (*slot & mask) - 1;

		if (*slot == 0)
			return NO_NODE;
		if (*slot == key_slot(hash, *slot & mask, mask) && position < keys->rows)
			return (NodeId) keys->first + position;
	}
	return (NodeId) keys->first;
}

/* Returns how many of the probes are left, for the other runs. */
static int
probe_run(NodeTable *nodes, KeyRun *run, KeySearch *searches, Probe *probes, int count)
{
	NodeId guesses[MAX_KEYS_AT_ONCE];
	Text guessed_keys[MAX_KEYS_AT_ONCE];
	int places[MAX_KEYS_AT_ONCE];
	int guess_count = 0;
	int left = 0;

	for (int i = 0; i < count; i++)
		aim_probe(run, &probes[i], searches[probes[i].place].hash);
	for (int i = 0; i < count; i++)
		__builtin_prefetch(probes[i].slot);
	for (int i = 0; i < count; i++)
	{
		guesses[guess_count] = guess_node(run, &probes[i], searches[probes[i].place].hash);
		if (guesses[guess_count] == NO_NODE)
			probes[left++].place = probes[i].place;
		else
			places[guess_count++] = probes[i].place;
	}
	nodes_keys(nodes, guesses, guess_count, guessed_keys);
	for (int i = 0; i < guess_count; i++)
	{
		KeySearch *search = &searches[places[i]];
		NodeId node = guesses[i];

		/* An erased key is empty too, so only its slot tells it from the empty key. */
		if (search->key.length == 0 || !text_equal(guessed_keys[i], search->key))
			node = run_find(run, search->key, search->hash);
		if (node == NO_NODE || nodes_is_dead(nodes, node))
			probes[left++].place = places[i];
		else
			search->node = node;
	}
	return left;
}

/*
 * Finds those of up to MAX_KEYS_AT_ONCE keys that have no node yet. A lookup is three
 * cache misses, each waiting for the last, so all keys take each step together. A key
 * has one living node at most, so the oldest run, which has the most, can go first.
 */
void
nodes_find_together(NodeTable *nodes, KeySearch *searches, int count)
{
	Probe probes[MAX_KEYS_AT_ONCE];
	int left = 0;

	Assert(count <= MAX_KEYS_AT_ONCE);
	for (int i = 0; i < count; i++)
		if (searches[i].node == NO_NODE)
			probes[left++].place = i;
	for (int i = 0; i < nodes->run_count && left > 0; i++)
		left = probe_run(nodes, &nodes->runs[i], searches, probes, left);
}

/*
 * The node whose key equals a well-spelled one, though it is spelled in another way.
 * No stored index knows of that, so the first such search reads all the keys.
 */
NodeId
nodes_find_equal(NodeTable *nodes, Text key)
{
	NodeId found;

	if (!key_can_fold(&nodes->key))
		return NO_NODE;

	/* Most citext is stored in lower case. */
	if (nodes->key.count == 1 && nodes->key.columns[0].type.kind == DATA_CITEXT &&
		(found = nodes_find(nodes, key_fold(&nodes->key, key))) != NO_NODE)
		return found;
	if (nodes->folds == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(nodes->view->context);
		KeyFolds *folds = folds_create(nodes->view->budget, &nodes->key);

		MemoryContextSwitchTo(outer);
		for (NodeId node = 0; node < nodes->universe; node++)
			if (!nodes_is_dead(nodes, node))
				folds_add(folds, nodes_key(nodes, node), node);
		nodes->folds = folds;
	}
	return folds_find(nodes->folds, key);
}

/* Takes a key as a user gave it. One that the type cannot read finds nothing. May leak. */
NodeId
nodes_find_given(NodeTable *nodes, Text given)
{
	NodeId node = nodes_find(nodes, given);
	Text key;

	if (node != NO_NODE || nodes->key.count == 0 || !key_read(&nodes->key, given, &key))
		return node;
	node = nodes_find(nodes, key);
	return node != NO_NODE ? node : nodes_find_equal(nodes, key);
}

/* The nodes that have any of these keys */
NodeSet
nodes_find_all(NodeTable *nodes, const Text *keys, int count)
{
	SetBuilder found;

	builder_begin(&found, nodes->view->budget, nodes->universe);
	for (int i = 0; i < count; i++)
	{
		NodeId node = nodes_find(nodes, keys[i]);

		CHECK_FOR_INTERRUPTS();
		if (node != NO_NODE)
			builder_add(&found, node);
	}
	return builder_finish(&found);
}

/* Makes a node's block the recent one, without waiting for any of its bytes. */
void
nodes_turn_to(NodeTable *nodes, NodeId node)
{
	KeyRun *run = nodes->runs;

	if (node >= nodes->universe)
		elog(ERROR, "node %u is outside its type", node);
	while (run->keys.section->last < node)
		run++;
	seek_key(run, node);
	nodes->recent_first = (NodeId) run->keys.info->first;
	nodes->recent_rows = run->keys.info->rows;
	nodes->recent_offsets = (const uint32 *) run->keys.data;
	nodes->recent_bytes = (const char *) (nodes->recent_offsets + nodes->recent_rows + 1);
}

/* For nodes that lie far apart: the waits for memory overlap. */
void
nodes_keys(NodeTable *nodes, const NodeId *numbers, int count, Text *keys)
{
	const uint32 *offsets[MAX_KEYS_AT_ONCE];

	for (int i = 0; i < count; i++)
	{
		if (numbers[i] - nodes->recent_first >= nodes->recent_rows)
			nodes_turn_to(nodes, numbers[i]);
		offsets[i] = nodes->recent_offsets + (numbers[i] - nodes->recent_first);
		keys[i].data = nodes->recent_bytes;
	}

	/* A prefetch waits for its page to be found, and only those close together wait at once. */
	for (int i = 0; i < count; i++)
		__builtin_prefetch(offsets[i]);
	for (int i = 0; i < count; i++)
		keys[i] = (Text){keys[i].data + offsets[i][0], offsets[i][1] - offsets[i][0]};
	for (int i = 0; i < count; i++)
		__builtin_prefetch(keys[i].data);
}

/* The nodes that were deleted by a layer or by those above it */
NodeSet
nodes_dead(NodeTable *nodes, int from_layer)
{
	View *view = nodes->view;
	SetBuilder dead;

	builder_begin(&dead, view->budget, nodes->universe);
	for (int i = from_layer; i < view->layer_count; i++)
	{
		const Section *section = layer_section(view->layers[i], nodes->entity, BLOCK_DEAD, 0);

		if (section != NULL)
			section_list_nodes(section, view->graph, &dead);
	}
	return builder_finish(&dead);
}

NodeSet
nodes_all(NodeTable *nodes)
{
	Budget *budget = nodes->view->budget;
	NodeSet all = nodeset_range(budget, 0, nodes->universe, nodes->universe);
	NodeSet dead = nodes_dead(nodes, 0);

	nodeset_replace(&all, nodeset_except(budget, all, dead));
	nodeset_release(dead);
	return all;
}
