/*
 * merge_schema.c
 *		Decides, for each name, which side a merge takes it from, and makes that schema.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/analyze.h"
#include "base/attempt.h"
#include "history/merge/merge.h"
#include "write/define.h"

static int
compare_with_name(const void *name, const void *cell)
{
	return strcmp(name, ((const Outcome *) lfirst((const ListCell *) cell))->name);
}

/* NULL for a name that neither side has */
Outcome *
merge_outcome(const Merge *merge, const char *name)
{
	ListCell *cell = bsearch(name, list_head(merge->outcomes), list_length(merge->outcomes),
							 sizeof(ListCell), compare_with_name);

	return cell != NULL ? lfirst(cell) : NULL;
}

/* -1 unless the entity has a field of this name and type */
static int
find_same_field(const Entity *entity, const Field *field)
{
	int position = entity_exact_field(entity, field->name);

	return position >= 0 && entity->fields[position].type == field->type ? position : -1;
}

static bool
extends(const Entity *entity, const Entity *base)
{
	for (int i = 0; i < base->field_count; i++)
		if (find_same_field(entity, &base->fields[i]) < 0)
			return false;
	return true;
}

/* Can the two sides' rows be merged one by one? Not if one made the entity anew, differently. */
static bool
can_combine(const Merge *merge, const Outcome *outcome)
{
	const Entity *base = outcome->entities[SIDE_BASE];
	const Entity *ours = outcome->entities[SIDE_OURS];
	const Entity *theirs = outcome->entities[SIDE_THEIRS];

	if (ours == NULL || theirs == NULL || !entity_has_rows(ours) ||
		!entities_have_same_ends(ours, theirs))
		return false;

	/* A base has the rows of only one of the forms that it found, so both must have chosen that. */
	if (disputes_have_name(merge->disputes[SIDE_BASE], outcome->name))
		return entities_are_alike(ours, base) && entities_are_alike(theirs, base);
	return base == NULL || !entities_have_same_ends(base, ours) ||
		   (extends(ours, base) && extends(theirs, base)) || entities_are_alike(ours, theirs);
}

static bool
sides_differ(const Merge *merge, const Outcome *outcome, Side a, Side b)
{
	return disputes_touch(merge->disputes[a], outcome->name) ||
		   disputes_touch(merge->disputes[b], outcome->name) ||
		   entities_differ(merge->views[a], merge->views[b],
						   (EntityPair){outcome->entities[a], outcome->entities[b]});
}

static const char *
quoted(const char *name)
{
	return psprintf("\"%s\"", for_message(name));
}

static bool
theirs_wins(Merge *merge, const Outcome *outcome, const char *problem)
{
	if (merge_makes_base(merge))
		disputes_add_name(merge->disputes[SIDE_OURS], outcome->name);
	return merge_conflict(merge, quoted(outcome->name), problem);
}

static Side
choose_side(Merge *merge, const Outcome *outcome)
{
	const Entity *ours = outcome->entities[SIDE_OURS];
	const Entity *theirs = outcome->entities[SIDE_THEIRS];

	if (can_combine(merge, outcome))
	{
		for (int i = 0; i < theirs->field_count; i++)
			if (entity_exact_field(ours, theirs->fields[i].name) >= 0 &&
				find_same_field(ours, &theirs->fields[i]) < 0)
				(void) theirs_wins(merge, outcome,
								   psprintf("has the field %s with different types",
											quoted(theirs->fields[i].name)));
		return SIDE_BOTH;
	}
	if (!sides_differ(merge, outcome, SIDE_BASE, SIDE_THEIRS))
		return SIDE_OURS;
	if (!sides_differ(merge, outcome, SIDE_BASE, SIDE_OURS))
		return SIDE_THEIRS;
	if (!sides_differ(merge, outcome, SIDE_OURS, SIDE_THEIRS))
		return SIDE_OURS;
	if (theirs_wins(merge, outcome,
					ours == NULL || theirs == NULL
						? "was removed on one side and changed on the other"
						: "was defined differently on the two sides"))
		return SIDE_THEIRS;

	/* A base keeps the rows, or both sides' later deletes would be undone. */
	return merge_makes_base(merge) && ours == NULL ? SIDE_THEIRS : SIDE_OURS;
}

