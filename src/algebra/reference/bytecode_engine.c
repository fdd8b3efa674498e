/*
 * bytecode_engine.c
 *		The engine that compiles a plan for a stack machine.
 *
 * Subqueries that are used more than once are computed first, and stay at the
 * bottom of the stack.
 */
#include "postgres.h"

#include "algebra/reference/bytecode.h"
#include "algebra/retrievers/explain.h"

/* Up to so many steps are written out, and up to so many are a loop. More are left to squaring. */
#define MAX_UNROLLED 4
#define MAX_LOOP 64

typedef struct Compiler
{
	Planner *planner;
	Program *program;

	/* By a plan's id */
	NodeMap uses;
	NodeMap places; /* on the stack, from 1 */
} Compiler;

static void compile(Compiler *compiler, const GraphPlan *plan);

static bool
can_repeat(int64 min, int64 max)
{
	return min <= MAX_LOOP && max <= MAX_LOOP;
}

/* Returns the address of the next. */
static int
emit_with(Compiler *compiler, Opcode opcode, int operand, const GraphPlan *leaf)
{
	CHECK_FOR_INTERRUPTS();
	vector_push(compiler->planner->view->budget, *compiler->program,
				((Instruction){opcode, operand, leaf}));
	return (int) compiler->program->count;
}

static void
emit(Compiler *compiler, Opcode opcode)
{
	(void) emit_with(compiler, opcode, 0, NULL);
}

static void
emit_identity(Compiler *compiler, const Entity *type)
{
	(void) emit_with(compiler, OP_CALL, 0, plan_all(compiler->planner, type));
}

/* step a -> step (a / step{times}) */
static void
emit_steps(Compiler *compiler, int times)
{
	bool is_loop = times > MAX_UNROLLED;
	int start = is_loop ? emit_with(compiler, OP_COUNT, times, NULL) : 0;

	for (int i = 0; i < (is_loop ? 1 : times); i++)
	{
		emit(compiler, OP_OVER);
		emit(compiler, OP_JOIN);
	}
	if (is_loop)
		(void) emit_with(compiler, OP_LOOP, start, NULL);
}

/* a -> a*, where a holds the identity */
static void
emit_closure(Compiler *compiler)
{
	int start = (int) compiler->program->count;

	emit(compiler, OP_DUP);
	emit(compiler, OP_DUP);
	emit(compiler, OP_JOIN);
	(void) emit_with(compiler, OP_JUMP_IF_GROWN, start, NULL);
}

/* a -> a / repetition */
static void
compile_repetition(Compiler *compiler, const GraphPlan *repetition)
{
	compile(compiler, plan_child(repetition, 0));
	emit(compiler, OP_SWAP);
	emit_steps(compiler, (int) repetition->min);
	if (repetition->max != repetition->min)
	{
		emit(compiler, OP_SWAP);
		emit_identity(compiler, repetition->source);
		emit(compiler, OP_UNION);
		if (repetition->max == REPEAT_UNBOUNDED)
			emit_closure(compiler);
		emit(compiler, OP_SWAP);
		emit_steps(compiler, repetition->max == REPEAT_UNBOUNDED
								 ? 1
								 : (int) (repetition->max - repetition->min));
	}
	emit(compiler, OP_SWAP);
	emit(compiler, OP_DROP);
}

static void
compile_operands(Compiler *compiler, const GraphPlan *plan, Opcode opcode)
{
	compile(compiler, plan_child(plan, 0));
	for (int i = 1; i < list_length(plan->children); i++)
	{
		const GraphPlan *operand = plan_child(plan, i);

		if (opcode == OP_JOIN && operand->kind == PLAN_REPEAT &&
			nodemap_get(&compiler->places, operand->id) == 0)
			compile_repetition(compiler, operand);
		else
		{
			compile(compiler, operand);
			emit(compiler, opcode);
		}
	}
}

