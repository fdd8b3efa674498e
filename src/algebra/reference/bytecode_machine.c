/*
 * bytecode_machine.c
 *		Runs a program over sorted lists of pairs, with none of the retrievers' sets or memos.
 */
#include "postgres.h"

#include "algebra/conditions/filter.h"
#include "algebra/reference/bytecode.h"
#include "base/sets/radix.h"

/* A value on the stack, which may be there more than once */
typedef struct StackValue
{
	PairList pairs;
	int references;
} StackValue;

typedef struct Machine
{
	View *view;
	Budget *budget;
	VECTOR(StackValue *) stack;
	int counter;
} Machine;

static StackValue **
top(Machine *machine)
{
	assume(machine->stack.count > 0);
	return &machine->stack.items[machine->stack.count - 1];
}

static void
push(Machine *machine, StackValue *value)
{
	value->references++;
	vector_push(machine->budget, machine->stack, value);
}

static void
drop(Machine *machine)
{
	StackValue *value = *top(machine);

	machine->stack.count--;
	if (--value->references > 0)
		return;
	vector_free(machine->budget, value->pairs);
	pfree(value);
}

static void
swap(Machine *machine)
{
	StackValue *upper = top(machine)[0];

	top(machine)[0] = top(machine)[-1];
	top(machine)[-1] = upper;
}

static void
add(Machine *machine, PairList *pairs, RowId pair)
{
	CHECK_FOR_INTERRUPTS();
	vector_push(machine->budget, *pairs, pair);
}

static PairList
sorted(Machine *machine, PairList pairs)
{
	if (pairs.count > 0)
		pairs.count = sort_unique(machine->budget, pairs.items, pairs.count);
	return pairs;
}

static PairList
read_leaf(Machine *machine, const GraphPlan *leaf)
{
	Filter filter = filter_open(machine->view, leaf->entity, leaf->predicate);
	PairList pairs = {0};

	for (int i = 0; i < leaf->key_count; i++)
	{
		NodeId node = nodes_find(filter.contents->source, leaf->keys[i]);

		if (node != NO_NODE)
			add(machine, &pairs, edge_row(node, node));
	}
	if (leaf->kind == PLAN_KEYS)
		return sorted(machine, pairs);
	for (ContentsScan scan = contents_scan(filter.contents); contents_next(&scan);)
	{
		NodeId to = row_target(scan.row);
		NodeId from = plan_is_set(leaf) ? to : row_source(scan.row);

		if (leaf->predicate == NULL || filter_passes(&filter, scan.row))
			add(machine, &pairs, leaf->backward ? edge_row(to, from) : edge_row(from, to));
	}
	return leaf->backward ? sorted(machine, pairs) : pairs;
}

static PairList
join(Machine *machine, const PairList *left, const PairList *right)
{
	/* For each target, one more than the last source that reached it */
	NodeMap reached = nodemap_create(machine->budget, PG_UINT32_MAX);
	PairList pairs = {0};

	for (size_t i = 0; i < left->count; i++)
	{
		NodeId source = row_source(left->items[i]);
		NodeId middle = row_target(left->items[i]);

		CHECK_FOR_INTERRUPTS();
		for (size_t j = rows_from(right->items, right->count, middle);
			 j < right->count && row_source(right->items[j]) == middle; j++)
		{
			uint32 *last = nodemap_slot(&reached, row_target(right->items[j]));

			if (*last != source + 1)
				add(machine, &pairs, edge_row(source, row_target(right->items[j])));
			*last = source + 1;
		}
	}
	nodemap_clear(&reached);
	return sorted(machine, pairs);
}

static PairList
combine(Machine *machine, Opcode opcode, const PairList *left, const PairList *right)
{
	PairList pairs = {0};

	for (size_t i = 0, j = 0; i < left->count || j < right->count;)
	{
		RowId a = i < left->count ? left->items[i] : NO_ROW;
		RowId b = j < right->count ? right->items[j] : NO_ROW;

		CHECK_FOR_INTERRUPTS();
		if (opcode == OP_UNION || (opcode == OP_INTERSECT ? a == b : a < b))
			add(machine, &pairs, Min(a, b));
		i += a <= b;
		j += b <= a;
	}
	return pairs;
}

static PairList
map(Machine *machine, Opcode opcode, const PairList *operand)
{
	PairList pairs = {0};

	for (size_t i = 0; i < operand->count; i++)
	{
		RowId loop = edge_row(row_target(operand->items[i]), row_target(operand->items[i]));

		if (opcode == OP_TARGETS || operand->items[i] != loop)
			add(machine, &pairs, opcode == OP_TARGETS ? loop : operand->items[i]);
	}
	return sorted(machine, pairs);
}

/* Runs an instruction that makes a new value. */
static void
compute(Machine *machine, Instruction *instruction)
{
	Opcode opcode = instruction->opcode;
	int operands = opcode == OP_CALL ? 0 : opcode >= OP_DISTINCT ? 1 : 2;
	StackValue *result = palloc0(sizeof(StackValue));

	if (operands == 0)
		result->pairs = read_leaf(machine, instruction->leaf);
	else if (operands == 1)
		result->pairs = map(machine, opcode, &top(machine)[0]->pairs);
	else if (opcode == OP_JOIN)
		result->pairs = join(machine, &top(machine)[-1]->pairs, &top(machine)[0]->pairs);
	else
		result->pairs = combine(machine, opcode, &top(machine)[-1]->pairs, &top(machine)[0]->pairs);
	for (int i = 0; i < operands; i++)
		drop(machine);
	push(machine, result);
	instruction->runs++;
	instruction->rows += result->pairs.count;
}

/* Returns whether to jump. */
static bool
execute(Machine *machine, Instruction *instruction)
{
	bool has_grown;

	switch (instruction->opcode)
	{
		case OP_COPY:
			assume(machine->stack.items != NULL && instruction->operand < machine->stack.count);
			push(machine, machine->stack.items[instruction->operand]);
			break;
		case OP_DUP:
		case OP_OVER:
			push(machine, top(machine)[instruction->opcode == OP_DUP ? 0 : -1]);
			break;
		case OP_SWAP:
			swap(machine);
			break;
		case OP_DROP:
			drop(machine);
			break;
		case OP_COUNT:
			machine->counter = instruction->operand;
			break;
		case OP_LOOP:
			return --machine->counter > 0;
		case OP_JUMP_IF_GROWN:
			has_grown = top(machine)[0]->pairs.count > top(machine)[-1]->pairs.count;
			swap(machine);
			drop(machine);
			return has_grown;
		default:
			compute(machine, instruction);
	}
	return false;
}

/* Returns what it leaves on top. */
PairList
program_run(Program *program, View *view)
{
	Machine machine = {view, view->budget};
	StackValue *result;

	for (size_t at = 0; at < program->count;)
	{
		CHECK_FOR_INTERRUPTS();
		at = execute(&machine, &program->items[at]) ? program->items[at].operand : at + 1;
	}
	result = *top(&machine);
	result->references++;
	while (machine.stack.count > 0)
		drop(&machine);
	return result->pairs;
}
