/*
 * mapping.h
 *		What tables become in a graph, as that is being worked out.
 *
 * Making a graph, adding a table and remapping all fill a Mapping, with the same steps.
 * Columns are given by their numbers.
 */
#ifndef GRAPHQ_MAPPING_H
#define GRAPHQ_MAPPING_H

#include "base/sets/nodemap.h"
#include "base/text/textmap.h"
#include "tables/binding/binding.h"
#include "tables/source/constraints.h"

typedef struct Table
{
	Relation relation;
	const char *name; /* for the graph */
	List *key;		  /* NIL if it has none */
	List *links;	  /* of Link */
	List *skipped;
	bool is_type;
	bool has_new_key; /* of other columns than before a remap */

	/* What it fills. Both may be changed until the mapping is finished. */
	Entity *entity;
	Binding *binding;
} Table;

/* A foreign key to a table that is a type */
typedef struct Link
{
	const ForeignKey *key;
	Table *target;
} Link;

/* An entity and its binding, as they are to be stored */
typedef struct Mapped
{
	Entity *entity;
	Binding *binding;
	const Binding *old; /* NULL for a new one */
} Mapped;

typedef struct Mapping
{
	Commit *commit;
	List *tables;
	NodeMap types_by_oid; /* places in that, from 1, of those that a foreign key can lead to */
	TextMap *names;		  /* of the new entities */
	List *mapped;
	bool is_tracked;

	/* For the notice */
	StringInfoData made;
	StringInfoData left_out;
} Mapping;

/* mapping.c */
extern Mapping *mapping_begin(Commit *commit);
extern Table *mapping_open(Mapping *mapping, Oid table);
extern void mapping_offer_target(Mapping *mapping, Table *table);
extern Table *mapping_open_bound(Mapping *mapping, Binding *binding);
extern void mapping_keep(Mapping *mapping, Entity *entity, Binding *binding, const Binding *old);
extern const char *mapping_free_name(const Mapping *mapping, const char *name);
extern char *mapping_finish(Mapping *mapping, const char *verb, const char *message);

extern void find_links(const Mapping *mapping, Table *table);
extern BoundKey link_key(const Table *table, const Link *link);
extern List *link_column_names(const Table *table, const Link *link);
extern const char *link_name(const char *type, List *column_names);
extern void map_type(Mapping *mapping, Table *table);
extern void map_relation(Mapping *mapping, Table *table, const Link *source, const Link *target);
extern void map_field(Table *table, int column);
extern void map_fields(Table *table);
extern void map_edge_identity(Table *table);
extern void map_link(Mapping *mapping, const Table *table, const Link *link);

/* report.c */
extern const char *table_label(Relation table);
extern void report_entity(Mapping *mapping, const Entity *entity);
extern void report_change(Mapping *mapping, const char *change);
extern void report_unmapped_table(Mapping *mapping, const Table *table);
extern void report_unfilled_fields(Mapping *mapping, const Table *table);
extern void report_foreign_keys(Mapping *mapping, const Table *table);

#endif
