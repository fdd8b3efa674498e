/*
 * triples.c
 *		A view as a set of triples: a number for each term, and its predicates.
 */
#include "postgres.h"

#include "rdf/iri.h"
#include "rdf/triples.h"

/* Whatever else a graph holds, SPARQL and the export do not see. */
bool
entity_is_predicate(const Entity *entity)
{
	return entity->kind == ENTITY_RELATION && entity->source == entity->target &&
		   strcmp(entity->source->name, RESOURCE_TYPE) == 0 &&
		   iri_is_absolute(text_of(entity->name)) && iri_is_valid(text_of(entity->name));
}

/* It is used in the context of the view's budget. */
Triples *
triples_open(View *view)
{
	const Entity *resource = schema_exact(view->schema, RESOURCE_TYPE);
	Triples *triples = palloc0(sizeof(Triples));

	triples->budget = triples->arena.budget = view->budget;
	triples->runtime = runtime_create(planner_create(view));
	triples->extra_numbers = textmap_new(view->budget);
	if (resource != NULL && resource->kind == ENTITY_TYPE)
	{
		triples->resource = resource;
		triples->nodes = nodes_open(view, resource);
		triples->universe = triples->nodes->universe;
	}
	return triples;
}

TermId
triples_number(Triples *triples, Text key)
{
	TermId term = triples->nodes != NULL ? nodes_find(triples->nodes, key) : NO_TERM;
	Datum place;

	if (term != NO_TERM)
		return term;
	place = textmap_get(triples->extra_numbers, key);
	if (place == 0)
	{
		key = arena_copy(&triples->arena, key);
		vector_push(triples->budget, triples->extra_keys, key);
		place = *textmap_slot(triples->extra_numbers, key) = triples->extra_keys.count;
	}
	return triples->universe + (TermId) place - 1;
}

Text
triples_key(Triples *triples, TermId term)
{
	return triples_has_node(triples, term) ? nodes_key(triples->nodes, term)
										   : triples->extra_keys.items[term - triples->universe];
}

/* NULL if there is none */
const Entity *
triples_predicate(const Triples *triples, const char *iri)
{
	const Entity *entity = schema_exact(triples->runtime->view->schema, iri);

	return entity != NULL && entity_is_predicate(entity) ? entity : NULL;
}

/* Their relations, by name */
List *
triples_predicates(Triples *triples)
{
	const Schema *schema = triples->runtime->view->schema;

	for (int i = 0; !triples->knows_predicates && i < schema->count; i++)
		if (entity_is_predicate(&schema->entities[i]))
			triples->predicates = lappend(triples->predicates, &schema->entities[i]);
	triples->knows_predicates = true;
	return triples->predicates;
}

static bool
has_edges(Adjacency *adjacency, NodeId node)
{
	NodeSet row = adjacency_fan(adjacency, node);

	CHECK_FOR_INTERRUPTS();
	nodeset_release(row);
	return row.count > 0;
}

static NodeSet
list_used_nodes(Triples *triples)
{
	SetBuilder used;
	ListCell *cell;

	builder_begin(&used, triples->budget, triples->universe);
	foreach (cell, triples->adjacencies)
	{
		NodeSet nodes = adjacency_nodes(lfirst(cell), 0);

		nodeset_foreach (each, nodes)
			if (has_edges(lfirst(cell), each.node))
				builder_add(&used, each.node);
		nodeset_release(nodes);
	}
	return builder_finish(&used);
}

/* Is it the subject or object of a triple? A node stays when its last edge is deleted. */
bool
triples_use_node(Triples *triples, NodeId node)
{
	ListCell *cell;

	if (triples->adjacencies == NIL)
		foreach (cell, triples_predicates(triples))
			for (int backward = 0; backward < 2; backward++)
				triples->adjacencies =
					lappend(triples->adjacencies,
							adjacency_open(triples->runtime->view, lfirst(cell), backward));

	/* List them all once asking for single ones has cost as much. */
	if (!triples->knows_used_nodes && triples->lookups > triples->universe)
	{
		triples->used_nodes = list_used_nodes(triples);
		triples->knows_used_nodes = true;
	}
	if (triples->knows_used_nodes)
		return nodeset_contains(triples->used_nodes, node);
	foreach (cell, triples->adjacencies)
	{
		triples->lookups++;
		if (has_edges(lfirst(cell), node))
			return true;
	}
	return false;
}
