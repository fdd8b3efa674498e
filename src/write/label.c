/*
 * label.c
 *		Gives types and relations a label, and takes it away.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/schema/labels.h"
#include "write/define.h"
#include "write/dependents.h"
#include "write/label.h"

static void
check_member(const Entity *member, const Entity *first)
{
	if (member->kind != first->kind)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a label cannot hold both %s \"%s\" and %s \"%s\"",
					   entity_kind_name(first->kind), for_message(first->name),
					   entity_kind_name(member->kind), for_message(member->name)));
}

static void
require_no_label(const Entity *relation)
{
	if (relation->labels != NIL)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("relation \"%s\" already has the label \"%s\"", for_message(relation->name),
					   for_message(linitial(relation->labels))),
				errhint("A relation has at most one label. graph_remove() removes a label."));
}

void
label_add_members(Commit *commit, const char *label, List *members)
{
	const Schema *schema = commit->view->schema;
	const Entity *first = linitial(members);
	const char *change = psprintf("add to label \"%s\"", for_message(label));
	List *added = NIL;
	ListCell *cell;

	entity_name_check(label, "label");
	foreach (cell, members)
	{
		const Entity *member = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		check_member(member, first);
		if (names_include(member->labels, label))
			continue;
		if (member->kind == ENTITY_RELATION)
			require_no_label(member);
		added = list_append_unique_ptr(added, lfirst(cell));
	}
	if (added == NIL)
		return;
	if (label_members(schema_exact_label(schema, label), first->kind) == NIL)
		require_label_unused(schema, label);
	if (!schema_has_name(schema, label))
		require_no_step_captured(schema, label, change);
	foreach (cell, added)
	{
		Entity *member = entity_copy(lfirst(cell));

		member->labels = names_with(member->labels, label);
		commit_stage_entity(commit, member);
	}
	commit_install_staged(commit);
	require_sound_definitions(commit->view, change);
}

/* The name is exact. If types and relations both have a label of that name, both go. */
void
label_remove(Commit *commit, const char *label)
{
	ListCell *cell;

	foreach (cell, schema_exact_label(commit->view->schema, label)->members)
	{
		Entity *member = entity_copy(lfirst(cell));

		member->labels = names_without(member->labels, label);
		commit_stage_entity(commit, member);
	}
	commit_install_staged(commit);
	require_sound_definitions(commit->view, psprintf("remove label \"%s\"", for_message(label)));
}