static bool
has_key_field(const Entity *entity, const char *name)
{
	int position = entity != NULL ? entity_exact_field(entity, name) : -1;

	return position >= 0 && entity->fields[position].is_key;
}

/* Follows what they did to the key since a version of the relation, which may be NULL. */
static void
take_key_fields(Entity *result, const Entity *theirs, const Entity *before)
{
	for (Field *field = result->fields; field < result->fields + result->field_count; field++)
		if (has_key_field(theirs, field->name) != has_key_field(before, field->name))
			field->is_key = has_key_field(theirs, field->name);
}

/* Keeps our entity's id and those of its fields that stay, so that their rows need no copying. */
static Entity *
make_result(const Merge *merge, const Outcome *outcome)
{
	const Entity *ours = outcome->entities[SIDE_OURS];
	const Entity *theirs = outcome->entities[SIDE_THEIRS];
	Entity *result;
	int kept = 0;

	if (outcome->from == SIDE_OURS)
		return ours != NULL ? entity_copy(ours) : NULL;
	if (theirs == NULL)
		return NULL;

	/* A multi relation's hidden columns must not lie under a plain one. */
	result = ours != NULL && entities_have_same_ends(ours, theirs) &&
					 (outcome->from == SIDE_BOTH || theirs->is_multi || !ours->is_multi)
				 ? entity_copy(ours)
				 : entity_create(theirs->kind, theirs->name);
	result->source = theirs->source;
	result->target = theirs->target;
	result->body = theirs->body;
	result->uses = theirs->uses;

	for (int i = 0; i < result->field_count; i++)
		if (find_same_field(theirs, &result->fields[i]) >= 0 ||
			(outcome->from == SIDE_BOTH &&
			 (merge->preferred != SIDE_THEIRS ||
			  entity_exact_field(theirs, result->fields[i].name) < 0)))
			result->fields[kept++] = result->fields[i];
	result->field_count = kept;
	for (int i = 0; i < theirs->field_count; i++)
		if (entity_exact_field(result, theirs->fields[i].name) < 0)
			entity_add_field(result, theirs->fields[i]);
	result->is_multi |= theirs->is_multi;
	if (theirs->is_multi)
		take_key_fields(result, theirs,
						outcome->entities[outcome->from == SIDE_BOTH ? SIDE_BASE : SIDE_OURS]);
	return result;
}

static bool
find_end(const Merge *merge, const Entity **type)
{
	*type = merge_outcome(merge, (*type)->name)->result;
	return *type != NULL && (*type)->kind == ENTITY_TYPE;
}

/* Gives the commit the schema of the outcomes, or returns a relation that has lost an end. */
static Outcome *
install(Merge *merge)
{
	List *entities = NIL;
	bool is_ours = merge->commit->view == merge->commit->base;
	ListCell *cell;

	foreach (cell, merge->outcomes)
		((Outcome *) lfirst(cell))->result = make_result(merge, lfirst(cell));
	foreach (cell, merge->outcomes)
	{
		Outcome *outcome = lfirst(cell);
		Entity *result = outcome->result;

		is_ours &= entities_are_alike(result, outcome->entities[SIDE_OURS]);
		if (result != NULL && result->kind == ENTITY_RELATION &&
			!(find_end(merge, &result->source) && find_end(merge, &result->target)))
			return outcome;
		if (result != NULL)
			entities = lappend(entities, result);
	}
	if (!is_ours)
		commit_set_schema(merge->commit, entities);
	return NULL;
}

typedef struct Check
{
	View *view;
	const Entity *definition;
	bool is_broken;
} Check;

