/*
 * tables.h
 *		Declares, binds and loads types and relations from tables.
 *
 * Each returns the ref of the loaded view. Names of tables and columns are in the
 * database's encoding, and a commit's branch is locked.
 */
#ifndef GRAPHQ_TABLES_H
#define GRAPHQ_TABLES_H

#include "write/commit.h"

/* new_graph.c */
extern char *tables_make_graph(const char *name, List *tables);
extern char *tables_make_graph_of_schema(const char *name, const char *schema, List *skipped,
										 const char *message);

/* add_table.c */
typedef struct TableRequest
{
	Oid table;
	const char *name; /* in UTF-8, or NULL for the table's */
	List *key;
	List *ends;
	List *columns;
	bool chooses_columns; /* perhaps none */
} TableRequest;

extern char *tables_add(Commit *commit, const TableRequest *request, const char *message);

/* remap.c */
extern char *tables_remap(Commit *commit, const char *message);

#endif
