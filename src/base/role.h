/*
 * role.h
 *		Acts as another role for a while, as PostgreSQL does for a materialized view's owner.
 */
#ifndef GRAPHQ_ROLE_H
#define GRAPHQ_ROLE_H

typedef struct Caller
{
	Oid role;
	int security;
	int settings;
} Caller;

/* After an error, the abort restores the caller and its settings. */
extern Caller role_assume(Oid role);
extern void role_leave(Caller caller);

/* Lasts until role_leave() */
extern void role_set_option(const char *name, const char *value);

#endif
