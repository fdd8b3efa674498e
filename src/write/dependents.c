/*
 * dependents.c
 *		Keeps a change of a schema from breaking a definition, or from changing what it means.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/plan/analyze.h"
#include "base/attempt.h"
#include "base/text/lex.h"
#include "store/schema/labels.h"
#include "write/dependents.h"

/* The detail may be NULL. */
void
report_dependent(const char *change, const Entity *user, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
			errmsg("cannot %s because %s \"%s\" depends on it", change,
				   entity_kind_name(user->kind), for_message(user->name)),
			detail != NULL ? errdetail_internal("%s", detail) : 0,
			errhint("Change \"%s\" with %s, or remove it with graph_remove(), and try again.",
					for_message(user->name),
					user->kind == ENTITY_STEP ? "graph_define_step()" : "graph_define()"));
}

/* Before something else is given a name, which may be a label's */
void
require_label_unused(const Schema *schema, const char *name)
{
	if (schema_exact_label(schema, name) == NULL || schema_exact(schema, name) != NULL)
		return;
	for (const Entity *user = schema->entities; user < schema->entities + schema->count; user++)
		if (names_include(user->uses, name))
			report_dependent(psprintf("reuse the name of label \"%s\"", for_message(name)), user,
							 "The name would stand for something else there.");
}

/* A step is stored as it was written, so it may have reached a name by another case. */
void
require_no_step_captured(const Schema *schema, const char *name, const char *change)
{
	ListCell *cell;

	for (const Entity *step = schema->entities; step < schema->entities + schema->count; step++)
		foreach (cell, step->kind == ENTITY_STEP ? step->uses : NIL)
			if (equal_ignoring_ascii_case(lfirst(cell), name) && !names_include(step->uses, name) &&
				(strstr(step->body, name) != NULL || strstr(step->body, lfirst(cell)) == NULL))
				report_dependent(change, step,
								 psprintf("It reaches \"%s\" by a name in another case.",
										  for_message(lfirst(cell))));
}

typedef struct Recheck
{
	View *view;
	const Entity *definition;
	GraphQuery *query;
} Recheck;

static void
analyze_again(void *argument)
{
	Recheck *recheck = argument;

	recheck->query = query_parse(recheck->definition->body, strlen(recheck->definition->body));
	analyze_new_definition(recheck->view, recheck->definition->name, recheck->query);
}

/* Why a definition or a step no longer means what it did, or NULL */
const char *
dependent_find_fault(View *view, const Entity *user)
{
	Recheck recheck = {view, user};
	ErrorData *error;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach (cell, user->uses)
		if (!schema_has_name(view->schema, lfirst(cell)))
			return psprintf("Nothing would have the name \"%s\".", for_message(lfirst(cell)));
	if (user->kind != ENTITY_DEFINITION)
		return NULL;
	error = attempt(analyze_again, &recheck);
	if (error != NULL)
		return psprintf("It would fail: %s.", error->message);

	/* Analysis takes a field that is gone for one in another case, and respells it. */
	if (strcmp(query_to_string(recheck.query), user->body) != 0)
		return psprintf("It would come to mean %s.", for_message(query_to_string(recheck.query)));
	return NULL;
}

/* After a change */
void
require_sound_definitions(View *view, const char *change)
{
	const Schema *schema = view->schema;

	for (const Entity *user = schema->entities; user < schema->entities + schema->count; user++)
	{
		const char *fault = dependent_find_fault(view, user);

		if (fault != NULL)
			report_dependent(change, user, fault);
	}
}

static bool
has_word(const char *text, const char *word)
{
	size_t length = strlen(word);

	for (const char *at = text; *at != '\0'; at++)
		if (pg_strncasecmp(at, word, length) == 0 &&
			(at == text || !lex_is_word_part((unsigned char) at[-1])) &&
			!lex_is_word_part((unsigned char) at[length]))
			return true;
	return false;
}

/* A step's field is that of whatever node comes by, so its text cannot show which one is meant. */
void
warn_of_steps(const Schema *schema, const char *field, const char *fate)
{
	for (const Entity *step = schema->entities; step < schema->entities + schema->count; step++)
	{
		CHECK_FOR_INTERRUPTS();
		if (step->kind == ENTITY_STEP && has_word(step->body, field))
			ereport(WARNING,
					errmsg("step \"%s\" may use the field \"%s\", which was %s",
						   for_message(step->name), for_message(field), fate),
					errhint("If it does, define it again with graph_define_step()."));
	}
}
