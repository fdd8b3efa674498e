/*
 * labels.c
 *		Finds a label's members, and tells whether a name is an entity's or a label's.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "store/schema/labels.h"

static int
compare_labels(const ListCell *a, const ListCell *b)
{
	const Label *left = lfirst(a);
	const Label *right = lfirst(b);
	int order = strcmp(left->name, right->name);

	return order != 0 ? order
					  : strcmp(((const Entity *) linitial(left->members))->name,
							   ((const Entity *) linitial(right->members))->name);
}

/* As a schema is read */
void
schema_index_labels(Schema *schema)
{
	List *memberships = NIL;
	ListCell *cell;

	for (Entity *entity = schema->entities; entity < schema->entities + schema->count; entity++)
		foreach (cell, entity_has_rows(entity) ? entity->labels : NIL)
		{
			Label *label = palloc(sizeof(Label));

			*label = (Label){lfirst(cell), list_make1(entity)};
			memberships = lappend(memberships, label);
		}
	list_sort(memberships, compare_labels);
	schema->labels = NIL;
	foreach (cell, memberships)
	{
		Label *label = lfirst(cell);
		Label *last = schema->labels != NIL ? llast(schema->labels) : NULL;

		if (last != NULL && strcmp(last->name, label->name) == 0)
			last->members = list_concat(last->members, label->members);
		else
			schema->labels = lappend(schema->labels, label);
	}
	list_free(memberships);
}

static int
compare_with_name(const void *name, const void *cell)
{
	return strcmp(name, ((const Label *) lfirst((const ListCell *) cell))->name);
}

const Label *
schema_exact_label(const Schema *schema, const char *name)
{
	ListCell *cell = schema->labels == NIL
						 ? NULL
						 : bsearch(name, list_head(schema->labels), list_length(schema->labels),
								   sizeof(ListCell), compare_with_name);

	return cell != NULL ? lfirst(cell) : NULL;
}

/* NULL if there is none, even in another case */
const Label *
schema_match_label(const Schema *schema, const char *name)
{
	const Label *match = schema_exact_label(schema, name);
	ListCell *cell;

	foreach (cell, match == NULL ? schema->labels : NIL)
	{
		const Label *label = lfirst(cell);

		if (!equal_ignoring_ascii_case(name, label->name))
			continue;
		if (match != NULL)
			report_ambiguous_name(name, match->name, label->name);
		match = label;
	}
	return match;
}

/* An exact name comes before one in another case, and then an entity before a label. */
Meaning
schema_meaning(const Schema *schema, const char *name)
{
	Meaning meaning = {schema_exact(schema, name)};

	if (meaning.entity == NULL && (meaning.label = schema_exact_label(schema, name)) == NULL &&
		(meaning.entity = schema_match(schema, name)) == NULL)
		meaning.label = schema_match_label(schema, name);
	return meaning;
}

Meaning
schema_require_meaning(const Schema *schema, const char *name)
{
	Meaning meaning = schema_meaning(schema, name);

	if (meaning.entity == NULL && meaning.label == NULL)
		report_unknown_name(schema, name);
	return meaning;
}

/* Is it, exactly, an entity's or a label's? */
bool
schema_has_name(const Schema *schema, const char *name)
{
	return schema_exact(schema, name) != NULL || schema_exact_label(schema, name) != NULL;
}

/* The label may be NULL. */
List *
label_members(const Label *label, EntityKind kind)
{
	List *members = NIL;
	ListCell *cell;

	foreach (cell, label != NULL ? label->members : NIL)
		if (((const Entity *) lfirst(cell))->kind == kind)
			members = lappend(members, lfirst(cell));
	return members;
}

/* As in: Comment, Post */
char *
member_names(const List *members)
{
	StringInfo out = makeStringInfo();

	for (int i = 0; i < list_length(members); i++)
		appendStringInfo(out, "%s%s", i > 0 ? ", " : "",
						 ((const Entity *) list_nth(members, i))->name);
	return out->data;
}

/* Where only an entity will do */
void
report_label(const Label *label)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("\"%s\" is a label, not a type or relation", for_message(label->name)),
			errhint("Its members are %s.", for_message(member_names(label->members))));
}

bool
names_are_equal(const List *a, const List *b)
{
	if (list_length(a) != list_length(b))
		return false;
	for (int i = 0; i < list_length(a); i++)
		if (strcmp(list_nth(a, i), list_nth(b, i)) != 0)
			return false;
	return true;
}

bool
names_include(const List *names, const char *name)
{
	for (int i = 0; i < list_length(names); i++)
		if (strcmp(list_nth(names, i), name) == 0)
			return true;
	return false;
}

/* A copy of a sorted list, with the name in its place */
List *
names_with(const List *names, const char *name)
{
	List *others = names_without(names, name);
	int at = 0;

	while (at < list_length(others) && strcmp(list_nth(others, at), name) < 0)
		at++;
	return list_insert_nth(others, at, unconstify(char *, name));
}

List *
names_without(const List *names, const char *name)
{
	List *others = NIL;

	for (int i = 0; i < list_length(names); i++)
		if (strcmp(list_nth(names, i), name) != 0)
			others = lappend(others, list_nth(names, i));
	return others;
}