/* Each side may have made half of a cycle among steps. */
static bool
leads_to(const Schema *schema, const Entity *from, const Entity *goal, bool *is_visited)
{
	ListCell *cell;

	check_stack_depth();
	foreach (cell, from->uses)
	{
		const Entity *used = schema_exact(schema, lfirst(cell));

		if (used == NULL || is_visited[used - schema->entities])
			continue;
		is_visited[used - schema->entities] = true;
		if (used == goal || leads_to(schema, used, goal, is_visited))
			return true;
	}
	return false;
}

/* Analysis alone could take a name that is gone for one in another case. */
static void
check_definition(void *argument)
{
	Check *check = argument;
	ListCell *cell;

	foreach (cell, entity_dependencies(check->definition))
		if (schema_exact(check->view->schema, lfirst(cell)) == NULL)
			check->is_broken = true;
	if (check->definition->kind == ENTITY_DEFINITION)
		(void) analyze_definition(planner_create(check->view), check->definition);
	else
	{
		bool *is_visited = palloc0(check->view->schema->count);

		check->is_broken |=
			leads_to(check->view->schema, check->definition, check->definition, is_visited);
		pfree(is_visited);
	}
}

static Outcome *
find_broken_definition(const Merge *merge)
{
	View *view = merge->commit->view;

	for (int i = 0; view != merge->commit->base && i < view->schema->count; i++)
	{
		Check check = {view, &view->schema->entities[i]};

		if (!entity_has_rows(check.definition) &&
			(attempt(check_definition, &check) != NULL || check.is_broken))
			return merge_outcome(merge, check.definition->name);
	}
	return NULL;
}

/* Takes a name, and all that it uses, from one side. Returns whether that is news. */
static bool
take_from(Merge *merge, Side side, Outcome *outcome, List **visited)
{
	const Entity *entity = outcome->entities[side];
	bool is_news = outcome->from != SIDE_BOTH && outcome->from != side;
	ListCell *cell;

	check_stack_depth();
	if (list_member_ptr(*visited, outcome))
		return false;
	*visited = lappend(*visited, outcome);
	if (is_news)
		outcome->from = side;
	if (is_news && merge_makes_base(merge))
		disputes_add_name(merge->disputes[SIDE_OURS], outcome->name);
	foreach (cell, entity != NULL ? entity_dependencies(entity) : NIL)
	{
		Outcome *used = merge_outcome(merge, lfirst(cell));

		is_news |= used != NULL && take_from(merge, side, used, visited);
	}
	return is_news;
}

/* A base keeps what it can, rows and all. It tries that once, since two names may pull apart. */
static Side
side_to_mend_from(const Merge *merge, const Outcome *broken)
{
	if (merge_makes_base(merge) && broken->from == SIDE_THEIRS &&
		!disputes_have_name(merge->disputes[SIDE_OURS], broken->name))
		return SIDE_THEIRS;
	return merge->preferred;
}

void
merge_schemas(Merge *merge)
{
	Outcome *broken;
	ListCell *cell;

	foreach (cell,
			 diff_pair_entities(merge->views[SIDE_OURS]->schema, merge->views[SIDE_THEIRS]->schema))
	{
		const EntityPair *pair = lfirst(cell);
		Outcome *outcome = palloc0(sizeof(Outcome));

		outcome->name = (pair->before != NULL ? pair->before : pair->after)->name;
		outcome->entities[SIDE_BASE] = schema_exact(merge->views[SIDE_BASE]->schema, outcome->name);
		outcome->entities[SIDE_OURS] = pair->before;
		outcome->entities[SIDE_THEIRS] = pair->after;
		outcome->from = choose_side(merge, outcome);
		merge->outcomes = lappend(merge->outcomes, outcome);
	}

	/* Each name may be fine by itself, and yet use one that the other side took away. */
	while (!merge_has_failed(merge) &&
		   ((broken = install(merge)) != NULL || (broken = find_broken_definition(merge)) != NULL))
	{
		Side side = side_to_mend_from(merge, broken);

		(void) theirs_wins(merge, broken,
						   "does not fit with what the other side removed or redefined");
		if (!merge_has_failed(merge) && !take_from(merge, side, broken, &(List *){NIL}))
			merge->preferred = SIDE_BASE;
	}
}
