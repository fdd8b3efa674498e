/*
 * calls.h
 *		A traversal as it is written: a list of calls, which transformers rewrite.
 */
#ifndef GRAPHQ_CALLS_H
#define GRAPHQ_CALLS_H

#include "algebra/plan/variable.h"
#include "base/text/lex.h"
#include "base/text/nearest.h"
#include "store/view/view.h"

/* Expanded, with each repetition unrolled */
#define MAX_STEPS 10000

typedef enum ArgumentKind
{
	ARGUMENT_VALUE,
	ARGUMENT_LIST,
	ARGUMENT_OBJECT,
	ARGUMENT_CONDITION,
} ArgumentKind;

typedef struct Argument
{
	ArgumentKind kind;
	const char *where; /* in its call's text */
	const char *name;  /* as a member of an object */
	Literal value;	   /* for a list or an object, its JSON */
	List *items;
	Condition *condition;
} Argument;

typedef struct StepCall
{
	const char *name;
	const Lexer *lexer; /* of the text that it is in */
	const char *where;
	List *arguments;

	/* Set by transformers */
	int group;	/* the calls of one repetition share it */
	List *hops; /* the calls that a fused one stands for */
} StepCall;

/* What a traversal is read against */
typedef struct StepScope
{
	const View *view;
	const Schema *schema;
	const JsonbValue *variables; /* NULL in a named step */
	bool optimizes;
	int last_group;
	int expansions;
	List *expanding; /* the names of the named steps that are being expanded */
	const Lexer *own_text;
	List *uses; /* the schema's names in that text, and not those in the steps that it uses */
} StepScope;

/* parse.c */
extern List *calls_parse(const char *text, const JsonbValue *variables);
extern List *calls_of_step(const View *view, const Entity *step);
extern List *call_values(const StepCall *call);
extern int64 call_count(const StepCall *call);
extern void call_error(const StepCall *call, const char *where, const char *expected)
	pg_attribute_noreturn();
extern void call_unknown(const StepCall *call, const char *where, const char *what,
						 const Nearest *nearest) pg_attribute_noreturn();

/* transform.c */
extern List *calls_transform(StepScope *scope, List *calls);
extern bool is_adverb(const char *name);
extern void describe_step(void *name);

static inline bool
call_is(const StepCall *call, const char *name)
{
	return strcmp(call->name, name) == 0;
}

static inline void
scope_note_use(StepScope *scope, const StepCall *call, const char *name)
{
	if (call->lexer == scope->own_text)
		scope->uses = list_append_unique_ptr(scope->uses, unconstify(char *, name));
}

#endif
