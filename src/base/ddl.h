/*
 * ddl.h
 *		Runs the DDL that graphq needs for its own objects.
 */
#ifndef GRAPHQ_DDL_H
#define GRAPHQ_DDL_H

extern void ddl_execute(const char *statements);
extern void ddl_execute_as(Oid role, const char *statements);

#endif
