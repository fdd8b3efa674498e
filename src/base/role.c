/*
 * role.c
 *		Acts as another role for a while, as PostgreSQL does for a materialized view's owner.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "base/role.h"

void
role_set_option(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}

/* It is a security-restricted operation, and the caller's search_path has no say in it. */
Caller
role_assume(Oid role)
{
	Caller caller;

	GetUserIdAndSecContext(&caller.role, &caller.security);
	SetUserIdAndSecContext(role, caller.security | SECURITY_LOCAL_USERID_CHANGE |
									 SECURITY_RESTRICTED_OPERATION);
	caller.settings = NewGUCNestLevel();
	role_set_option("search_path", "pg_catalog, pg_temp");
	return caller;
}

/* Also undoes any SET that was run meanwhile. */
void
role_leave(Caller caller)
{
	AtEOXact_GUC(false, caller.settings);
	SetUserIdAndSecContext(caller.role, caller.security);
}
