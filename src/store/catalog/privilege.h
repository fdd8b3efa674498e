/*
 * privilege.h
 *		Who may read, write and administer a graph.
 */
#ifndef GRAPHQ_PRIVILEGE_H
#define GRAPHQ_PRIVILEGE_H

#include "store/catalog/records.h"

/* Each includes those before it. */
typedef enum Privilege
{
	PRIVILEGE_READ,
	PRIVILEGE_WRITE,
	PRIVILEGE_ADMIN,
} Privilege;

extern Privilege privilege_parse(const char *name);
extern bool privilege_is_held(const Graph *graph, Privilege privilege);
extern void privilege_require(const Graph *graph, Privilege privilege);
extern void privilege_require_create(void);

extern void privilege_grant(const Graph *graph, Privilege privilege, Oid role);
extern void privilege_revoke(const Graph *graph, Privilege privilege, Oid role);
extern void privilege_drop_all(const Graph *graph);

#endif
