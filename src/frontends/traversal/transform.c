/*
 * transform.c
 *		Rewrites a traversal's calls into the steps that the kernel runs.
 *
 * Each transformer takes the list of calls and returns another. The names of the
 * calls that only they make start with "@", which no name that is typed can.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "frontends/traversal/steps.h"

typedef List *(*Transformer)(StepScope *scope, List *calls);

static const char *const adverbs[] = {"start", "end", "times", "every", "bfs", "all", "run"};

static List *expand_adverbs(StepScope *scope, List *calls);

bool
is_adverb(const char *name)
{
	for (int i = 0; i < lengthof(adverbs); i++)
		if (strcmp(name, adverbs[i]) == 0)
			return true;
	return false;
}

static StepCall *
derive(const StepCall *from, const char *name, int group)
{
	StepCall *call = palloc(sizeof(StepCall));

	*call = (StepCall){name, from->lexer, from->where, NIL, group};
	return call;
}

/* What times(0) throws away counts towards no length, so the work has to be bounded too. */
static void
check_memory(const StepScope *scope)
{
	CHECK_FOR_INTERRUPTS();
	budget_require_context(scope->view->budget);
}

static void
check_length(double length)
{
	if (length > MAX_STEPS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("a traversal cannot have more than %d steps, once it is expanded", MAX_STEPS),
			errhint("every(), bfs() and follow() repeat without being unrolled."));
}

static void
pg_attribute_noreturn() report_unknown_step(const StepScope *scope, const StepCall *call)
{
	Nearest nearest = nearest_to(call->name);

	for (const StepKind *kind = step_kinds; kind->name != NULL; kind++)
		if (kind->name[0] != '@')
			nearest_offer(&nearest, kind->name);
	for (int i = 0; i < lengthof(adverbs); i++)
		nearest_offer(&nearest, adverbs[i]);
	for (int i = 0; i < scope->schema->count; i++)
		if (scope->schema->entities[i].kind == ENTITY_STEP)
			nearest_offer(&nearest, scope->schema->entities[i].name);
	call_unknown(call, call->where, "step", &nearest);
}

/* An error context callback */
void
describe_step(void *name)
{
	errcontext("in step \"%s\"", for_message(name));
}

static List *expand_names(StepScope *scope, List *calls);

/* A named step's adverbs reach no further than its own calls. */
static List *
expand_name(StepScope *scope, const StepCall *call)
{
	const Entity *step = schema_match(scope->schema, call->name);
	ErrorContextCallback context = {error_context_stack, describe_step};
	List *calls;
	ListCell *cell;

	foreach (cell, scope->expanding)
		if (strcmp(lfirst(cell), step != NULL ? step->name : call->name) == 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_RECURSION),
					errmsg("step \"%s\" would depend on itself", for_message(lfirst(cell))),
					errhint("Use every() or bfs()."));
	if (step == NULL || step->kind != ENTITY_STEP)
		report_unknown_step(scope, call);
	if (call->arguments != NIL)
		call_error(call, ((Argument *) linitial(call->arguments))->where, "no arguments");

	check_length(++scope->expansions);
	check_memory(scope);
	context.arg = unconstify(char *, step->name);
	error_context_stack = &context;
	scope_note_use(scope, call, step->name);
	scope->expanding = lappend(scope->expanding, context.arg);
	calls = expand_adverbs(scope, expand_names(scope, calls_of_step(scope->view, step)));
	scope->expanding = list_delete_last(scope->expanding);
	error_context_stack = context.previous;
	return calls;
}

static List *
expand_names(StepScope *scope, List *calls)
{
	List *result = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach (cell, calls)
	{
		StepCall *call = lfirst(cell);

		if (call->name[0] != '@' && (step_kind(call->name) != NULL || is_adverb(call->name)))
			result = lappend(result, call);
		else
			result = list_concat(result, expand_name(scope, call));
		check_length(list_length(result));
	}
	return result;
}

/* Each all() sends a copy of the traveller on to the last one. */
static List *
link_alls(StepScope *scope, List *calls)
{
	int group = ++scope->last_group;
	StepCall *last = NULL;
	ListCell *cell;

	foreach (cell, calls)
		if (call_is(lfirst(cell), "all"))
			lfirst(cell) = last = derive(lfirst(cell), "@jump", group);
	if (last != NULL)
		last->name = "@land";
	return calls;
}

static List *
unroll(StepScope *scope, const StepCall *times, List *body)
{
	int64 count = body != NIL ? call_count(times) : Min(call_count(times), 0);
	List *calls = NIL;

	check_length((double) count * list_length(body));
	for (int64 i = 0; i < count; i++)
		calls = list_concat(calls, body);
	return link_alls(scope, calls);
}

/* And not one of a repetition inside */
static bool
is_own_filter(const StepCall *call)
{
	return call_is(call, "filter") && call->group == 0;
}

/*
 * With no all() in it, a loop reports from its last filters, or else from its
 * end. Those filters move behind the loop, so the walk goes on past what fails them.
 */
