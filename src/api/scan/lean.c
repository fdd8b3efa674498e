/*
 * lean.c
 *		The scan's loop for a long answer, which makes only the values that the statement uses.
 *
 * It widens the scan tuple by a column for each fields ->> 'name' and each key::int, and
 * compiles the filter and the targets again to read those. A cast can fail, so only one that is
 * a whole target is taken, and only once the row has passed the filter.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "api/scan/direct.h"
#include "api/scan/lean.h"
#include "api/scan/scan.h"
#include "api/scan/top.h"

struct Lean
{
	PlanState *state;
	ScanColumns columns;
	RowSource *source;

	/* The function's columns, then the direct values that the filter may use, then the rest */
	TupleTableSlot *slot;
	int own_count;
	bool *wanted;
	bool wants_any;
	List *expressions;
	Direct *directs;
	int early_count;
	int direct_count;

	ExprState *filter;
	ProjectionInfo *projection; /* NULL if each target is a column of the slot */
	int *places;				/* which one, in that case */

	Top *top; /* NULL unless the first rows of a sort are wanted */
	Direct top_key;
};

bool *
columns_used(int count, List *targets, List *filter)
{
	bool *is_used = palloc(count);
	Bitmapset *used = NULL;

	pull_varattnos((Node *) targets, INDEX_VAR, &used);
	pull_varattnos((Node *) filter, INDEX_VAR, &used);
	for (int i = 0; i < count; i++)
		is_used[i] = bms_is_member(i + 1 - FirstLowInvalidHeapAttributeNumber, used);
	return is_used;
}

static Node *
column_for(Lean *lean, Node *expression)
{
	int place = 0;

	lean->expressions = list_append_unique(lean->expressions, expression);
	while (!equal(list_nth(lean->expressions, place), expression))
		place++;
	return (Node *) makeVar(INDEX_VAR, (AttrNumber) (lean->own_count + place + 1),
							exprType(expression), -1, exprCollation(expression), 0);
}

static Node *
replace_fields(Node *node, Lean *lean)
{
	if (node == NULL)
		return NULL;
	if (expression_field(lean->columns, node) != NULL)
		return column_for(lean, node);
	return expression_tree_mutator(node, replace_fields, lean);
}

static void
prepare_slot(Lean *lean, TupleDesc own)
{
	TupleDesc columns;

	lean->direct_count = list_length(lean->expressions);
	lean->directs = palloc(lean->direct_count * sizeof(Direct));
	columns = CreateTemplateTupleDesc(lean->own_count + lean->direct_count);
	for (int i = 1; i <= lean->own_count; i++)
		TupleDescCopyEntry(columns, (AttrNumber) i, own, (AttrNumber) i);
	for (int i = 0; i < lean->direct_count; i++)
	{
		const Node *expression = list_nth(lean->expressions, i);

		(void) direct_recognize(lean->columns, expression, &lean->directs[i]);
		TupleDescInitEntry(columns, (AttrNumber) (lean->own_count + i + 1), NULL,
						   exprType(expression), -1, 0);
	}
	lean->slot =
		ExecStoreAllNullTuple(ExecInitExtraTupleSlot(lean->state->state, columns, &TTSOpsVirtual));
	for (int i = 0; i < lean->own_count; i++)
	{
		lean->slot->tts_isnull[i] = !lean->wanted[i];
		lean->wants_any |= lean->wanted[i];
	}
}

static void
prepare_targets(Lean *lean, List *targets)
{
	PlanState *state = lean->state;
	ListCell *cell;

	lean->places = palloc(list_length(targets) * sizeof(int));
	foreach (cell, targets)
	{
		const Var *var = (const Var *) lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(var, Var))
		{
			lean->projection =
				ExecBuildProjectionInfo(targets, state->ps_ExprContext, state->ps_ResultTupleSlot,
										state, lean->slot->tts_tupleDescriptor);
			return;
		}
		lean->places[foreach_current_index(cell)] = var->varattno - 1;
	}
}

