/*
 * define.h
 *		Changes to a schema: new types, relations, fields and definitions, and removals.
 */
#ifndef GRAPHQ_DEFINE_H
#define GRAPHQ_DEFINE_H

#include "algebra/syntax/query.h"
#include "write/commit.h"

/* define.c. Fields come as a list of Field, whose ids do not matter. */
extern const Entity *define_type(Commit *commit, const char *name, List *fields);
extern const Entity *define_relation(Commit *commit, const char *name, const char *source,
									 const char *target, List *fields);
extern const Entity *define_fields(Commit *commit, const char *name, List *fields);
extern bool define_body(Commit *commit, EntityKind kind, const char *name, const char *body,
						List *uses);
extern bool define_query(Commit *commit, const char *name, GraphQuery *query);
extern void define_remove(Commit *commit, const char *name);

extern void entity_name_check(const char *name, const char *what);
extern void require_free_name(const Schema *schema, EntityKind kind, const char *name);
extern void require_free_field_name(const Entity *entity, const char *name);
extern uint16 entity_new_field_id(Entity *entity);
extern Entity *entity_create(EntityKind kind, const char *name);
extern Entity *entity_copy(const Entity *entity);
extern bool entity_has_key_column(const Entity *entity, const char *name);
extern void entity_add_field(Entity *entity, Field field);
extern List *add_query_names(List *names, const GraphQuery *query);
extern List *entity_dependencies(const Entity *entity);
extern List *entities_used_by(const Schema *schema, const Entity *entity);

/* fieldlist.c */
extern List *field_list_parse(const char *text);
extern DataType field_type_parse(const char *text);
extern KeyType key_list_parse(const char *text);
extern char *field_list_print(const Entity *entity);
extern char *key_list_print(const KeyType *key);
extern JsonbValue *entity_push_description(const Entity *entity, JsonbParseState **state);

#endif
