/*
 * hops.c
 *		The steps that move along edges: out, in, both and follow, alone or fused into a run.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/analyze.h"
#include "algebra/retrievers/retriever.h"
#include "frontends/traversal/steps.h"
#include "store/schema/labels.h"
#include "write/define.h"

/* A fused run takes one node at first, and twice as many each time, up to this many. */
#define LARGEST_SET 1024

/*
 * Its nodes come in no order, so each fan is a wait for memory. So many
 * are asked for before any is read, which lets the waits overlap.
 */
#define FANS_AHEAD 64

/* One relation in one direction, or a query */
typedef struct Way
{
	GraphPlan *plan;
	Retriever *retriever; /* opened when it is first taken */
	Contents *to;
	Filter *filter;		/* on the edges, or NULL */
	Contents *parallel; /* of a relation that has parallel edges, or NULL */
} Way;

typedef struct Hop
{
	List *ways; /* for each type, a list of Way */

	/* For a hop by itself: where it is with the held traveller */
	List *ways_here;
	int next_way;
	NodeIterator targets;
	uint32 edges_left; /* to the current target */

	/* In a fused run: the nodes that it has found and not yet handed on */
	Seen seen;
	VECTOR(Place) found;
	size_t next_found;
	int set_size;

	/* Of the last in a run: the keys of some of those */
	Text *keys;
	size_t first_key;
	size_t key_count;
} Hop;

typedef struct FetchedFan
{
	Way *way;
	NodeId from;
	NodeSet targets;
} FetchedFan;

static void
add_way(const Step *step, Hop *hop, GraphPlan *plan, Filter *filter, Contents *parallel)
{
	Way *way = palloc(sizeof(Way));
	void **ways = per_entity(&hop->ways, plan->source);

	*way = (Way){plan, NULL, traversal_type(step->traversal, plan->target), filter, parallel};
	*ways = lappend(*ways, way);
}

/* The relation of this name, or else the members of the label of relations */
static List *
find_relations(const Step *step, const StepCall *call, const Argument *name)
{
	StepScope *scope = &step->traversal->scope;
	const Schema *schema = scope->schema;
	Meaning meaning = schema_meaning(schema, name->value.text);
	Nearest nearest = nearest_to(name->value.text);
	const Label *label;
	List *members;

	if (meaning.entity != NULL && meaning.entity->kind == ENTITY_RELATION)
	{
		scope_note_use(scope, call, meaning.entity->name);
		return list_make1(unconstify(Entity *, meaning.entity));
	}
	label = schema_match_label(schema, name->value.text);
	members = label_members(label, ENTITY_RELATION);
	if (members != NIL)
	{
		scope_note_use(scope, call, label->name);
		return members;
	}
	for (const Entity *other = schema->entities; other < schema->entities + schema->count; other++)
	{
		if (other->kind != ENTITY_RELATION)
			continue;
		nearest_offer(&nearest, other->name);
		if (other->labels != NIL)
			nearest_offer(&nearest, linitial(other->labels));
	}
	call_unknown(call, name->where, "edge label", &nearest);
}

/* Those that a call's labels name, or all if it has none. Also finds its object, if it has one. */
static List *
list_relations(const Step *step, const StepCall *call, const Argument **object)
{
	const Schema *schema = step->traversal->scope.schema;
	StepCall labels = *call;
	List *relations = NIL;
	ListCell *cell;

	if (list_length(call->arguments) == 1 &&
		((Argument *) linitial(call->arguments))->kind == ARGUMENT_OBJECT)
	{
		*object = linitial(call->arguments);
		labels.arguments = NIL;
		foreach (cell, (*object)->items)
			if (strcmp(((Argument *) lfirst(cell))->name, "_label") == 0)
				labels.arguments = list_make1(lfirst(cell));
	}
	foreach (cell, call_values(&labels))
		relations = list_concat_unique_ptr(relations, find_relations(step, call, lfirst(cell)));
	for (int i = 0; labels.arguments == NIL && i < schema->count; i++)
		if (schema->entities[i].kind == ENTITY_RELATION)
			relations = lappend(relations, &schema->entities[i]);
	return relations;
}