/* A subplan must not be set up twice. */
Lean *
lean_create(CustomScanState *scan, const RowMethods *methods)
{
	const CustomScan *plan = (const CustomScan *) scan->ss.ps.plan;
	TupleDesc own = scan->ss.ss_ScanTupleSlot->tts_tupleDescriptor;
	List *top = list_nth(plan->custom_private, PRIVATE_TOP);
	Lean *lean;
	List *filter;
	List *targets;
	ListCell *cell;

	if (methods->locate == NULL || contain_subplans((Node *) plan->scan.plan.qual) ||
		contain_subplans((Node *) plan->scan.plan.targetlist))
		return NULL;
	lean = palloc(sizeof(Lean));
	*lean = (Lean){&scan->ss.ps, {methods, INDEX_VAR}, .own_count = own->natts};
	filter = (List *) replace_fields((Node *) plan->scan.plan.qual, lean);
	lean->early_count = list_length(lean->expressions);
	targets = (List *) replace_fields((Node *) plan->scan.plan.targetlist, lean);
	foreach (cell, targets)
	{
		TargetEntry *target = lfirst(cell);

		if (direct_recognize(lean->columns, (Node *) target->expr, &(Direct){0}))
			target->expr = (Expr *) column_for(lean, (Node *) target->expr);
	}
	lean->wanted = columns_used(own->natts, targets, filter);
	prepare_slot(lean, own);
	lean->filter = ExecInitQual(filter, lean->state);
	prepare_targets(lean, targets);
	if (top != NIL && direct_recognize(lean->columns, llast(plan->custom_exprs), &lean->top_key))
		lean->top = top_create(intVal(linitial(top)), lsecond(top), llast(plan->custom_exprs));
	return lean;
}

void
lean_start(Lean *lean, RowSource *source, bool is_new_source)
{
	lean->source = source;
	source->wanted = lean->wanted;
	if (lean->top != NULL)
		top_reset(lean->top);
	if (!is_new_source)
		return;
	for (int i = 0; i < lean->direct_count; i++)
		direct_attach(&lean->directs[i], source);
	if (lean->top != NULL)
		direct_attach(&lean->top_key, source);
}

static inline void
read_directs(Lean *lean, const RowPlace *place, int from, int to)
{
	for (int i = from; i < to; i++)
	{
		Direct *direct = &lean->directs[i];

		direct_read(direct, lean->source, place);
		lean->slot->tts_values[lean->own_count + i] = direct->value.value;
		lean->slot->tts_isnull[lean->own_count + i] = direct->value.isnull;
	}
}

/* Runs in the context of the row. Returns whether the row is wanted. */
static inline bool
read_row(Lean *lean, ExprContext *context)
{
	RowSource *source = lean->source;
	RowPlace place;

	source->methods->locate(source, &place);
	if (lean->top != NULL)
	{
		direct_read(&lean->top_key, source, &place);
		if (!top_admits(lean->top, &lean->top_key.value))
			return false;
	}
	if (lean->wants_any)
		source->methods->fill(source, lean->slot->tts_values, lean->slot->tts_isnull);
	read_directs(lean, &place, 0, lean->early_count);
	if (lean->filter != NULL && !ExecQual(lean->filter, context))
	{
		InstrCountFiltered1(lean->state, 1);
		return false;
	}
	if (lean->top != NULL)
		top_note(lean->top, lean->top_key.value);
	read_directs(lean, &place, lean->early_count, lean->direct_count);
	return true;
}

static inline TupleTableSlot *
project(Lean *lean)
{
	TupleTableSlot *result = lean->state->ps_ResultTupleSlot;

	if (lean->projection != NULL)
		return ExecProject(lean->projection);
	if (unlikely(TTS_EMPTY(result) || TTS_SHOULDFREE(result)))
		ExecStoreVirtualTuple(ExecClearTuple(result));
	for (int i = 0; i < result->tts_nvalid; i++)
	{
		result->tts_values[i] = lean->slot->tts_values[lean->places[i]];
		result->tts_isnull[i] = lean->slot->tts_isnull[lean->places[i]];
	}
	return result;
}

TupleTableSlot *
lean_next(Lean *lean)
{
	ExprContext *context = lean->state->ps_ExprContext;
	MemoryContext outer = CurrentMemoryContext;
	bool has_row;

	context->ecxt_scantuple = lean->slot;
	do
	{
		CHECK_FOR_INTERRUPTS();
		if (!context->ecxt_per_tuple_memory->isReset)
			ResetExprContext(context);
		MemoryContextSwitchTo(lean->source->context);
		has_row = lean->source->methods->advance(lean->source);
		MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	} while (has_row && !read_row(lean, context));
	MemoryContextSwitchTo(outer);
	return has_row ? project(lean) : NULL;
}
