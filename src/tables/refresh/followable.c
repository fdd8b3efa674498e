/*
 * followable.c
 *		Checks that the present role can keep a branch live.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "base/compat.h"
#include "tables/refresh/followable.h"
#include "tables/tracking/tracking.h"

/* NULL for a table whose every change can be logged, and which a standby can read */
static const char *
unfollowable_kind(Oid table)
{
	switch (get_rel_relkind(table))
	{
		case RELKIND_VIEW:
			return "a view";
		case RELKIND_MATVIEW:
			return "a materialized view";
		case RELKIND_FOREIGN_TABLE:
			return "a foreign table";
		default:
			break;
	}
	if (get_rel_persistence(table) == RELPERSISTENCE_PERMANENT)
		return NULL;
	return get_rel_persistence(table) == RELPERSISTENCE_TEMP ? "a temporary table"
															 : "an unlogged table";
}

static void
check_table(const Binding *binding, Oid table)
{
	Oid schema = get_rel_namespace(table);
	ListCell *cell;

	foreach (cell, find_all_inheritors(table, AccessShareLock, NULL))
		if (unfollowable_kind(lfirst_oid(cell)) != NULL)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("a live branch cannot follow %s, which is %s",
						   table_name(lfirst_oid(cell)), unfollowable_kind(lfirst_oid(cell))),
					errhint("Bind \"%s\" to an ordinary table, or unbind it.",
							for_message(binding->name)));
	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a live branch cannot follow %s, whose row-level security applies to role "
					   "\"%s\"",
					   table_name(table), GetUserNameFromId(GetUserId(), false)),
				errhint("Call graph_live() as a role that sees every row."));
	if (compat_schema_aclcheck(schema, GetUserId(), ACL_USAGE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
}

/* A table that is gone, or has lost a column, is for the refresh to report. */
void
bindings_require_followable(List *bindings)
{
	ListCell *cell;

	foreach (cell, bindings)
	{
		Binding *binding = lfirst(cell);

		bound_tables_lock(binding);
		foreach_bound_table (input, binding)
			if (get_rel_name(bound_table(binding, input)->oid) != NULL)
				check_table(binding, bound_table(binding, input)->oid);
	}
}

/* Only a table's owner can give it these, so they show that it has agreed to be read. */
void
bindings_require_triggers(List *bindings)
{
	ListCell *cell;

	foreach (cell, bindings)
		foreach_bound_table (input, (const Binding *) lfirst(cell))
		{
			const Binding *binding = lfirst(cell);
			Relation table = table_open_if_exists(bound_table(binding, input)->oid);

			if (table == NULL)
				continue;
			if (tracking_coverage(binding, input, table, NULL).rows == NIL)
				ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("table %s has lost the triggers that keep \"%s\" live",
							   table_name(RelationGetRelid(table)), for_message(binding->name)),
						errhint("Call graph_live() again."));
			relation_close(table, NoLock);
		}
}