static void
prepare_edges(const Step *step, const StepCall *call, Hop *hop, bool backward)
{
	Runtime *runtime = step->traversal->runtime;
	const Argument *object = NULL;
	ListCell *cell;

	foreach (cell, list_relations(step, call, &object))
	{
		const Entity *relation = lfirst(cell);
		Contents *edges =
			object != NULL || relation->is_multi ? contents_open(runtime->view, relation) : NULL;

		add_way(step, hop,
				plan_make(runtime->planner,
						  (GraphPlan){PLAN_EDGES, .entity = relation, .backward = backward}),
				object != NULL ? step_filter(step, object, edges, "_label") : NULL,
				edges != NULL && contents_has_parallel_edges(edges) ? edges : NULL);
	}
}

static void
prepare_query(const Step *step, const StepCall *call, Hop *hop)
{
	StepScope *scope = &step->traversal->scope;
	const Argument *text = list_length(call->arguments) == 1 ? linitial(call->arguments) : NULL;
	GraphQuery *query;

	if (text == NULL || text->value.kind != LITERAL_STRING)
		call_error(call, call->where, "one query, in a string");
	query = query_parse(text->value.text, strlen(text->value.text));
	add_way(step, hop,
			analyze_query(step->traversal->runtime->planner, query, scope->variables, EXPECT_HOP),
			NULL, NULL);
	if (call->lexer == scope->own_text)
		scope->uses = add_query_names(scope->uses, query);
}

static Hop *
prepare_hop(const Step *step, const StepCall *call)
{
	Hop *hop = palloc0(sizeof(Hop));

	hop->set_size = 1;
	if (call_is(call, "follow"))
		prepare_query(step, call, hop);
	if (call_is(call, "out") || call_is(call, "both"))
		prepare_edges(step, call, hop, false);
	if (call_is(call, "in") || call_is(call, "both"))
		prepare_edges(step, call, hop, true);
	return hop;
}

static inline NodeSet
way_targets(Runtime *runtime, Way *way, NodeId node)
{
	if (way->retriever == NULL)
		way->retriever = retriever_of(runtime, way->plan);
	return retriever_fan(way->retriever, node, false);
}

static inline RowId
way_pair(const Way *way, NodeId from, NodeId to)
{
	return way->plan->backward ? edge_row(to, from) : edge_row(from, to);
}

static inline bool
way_allows(const Way *way, NodeId from, NodeId to)
{
	return way->filter == NULL || filter_passes(way->filter, way_pair(way, from, to));
}

/* Each edge takes a traveller. A query is a set of pairs, so it takes one. */
static inline uint32
way_count_edges(const Way *way, NodeId from, NodeId to)
{
	uint32 count = 0;

	if (way->parallel == NULL)
		return way_allows(way, from, to);
	if (way->filter == NULL)
		return pair_edge_count(way->parallel, way_pair(way, from, to));
	for (EdgeCursor edge = edges_of(way->parallel, way_pair(way, from, to)); edge_next(&edge);)
		count += filter_passes_edge(way->filter, &edge);
	return count;
}

void
open_hop(Step *step)
{
	step->state = prepare_hop(step, step->call);
}

Verdict
run_hop(Step *step, const Traveller *in, Traveller *out)
{
	Hop *hop = step->state;

	if (in != NULL)
	{
		step->held = *in;
		hop->ways_here = *per_entity(&hop->ways, in->place.type->entity);
		hop->next_way = 0;
	}
	for (;;)
	{
		while (hop->edges_left > 0 || nodeset_next(&hop->targets))
		{
			const Way *way = list_nth(hop->ways_here, hop->next_way - 1);

			if (hop->edges_left == 0)
				hop->edges_left = way_count_edges(way, step->held.place.node, hop->targets.node);
			if (hop->edges_left == 0)
				continue;
			hop->edges_left--;
			return step_move(step, (Place){way->to, hop->targets.node}, out);
		}
		nodeset_replace(&hop->targets.set, EMPTY_SET);
		if (hop->next_way == list_length(hop->ways_here))
			return STEP_PULL;
		hop->targets = nodeset_iterate(way_targets(step->traversal->runtime,
												   list_nth(hop->ways_here, hop->next_way++),
												   step->held.place.node));
	}
}

