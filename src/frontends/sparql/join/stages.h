/*
 * stages.h
 *		The stages of a SPARQL plan, which bind a solution's slots by backtracking.
 *
 * Each time a stage is advanced it extends the solution in another way. When it has
 * no more, it leaves the solution as it found it, and is ready to start again. What
 * is bound can differ from one start to the next, after an OPTIONAL or a UNION.
 */
#ifndef GRAPHQ_STAGES_H
#define GRAPHQ_STAGES_H

#include "frontends/sparql/join/expression.h"
#include "frontends/sparql/join/link.h"

typedef struct Stage Stage;

struct Stage
{
	bool (*advance)(Stage *self);

	/* Passes over the solutions that are at hand, and says how many they were. May be NULL. */
	uint64 (*skip)(Stage *self);

	Evaluation *evaluation;
	bool is_started;
};

/* What one triple pattern says about a slot: it is among those that another slot leads to. */
typedef struct Lookup
{
	Pattern *triple;
	bool backward; /* from its object */
} Lookup;

static inline int
lookup_from(Lookup lookup)
{
	return lookup.backward ? lookup.triple->object : lookup.triple->subject;
}

static inline int
lookup_to(Lookup lookup)
{
	return lookup.backward ? lookup.triple->subject : lookup.triple->object;
}

static inline void *
stage_create(Evaluation *evaluation, size_t size, bool (*advance)(Stage *self))
{
	Stage *stage = palloc0(size);

	stage->advance = advance;
	stage->evaluation = evaluation;
	return stage;
}

/* match.c */
extern Stage *stage_match(Evaluation *evaluation, const Lookup *lookups, int count);

/* predicates.c */
extern Stage *stage_each_predicate(Evaluation *evaluation, Pattern *triple);

/* stages.c */
extern Stage *stage_join(Evaluation *evaluation, List *stages);
extern Stage *stage_union(Evaluation *evaluation, List *stages);
extern Stage *stage_optional(Evaluation *evaluation, Stage *inner);
extern Stage *stage_hiding(Evaluation *evaluation, Stage *inner, const Bitmapset *slots);
extern Stage *stage_filter(Evaluation *evaluation, Expression *condition);

/* values.c */
extern Stage *stage_values(Evaluation *evaluation, const Pattern *values);

#endif