static void
compile(Compiler *compiler, const GraphPlan *plan)
{
	static const Opcode operators[] = {
		[PLAN_FROM] = OP_JOIN,			 [PLAN_CHAIN] = OP_JOIN,	[PLAN_UNION] = OP_UNION,
		[PLAN_INTERSECT] = OP_INTERSECT, [PLAN_EXCEPT] = OP_EXCEPT,
	};
	int place = (int) nodemap_get(&compiler->places, plan->id);

	check_stack_depth();
	if (place > 0)
		(void) emit_with(compiler, OP_COPY, place - 1, NULL);
	else if (plan->children == NIL)
		(void) emit_with(compiler, OP_CALL, 0, plan);
	else if (plan->kind == PLAN_REPEAT)
	{
		emit_identity(compiler, plan->source);
		compile_repetition(compiler, plan);
	}
	else
	{
		compile_operands(compiler, plan, operators[plan->kind]);
		if (plan->kind == PLAN_FROM || plan->kind == PLAN_DISTINCT)
			emit(compiler, plan->kind == PLAN_FROM ? OP_TARGETS : OP_DISTINCT);
	}
}

/* Lists each part once, after its own parts. */
static void
count_uses(Compiler *compiler, GraphPlan *plan, List **parts)
{
	ListCell *cell;

	check_stack_depth();
	if ((*nodemap_slot(&compiler->uses, plan->id))++ > 0)
		return;
	foreach (cell, plan->children)
		count_uses(compiler, lfirst(cell), parts);
	*parts = lappend(*parts, plan);
}

static Program *
program_of(Answer *answer)
{
	Budget *budget = answer->runtime->budget;
	Compiler compiler = {answer->runtime->planner, NULL, nodemap_create(budget, PG_UINT32_MAX),
						 nodemap_create(budget, PG_UINT32_MAX)};
	List *parts = NIL;
	uint32 depth = 0;
	ListCell *cell;

	if (answer->state != NULL)
		return answer->state;
	compiler.program = palloc0(sizeof(Program));
	count_uses(&compiler, answer->plan, &parts);
	foreach (cell, parts)
	{
		const GraphPlan *part = lfirst(cell);

		if (part != answer->plan && nodemap_get(&compiler.uses, part->id) == 1)
			continue;
		compile(&compiler, part);
		*nodemap_slot(&compiler.places, part->id) = ++depth;
	}
	return answer->state = compiler.program;
}

static List *
list_program(Answer *answer, bool with_counts)
{
	static const char *const names[] = {
		[OP_CALL] = "CALL",			  [OP_JOIN] = "JOIN",	  [OP_UNION] = "UNION",
		[OP_INTERSECT] = "INTERSECT", [OP_EXCEPT] = "EXCEPT", [OP_DISTINCT] = "DISTINCT",
		[OP_TARGETS] = "TARGETS",	  [OP_COPY] = "COPY",	  [OP_DUP] = "DUP",
		[OP_OVER] = "OVER",			  [OP_SWAP] = "SWAP",	  [OP_DROP] = "DROP",
		[OP_COUNT] = "COUNT",		  [OP_LOOP] = "LOOP",	  [OP_JUMP_IF_GROWN] = "JUMP_IF_GROWN",
	};
	const Program *program = program_of(answer);
	List *lines = NIL;
	StringInfoData line;

	initStringInfo(&line);
	for (size_t i = 0; i < program->count; i++)
	{
		const Instruction *instruction = &program->items[i];

		resetStringInfo(&line);
		appendStringInfo(&line, "%3zu  %s", i, names[instruction->opcode]);
		if (instruction->leaf != NULL)
			describe_leaf(&line, instruction->leaf);
		else if (instruction->opcode == OP_COPY || instruction->opcode >= OP_COUNT)
			appendStringInfo(&line, " %d", instruction->operand);
		if (with_counts && instruction->opcode <= OP_TARGETS)
			appendStringInfo(&line, "  (actual rows=" UINT64_FORMAT " calls=" UINT64_FORMAT ")",
							 instruction->rows, instruction->runs);
		lines = lappend(lines, pstrdup(line.data));
	}
	return lines;
}

static PairList
solve_by_bytecode(Answer *answer)
{
	return program_run(program_of(answer), answer->runtime->view);
}

const Engine bytecode_engine = {"bytecode", can_repeat, list_program, solve_by_bytecode};