static List *
make_loop(StepScope *scope, const StepCall *adverb, List *body)
{
	int group = ++scope->last_group;
	int reports_at = list_length(body);
	List *filters = NIL;
	bool has_all = false;
	ListCell *cell;

	foreach (cell, body)
	{
		if (is_own_filter(lfirst(cell)))
			reports_at = foreach_current_index(cell) + 1;
		if (call_is(lfirst(cell), "all"))
		{
			lfirst(cell) = derive(lfirst(cell), "@report", group);
			has_all = true;
		}
	}
	while (!has_all && reports_at > 0 && is_own_filter(list_nth(body, reports_at - 1)))
	{
		StepCall *filter = list_nth(body, --reports_at);

		filters = lcons(memcpy(palloc(sizeof(StepCall)), filter, sizeof(StepCall)), filters);
		body = list_delete_nth_cell(body, reports_at);
	}
	if (!has_all)
		body = list_insert_nth(body, filters != NIL ? reports_at : list_length(body),
							   derive(adverb, "@report", group));
	body = lcons(derive(adverb, call_is(adverb, "bfs") ? "@queue" : "@stack", group), body);
	return list_concat(lappend(body, derive(adverb, "@again", group)), filters);
}

/* Marks the calls of a finished repetition, so that one around it leaves them in their places. */
static List *
seal(List *calls)
{
	ListCell *cell;

	foreach (cell, calls)
		if (((StepCall *) lfirst(cell))->group == 0)
			((StepCall *) lfirst(cell))->group = -1;
	return calls;
}

static bool
repeats(const StepCall *call)
{
	return call_is(call, "times") || call_is(call, "every") || call_is(call, "bfs");
}

/* A repetition takes the calls since the start() that is open or was just ended, or all so far. */
static List *
expand_adverbs(StepScope *scope, List *calls)
{
	int first = calls != NIL && call_is(linitial(calls), "v");
	int ended = -1;
	List *starts = NIL;	 /* the places in the result of those that are open */
	List *openers = NIL; /* their calls */
	List *result = NIL;
	ListCell *cell;

	foreach (cell, calls)
	{
		StepCall *call = lfirst(cell);
		int from = ended >= 0 ? ended : starts != NIL ? llast_int(starts) : first;

		if (is_adverb(call->name) && !call_is(call, "times") && call->arguments != NIL)
			call_error(call, ((Argument *) linitial(call->arguments))->where, "no arguments");
		if (call_is(call, "run") || (call_is(call, "end") && starts == NIL))
			call_error(call, call->where,
					   call_is(call, "run") ? "run() only at the end" : "a start() before end()");

		if (starts != NIL && (call_is(call, "end") || (repeats(call) && ended < 0)))
		{
			from = llast_int(starts);
			starts = list_delete_last(starts);
			openers = list_delete_last(openers);
		}
		ended = call_is(call, "end") ? from : -1;
		if (repeats(call))
		{
			List *body = list_copy_tail(result, from);

			body =
				call_is(call, "times") ? unroll(scope, call, body) : make_loop(scope, call, body);
			result = list_concat(list_truncate(result, from), seal(body));
			list_free(body);
			check_memory(scope);
		}
		else if (call_is(call, "start"))
		{
			starts = lappend_int(starts, list_length(result));
			openers = lappend(openers, call);
		}
		else if (!call_is(call, "end"))
			result = lappend(result, call);
		check_length(list_length(result));
	}
	if (openers != NIL)
		call_error(llast(openers), ((StepCall *) llast(openers))->where,
				   "end(), times(), every() or bfs() after this start()");
	return link_alls(scope, result);
}

static bool
is_hop(const StepCall *call)
{
	return call_is(call, "out") || call_is(call, "in") || call_is(call, "both") ||
		   call_is(call, "follow");
}

/*
 * A run of hops that ends in unique() moves sets of nodes, not travellers. A node
 * that comes again in the middle leads only to nodes that came before, so this
 * gives the same nodes in the same order. It leaves no path, though.
 */
static List *
fuse_hops(StepScope *scope, List *calls)
{
	List *result = NIL;
	int run = 0;
	ListCell *cell;

	foreach (cell, calls)
		if (!scope->optimizes || call_is(lfirst(cell), "path"))
			return calls;
	foreach (cell, calls)
	{
		StepCall *call = lfirst(cell);

		if (run > 0 && call_is(call, "unique") && call->arguments == NIL)
		{
			call = derive(call, "@hops", 0);
			call->hops = list_copy_tail(result, list_length(result) - run);
			result = list_truncate(result, list_length(result) - run);
		}
		run = is_hop(call) ? run + 1 : 0;
		result = lappend(result, call);
	}
	return result;
}

static const Transformer transformers[] = {expand_names, expand_adverbs, fuse_hops};

List *
calls_transform(StepScope *scope, List *calls)
{
	for (int i = 0; i < lengthof(transformers); i++)
		calls = transformers[i](scope, calls);
	return calls;
}
