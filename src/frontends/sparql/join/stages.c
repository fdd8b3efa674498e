/*
 * stages.c
 *		The stages that do not read the graph: filters, and those made of others.
 */
#include "postgres.h"

#include "frontends/sparql/join/stages.h"

typedef struct ListStage
{
	Stage base;
	List *stages;
	int current; /* of a union */
} ListStage;

typedef struct OptionalStage
{
	Stage base;
	Stage *inner;
	bool has_matched;
} OptionalStage;

/* A slot's term from outside a stage, and whether the stage's own solution has left it unbound */
typedef struct HiddenSlot
{
	int slot;
	TermId outer;
	bool is_lent;
} HiddenSlot;

typedef struct HidingStage
{
	Stage base;
	Stage *inner;
	int count;
	HiddenSlot hidden[FLEXIBLE_ARRAY_MEMBER];
} HidingStage;

typedef struct FilterStage
{
	Stage base;
	Expression *condition;
} FilterStage;

static bool
advance_join(Stage *self)
{
	const List *stages = ((ListStage *) self)->stages;
	int count = list_length(stages);
	int at = self->is_started ? count - 1 : 0;

	check_stack_depth();
	while (at >= 0 && at < count)
	{
		Stage *stage = list_nth(stages, at);

		CHECK_FOR_INTERRUPTS();
		at += stage->advance(stage) ? 1 : -1;
	}
	return self->is_started = at == count;
}

static uint64
skip_join(Stage *self)
{
	const List *stages = ((ListStage *) self)->stages;
	Stage *last = stages != NIL ? llast(stages) : NULL;

	return last != NULL && last->skip != NULL ? last->skip(last) : 0;
}

/* A join of no stages has one solution. */
Stage *
stage_join(Evaluation *evaluation, List *stages)
{
	ListStage *join = stage_create(evaluation, sizeof(ListStage), advance_join);

	join->base.skip = skip_join;
	join->stages = stages;
	return &join->base;
}

static bool
advance_union(Stage *self)
{
	ListStage *ways = (ListStage *) self;

	for (; ways->current < list_length(ways->stages); ways->current++)
	{
		Stage *way = list_nth(ways->stages, ways->current);

		if (way->advance(way))
			return true;
	}
	ways->current = 0;
	return false;
}

Stage *
stage_union(Evaluation *evaluation, List *stages)
{
	ListStage *ways = stage_create(evaluation, sizeof(ListStage), advance_union);

	ways->stages = stages;
	return &ways->base;
}

static bool
advance_optional(Stage *self)
{
	OptionalStage *optional = (OptionalStage *) self;

	if (self->is_started)
		return self->is_started =
				   optional->has_matched && optional->inner->advance(optional->inner);
	optional->has_matched = optional->inner->advance(optional->inner);
	return self->is_started = true;
}

Stage *
stage_optional(Evaluation *evaluation, Stage *inner)
{
	OptionalStage *optional = stage_create(evaluation, sizeof(OptionalStage), advance_optional);

	optional->inner = inner;
	return &optional->base;
}

/* Adds the hidden terms to the inner stage's solution, if they agree with it. */
static bool
lend_hidden(HidingStage *hiding, TermId *solution)
{
	for (int i = 0; i < hiding->count; i++)
	{
		HiddenSlot *hidden = &hiding->hidden[i];

		hidden->is_lent = solution[hidden->slot] == NO_TERM;
		if (hidden->is_lent)
			solution[hidden->slot] = hidden->outer;
		else if (hidden->outer != NO_TERM && hidden->outer != solution[hidden->slot])
			return false;
	}
	return true;
}

static bool
advance_hiding(Stage *self)
{
	HidingStage *hiding = (HidingStage *) self;
	TermId *solution = self->evaluation->solution;

	for (int i = 0; !self->is_started && i < hiding->count; i++)
	{
		hiding->hidden[i].outer = solution[hiding->hidden[i].slot];
		hiding->hidden[i].is_lent = true;
	}
	do
	{
		for (int i = 0; i < hiding->count; i++)
		{
			if (hiding->hidden[i].is_lent)
				solution[hiding->hidden[i].slot] = NO_TERM;
			hiding->hidden[i].is_lent = false;
		}
		self->is_started = hiding->inner->advance(hiding->inner);
	} while (self->is_started && !lend_hidden(hiding, solution));

	for (int i = 0; !self->is_started && i < hiding->count; i++)
		solution[hiding->hidden[i].slot] = hiding->hidden[i].outer;
	return self->is_started;
}

/* Runs a stage as if some slots were unbound, and then joins on them. */
Stage *
stage_hiding(Evaluation *evaluation, Stage *inner, const Bitmapset *slots)
{
	HidingStage *hiding = stage_create(
		evaluation, offsetof(HidingStage, hidden) + bms_num_members(slots) * sizeof(HiddenSlot),
		advance_hiding);

	hiding->inner = inner;
	for (int slot = -1; (slot = bms_next_member(slots, slot)) >= 0;)
		hiding->hidden[hiding->count++].slot = slot;
	return &hiding->base;
}

static bool
advance_filter(Stage *self)
{
	return self->is_started = !self->is_started &&
							  expression_holds(self->evaluation, ((FilterStage *) self)->condition);
}

Stage *
stage_filter(Evaluation *evaluation, Expression *condition)
{
	FilterStage *filter = stage_create(evaluation, sizeof(FilterStage), advance_filter);

	filter->condition = condition;
	return &filter->base;
}
