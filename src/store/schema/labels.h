/*
 * labels.h
 *		A view's labels, each of which names a set of types or a set of relations.
 *
 * What is stored is each member's list of labels. This is the way back.
 */
#ifndef GRAPHQ_LABELS_H
#define GRAPHQ_LABELS_H

#include "store/schema/schema.h"

/* A label of types and a label of relations may have one name, and then share one of these. */
typedef struct Label
{
	const char *name;
	List *members; /* of Entity, by name */
} Label;

/* What a name in a query stands for. At most one is set. */
typedef struct Meaning
{
	const Entity *entity;
	const Label *label;
} Meaning;

extern void schema_index_labels(Schema *schema);
extern const Label *schema_exact_label(const Schema *schema, const char *name);
extern const Label *schema_match_label(const Schema *schema, const char *name);
extern Meaning schema_meaning(const Schema *schema, const char *name);
extern Meaning schema_require_meaning(const Schema *schema, const char *name);
extern bool schema_has_name(const Schema *schema, const char *name);
extern List *label_members(const Label *label, EntityKind kind);
extern char *member_names(const List *members);
extern void report_label(const Label *label) pg_attribute_noreturn();

/* Lists of strings */
extern bool names_are_equal(const List *a, const List *b);
extern bool names_include(const List *names, const char *name);
extern List *names_with(const List *names, const char *name);
extern List *names_without(const List *names, const char *name);

#endif