/* The state is a list of Hop. The first only holds the node that the run starts from. */
void
open_fused_hops(Step *step)
{
	ListCell *cell;

	step->state = list_make1(palloc0(sizeof(Hop)));
	foreach (cell, step->call->hops)
		step->state = lappend(step->state, prepare_hop(step, lfirst(cell)));
}

static void
add_new_targets(Runtime *runtime, Hop *hop, const FetchedFan *fans, int count)
{
	for (const FetchedFan *fan = fans; fan < fans + count; fan++)
	{
		NodeMarks *seen = seen_marks(&hop->seen, fan->way->to);

		nodeset_foreach (each, fan->targets)
			if (way_allows(fan->way, fan->from, each.node) && marks_add(seen, each.node))
				vector_push(runtime->budget, hop->found, ((Place){fan->way->to, each.node}));
		nodeset_release(fan->targets);
	}
}

/* Moves the next set of one hop's nodes across the following hop, whose own are used up. */
static void
move_set(Runtime *runtime, Hop *from, Hop *hop)
{
	size_t end = Min(from->next_found + hop->set_size, from->found.count);
	FetchedFan fans[FANS_AHEAD];
	int count = 0;
	ListCell *cell;

	hop->found.count = hop->next_found = hop->key_count = 0;
	hop->set_size = Min(hop->set_size * 2, LARGEST_SET);
	for (; from->next_found < end; from->next_found++)
	{
		Place place = from->found.items[from->next_found];

		foreach (cell, (List *) *per_entity(&hop->ways, place.type->entity))
		{
			NodeSet targets = way_targets(runtime, lfirst(cell), place.node);

			__builtin_prefetch(targets.nodes);
			fans[count++] = (FetchedFan){lfirst(cell), place.node, targets};

			/* A fan that was computed is in the cache, and takes memory. */
			if (count == FANS_AHEAD || targets.words != BORROWED_ARRAY)
			{
				add_new_targets(runtime, hop, fans, count);
				count = 0;
			}
		}
	}
	add_new_targets(runtime, hop, fans, count);
}

Verdict
run_fused_hops(Step *step, const Traveller *in, Traveller *out)
{
	List *hops = step->state;
	int last = list_length(hops) - 1;

	if (in != NULL)
	{
		Hop *start = linitial(hops);

		step->held = *in;
		start->found.count = start->next_found = 0;
		vector_push(step->traversal->budget, start->found, in->place);
	}
	for (int at = last; at >= 0;)
	{
		Hop *hop = list_nth(hops, at);

		if (hop->next_found == hop->found.count)
			at--;
		else if (at == last)
			return step_move(step, hop->found.items[hop->next_found++], out);
		else
			move_set(step->traversal->runtime, hop, list_nth(hops, ++at));
	}
	return STEP_PULL;
}

/* Passes over the travellers that a fused run has ready, and says how many they were. */
uint64
skip_fused_hops(Step *step)
{
	Hop *last = llast(step->state);
	uint64 ready = last->found.count - last->next_found;

	last->next_found = last->found.count;
	return ready;
}

/* The key of the traveller that a fused run has just handed on */
Text
fused_hops_key(Step *step)
{
	Hop *last = llast(step->state);
	size_t current = last->next_found - 1;
	const Place *places = &last->found.items[current];
	NodeId nodes[MAX_KEYS_AT_ONCE];

	if (current - last->first_key < last->key_count)
		return last->keys[current - last->first_key];
	if (last->keys == NULL)
		last->keys = budget_alloc(step->traversal->budget, MAX_KEYS_AT_ONCE * sizeof(Text));
	last->first_key = current;
	for (last->key_count = 0;
		 last->key_count < Min(last->found.count - current, MAX_KEYS_AT_ONCE) &&
		 places[last->key_count].type == places->type;
		 last->key_count++)
		nodes[last->key_count] = places[last->key_count].node;
	nodes_keys(places->type->source, nodes, (int) last->key_count, last->keys);
	return last->keys[0];
}
