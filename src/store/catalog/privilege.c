/*
 * privilege.c
 *		Who may read, write and administer a graph.
 *
 * A graph's grants are the ACL of an empty materialized view, its "holder".
 * PostgreSQL then dumps them by name, refuses to drop a role that has any, and
 * tells every backend of a revoke. The holder is no member of the extension, so
 * that it is dumped, but depends on it, so that it is dropped with it. Of the
 * objects that can do that, it is the one whose default ACL gives nothing away.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_class.h"
#include "catalog/pg_database.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/ddl.h"
#include "store/catalog/catalog.h"
#include "store/catalog/privilege.h"

/* Writing is not INSERT, since pg_write_all_data has that and would then read too. */
static const struct
{
	const char *name;
	const char *granted;
	const char *revoked;
	AclMode sufficient;
} levels[] = {
	[PRIVILEGE_READ] = {"read", "SELECT", "SELECT, TRUNCATE, TRIGGER",
						ACL_SELECT | ACL_TRUNCATE | ACL_TRIGGER},
	[PRIVILEGE_WRITE] = {"write", "TRUNCATE", "TRUNCATE, TRIGGER", ACL_TRUNCATE | ACL_TRIGGER},
	[PRIVILEGE_ADMIN] = {"admin", "TRIGGER", "TRIGGER", ACL_TRIGGER},
};

Privilege
privilege_parse(const char *name)
{
	for (int i = 0; i < lengthof(levels); i++)
		if (equal_ignoring_ascii_case(name, levels[i].name))
			return (Privilege) i;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unrecognized privilege \"%s\"", for_message(name)),
			errhint("The privileges are read, write and admin."));
}

static char *
holder_name(const Graph *graph)
{
	return psprintf("grants_" UINT64_FORMAT, (uint64) graph->id);
}

static Oid
find_holder(const Graph *graph)
{
	return get_relname_relid(holder_name(graph), catalog_schema());
}

bool
privilege_is_held(const Graph *graph, Privilege privilege)
{
	bool is_missing = false;

	/* A transaction that has all its locks already would hear of a revoke only as it ends. */
	AcceptInvalidationMessages();
	if (has_privs_of_role(GetUserId(), ROLE_PG_DATABASE_OWNER))
		return true;
	return pg_class_aclcheck_ext(find_holder(graph), GetUserId(), levels[privilege].sufficient,
								 &is_missing) == ACLCHECK_OK;
}

void
privilege_require(const Graph *graph, Privilege privilege)
{
	const Graph *latest;

	if (privilege_is_held(graph, privilege))
		return;

	/* An old snapshot still sees a graph that was dropped, but its grants are gone. */
	latest = graph_record_find(graph->name, SnapshotSelf);
	if (latest == NULL || latest->id != graph->id)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("graph \"%s\" was dropped by another transaction", for_message(graph->name)));
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for graph \"%s\": the %s privilege is needed",
				   for_message(graph->name), levels[privilege].name),
			errhint("An admin of the graph can give it with graph_grant()."));
}

void
privilege_require_create(void)
{
	if (compat_database_aclcheck(MyDatabaseId, GetUserId(), ACL_CREATE) != ACLCHECK_OK &&
		compat_schema_aclcheck(catalog_extension_schema(), GetUserId(), ACL_CREATE) != ACLCHECK_OK)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to create a graph: CREATE is needed on the database or "
					   "on the extension's schema"));
}

/* pg_database_owner, unless a restore was told to leave owners out. InvalidOid if there is none. */
static Oid
holder_owner(const Graph *graph)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(find_holder(graph)));
	Oid owner;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return owner;
}

static const char *
quoted_holder(const Graph *graph)
{
	return quote_qualified_identifier(STORE_SCHEMA, holder_name(graph));
}

static const char *
quoted_role(Oid role)
{
	return role == ACL_ID_PUBLIC ? "PUBLIC" : quote_identifier(GetUserNameFromId(role, false));
}

/* With no grants, whatever ALTER DEFAULT PRIVILEGES says of new tables */
static void
create_holder(const Graph *graph)
{
	const char *holder = quoted_holder(graph);
	HeapTuple tuple;
	Datum grants;
	bool is_default;
	Oid *roles;

	ddl_execute_as(ROLE_PG_DATABASE_OWNER,
				   psprintf("CREATE MATERIALIZED VIEW %s USING heap AS SELECT WITH NO DATA;"
							"ALTER MATERIALIZED VIEW %s DEPENDS ON EXTENSION graphq",
							holder, holder));
	tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(find_holder(graph)));
	grants = SysCacheGetAttr(RELOID, tuple, Anum_pg_class_relacl, &is_default);
	if (is_default)
		return;
	ddl_execute_as(ROLE_PG_DATABASE_OWNER, psprintf("REVOKE ALL ON %s FROM PUBLIC", holder));
	for (int i = aclmembers(DatumGetAclP(grants), &roles) - 1; i >= 0; i--)
		if (roles[i] != ROLE_PG_DATABASE_OWNER)
			ddl_execute_as(ROLE_PG_DATABASE_OWNER,
						   psprintf("REVOKE ALL ON %s FROM %s", holder, quoted_role(roles[i])));
}

/* A new graph has no holder yet, and nor has one whose data alone was restored. */
void
privilege_grant(const Graph *graph, Privilege privilege, Oid role)
{
	if (!OidIsValid(holder_owner(graph)))
		create_holder(graph);
	ddl_execute_as(holder_owner(graph), psprintf("GRANT %s ON %s TO %s", levels[privilege].granted,
												 quoted_holder(graph), quoted_role(role)));
}

/* Also revokes the privileges that include this one. */
void
privilege_revoke(const Graph *graph, Privilege privilege, Oid role)
{
	Oid owner = holder_owner(graph);

	if (OidIsValid(owner))
		ddl_execute_as(owner, psprintf("REVOKE %s ON %s FROM %s", levels[privilege].revoked,
									   quoted_holder(graph), quoted_role(role)));
}

void
privilege_drop_all(const Graph *graph)
{
	Oid owner = holder_owner(graph);

	if (OidIsValid(owner))
		ddl_execute_as(owner, psprintf("DROP MATERIALIZED VIEW %s", quoted_holder(graph)));
}
