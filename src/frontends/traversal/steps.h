/*
 * steps.h
 *		The steps of a traversal, which all have one shape, and the kernel that runs them.
 *
 * The kernel calls a step with a new traveller, or with none to ask whether it
 * has more to give for the last. To add a step, write that function and give it
 * a row in step_kinds.
 */
#ifndef GRAPHQ_STEPS_H
#define GRAPHQ_STEPS_H

#include "algebra/conditions/filter.h"
#include "algebra/retrievers/runtime.h"
#include "frontends/traversal/calls.h"

#define NO_LABEL (-1)

/* A node, with its type's rows. A traversal opens each type once. */
typedef struct Place
{
	Contents *type;
	NodeId node;
} Place;

/*
 * A traveller's labels and, if it is needed, its path, the latest first. A link
 * belongs to the step that made it, until that step is called again.
 */
typedef struct Trail
{
	const struct Trail *before;
	Place place;
	int label;
	const struct Step *keeper; /* the loop that has copied it, if any */
} Trail;

typedef struct Traveller
{
	Place place;
	const Trail *trail;
	struct Step *valuer; /* the step that chose its value, or NULL for its fields */
} Traveller;

typedef enum Verdict
{
	STEP_EMIT, /* passes `out` to the next step */
	STEP_JUMP, /* passes it to the step after its partner */
	STEP_PULL, /* has nothing more, and wants another traveller */
	STEP_DONE, /* will never give anything again */
} Verdict;

typedef struct Step Step;

typedef struct StepKind
{
	const char *name;

	/* Checks the arguments and makes the step's state. If NULL, the step takes none. */
	void (*open)(Step *step);
	Verdict (*run)(Step *step, const Traveller *in, Traveller *out);
	Datum (*value)(Step *step, const Traveller *traveller);
} StepKind;

typedef struct Traversal
{
	Runtime *runtime;
	Budget *budget;
	StepScope scope;
	int step_count;
	Step *steps;
	List *types;  /* of Contents */
	List *labels; /* of names */
	bool keeps_paths;

	int floor; /* the steps before this one are finished */
	Traveller current;
} Traversal;

struct Step
{
	const StepKind *kind;
	Traversal *traversal;
	const StepCall *call;
	void *state;

	Step *partner; /* where a jump lands */
	bool is_jumped_over;
	Traveller held; /* the one that it is working on */
	int64 progress; /* with that one, or in all */
	Trail link;
};

/* Something for each type or relation that a step meets */
typedef struct PerEntity
{
	const Entity *entity;
	void *item;
} PerEntity;

/* A set of nodes of any types. Zeroed, it is empty. */
typedef struct Seen
{
	List *marks; /* of PerEntity */
} Seen;

/* kernel.c */
extern Traversal *traversal_open(Planner *planner, const char *text, const JsonbValue *variables);
extern List *traversal_check_step(Planner *planner, const char *name, const char *text);
extern bool traversal_next(Traversal *traversal);
extern Datum traversal_value(const Traversal *traversal);

/* per_entity.c */
extern Contents *traversal_type(Traversal *traversal, const Entity *type);
extern void **per_entity(List **list, const Entity *entity);
extern NodeMarks *seen_marks(Seen *seen, const Contents *type);
extern void seen_clear(Seen *seen);
extern Filter *step_filter(const Step *step, const Argument *test, Contents *contents,
						   const char *skipped);

/* steps.c */
extern const StepKind step_kinds[];
extern const StepKind *step_kind(const char *name);

/* hops.c */
extern void open_hop(Step *step);
extern Verdict run_hop(Step *step, const Traveller *in, Traveller *out);
extern void open_fused_hops(Step *step);
extern Verdict run_fused_hops(Step *step, const Traveller *in, Traveller *out);
extern uint64 skip_fused_hops(Step *step);
extern Text fused_hops_key(Step *step);

/* loops.c */
extern void open_loop(Step *step);
extern void open_loop_part(Step *step);
extern Verdict run_loop(Step *step, const Traveller *in, Traveller *out);
extern Verdict run_report(Step *step, const Traveller *in, Traveller *out);
extern Verdict run_again(Step *step, const Traveller *in, Traveller *out);
extern Verdict run_jump(Step *step, const Traveller *in, Traveller *out);

static inline bool
seen_add(Seen *seen, Place place)
{
	return marks_add(seen_marks(seen, place.type), place.node);
}

/* Gives out the held traveller, moved to a node. */
static inline Verdict
step_move(Step *step, Place place, Traveller *out)
{
	*out = (Traveller){place, step->held.trail};
	if (step->traversal->keeps_paths)
	{
		step->link = (Trail){step->held.trail, place, NO_LABEL};
		out->trail = &step->link;
	}
	return STEP_EMIT;
}

#endif
