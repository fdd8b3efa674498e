/*
 * bytecode.h
 *		The program of a stack machine whose values are whole relations.
 */
#ifndef GRAPHQ_BYTECODE_H
#define GRAPHQ_BYTECODE_H

#include "algebra/reference/reference.h"

/* Each is shown with what it takes from the top of the stack, and what it leaves. */
typedef enum Opcode
{
	OP_CALL,	  /*     -> a leaf's rows */
	OP_JOIN,	  /* a b -> a / b */
	OP_UNION,	  /* a b -> a | b */
	OP_INTERSECT, /* a b -> a & b */
	OP_EXCEPT,	  /* a b -> a - b */
	OP_DISTINCT,  /* a   -> distinct(a) */
	OP_TARGETS,	  /* a   -> the set of its targets */

	OP_COPY, /*     -> the value that is so far from the bottom */
	OP_DUP,	 /* a   -> a a */
	OP_OVER, /* a b -> a b a */
	OP_SWAP, /* a b -> b a */
	OP_DROP, /* a   -> */

	OP_COUNT,		  /* sets the counter */
	OP_LOOP,		  /* counts down, and jumps unless that gives zero */
	OP_JUMP_IF_GROWN, /* a b -> b, and jumps if b is the larger */
} Opcode;

typedef struct Instruction
{
	Opcode opcode;
	int operand;
	const GraphPlan *leaf;

	/* What it has done */
	uint64 runs;
	uint64 rows;
} Instruction;

typedef VECTOR(Instruction) Program;

/* bytecode_machine.c */
extern PairList program_run(Program *program, View *view);

#endif
