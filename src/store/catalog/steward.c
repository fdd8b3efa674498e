/*
 * steward.c
 *		The role that made a branch live, and the bindings that it lends its rights to.
 *
 * The database's owner can insert any row into the extension's tables, since a restore must.
 * So neither is stored there. The steward is the owner of a function, its "warrant", whose text
 * lists the bindings' ids. Only the steward can change that, and a binding's row can be neither
 * updated nor given another's id. PostgreSQL dumps the warrant, and keeps its owner from being
 * dropped. Like a graph's grants, it is no member of the extension, but depends on it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "base/ddl.h"
#include "base/system_rows.h"
#include "store/catalog/catalog.h"
#include "store/catalog/privilege.h"
#include "store/catalog/steward.h"

typedef struct Warrant
{
	Oid function; /* InvalidOid if there is none */
	Oid steward;
	char *signature;
} Warrant;

/* A branch's name can be longer than a function's. */
static Warrant
find_warrant(int64 graph, const char *branch)
{
	const char *name = psprintf("live_" UINT64_FORMAT "_" UINT64_FORMAT, (uint64) graph,
								key_hash(text_of(branch)));
	Warrant warrant = {.signature = psprintf(STORE_SCHEMA ".%s()", name)};
	HeapTuple row = SearchSysCache3(PROCNAMEARGSNSP, CStringGetDatum(name),
									PointerGetDatum(buildoidvector(NULL, 0)),
									ObjectIdGetDatum(catalog_schema()));

	if (HeapTupleIsValid(row))
	{
		warrant.function = ((Form_pg_proc) GETSTRUCT(row))->oid;
		warrant.steward = ((Form_pg_proc) GETSTRUCT(row))->proowner;
		ReleaseSysCache(row);
	}
	return warrant;
}

/* The ids in a warrant's text, each between spaces. NULL if the snapshot cannot see it. */
static char *
read_ids(Warrant warrant, Snapshot snapshot)
{
	SystemRows rows = system_rows_begin(ProcedureRelationId, ProcedureOidIndexId, Anum_pg_proc_oid,
										warrant.function, snapshot);
	char *ids = NULL;

	while (system_rows_next(&rows))
	{
		const char *body = TextDatumGetCString(heap_getattr(
			rows.tuple, Anum_pg_proc_prosrc, RelationGetDescr(rows.catalog), &(bool){false}));

		body += strcspn(body, "'");
		body += *body != '\0';
		ids = pnstrdup(body, strspn(body, " -0123456789"));
	}
	return ids;
}

static char *
spell_id(const Binding *binding)
{
	return psprintf(" " INT64_FORMAT " ", binding->id);
}

/* Replacing a function keeps its owner. */
static void
write_ids(Warrant warrant, const char *ids)
{
	ddl_execute_as(BOOTSTRAP_SUPERUSERID,
				   psprintf("CREATE OR REPLACE FUNCTION %s RETURNS text LANGUAGE sql IMMUTABLE "
							"AS $$SELECT '%s'$$",
							warrant.signature, ids));
}

Oid
steward_find(int64 graph, const char *branch)
{
	return find_warrant(graph, branch).steward;
}

Oid
steward_require(const Graph *graph, const char *branch, List *bindings, Snapshot snapshot)
{
	Warrant warrant = find_warrant(graph->id, branch);
	const char *ids = read_ids(warrant, snapshot);
	ListCell *cell;

	if (ids == NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("\"%s@%s\" is live, but no longer has a role to read its tables as",
					   for_message(graph->name), for_message(branch)),
				errdetail("What the role owned was dropped or not restored, or the branch has "
						  "ceased to be live since this transaction began."),
				errhint("Call graph_live() again."));
	foreach (cell, bindings)
		if (strstr(ids, spell_id(lfirst(cell))) == NULL)
			ereport(
				ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("the binding of \"%s\" was not made by a member of role \"%s\", which "
					   "made the branch live",
					   for_message(((const Binding *) lfirst(cell))->name),
					   GetUserNameFromId(warrant.steward, false)),
				errhint("Look at it with graph_bindings(), and remove it with graph_unbind()."));
	return warrant.steward;
}

void
steward_dismiss(int64 graph, const char *branch)
{
	Warrant warrant = find_warrant(graph, branch);

	if (OidIsValid(warrant.function))
		ddl_execute_as(BOOTSTRAP_SUPERUSERID, psprintf("DROP ROUTINE %s", warrant.signature));
}

/* The present role becomes the steward. Snapshots that saw its earlier warrant go on seeing it. */
void
steward_appoint(const Graph *graph, const char *branch, List *bindings)
{
	Warrant warrant = find_warrant(graph->id, branch);
	StringInfo ids = makeStringInfo();
	ListCell *cell;

	foreach (cell, bindings)
		appendStringInfoString(ids, spell_id(lfirst(cell)));
	if (warrant.steward == GetUserId())
	{
		write_ids(warrant, ids->data);
		return;
	}
	steward_dismiss(graph->id, branch);
	write_ids(warrant, ids->data);
	ddl_execute_as(BOOTSTRAP_SUPERUSERID,
				   psprintf("ALTER FUNCTION %s DEPENDS ON EXTENSION graphq;"
							"ALTER FUNCTION %s OWNER TO %s",
							warrant.signature, warrant.signature,
							quote_identifier(GetUserNameFromId(GetUserId(), false))));
}

void
steward_require_member(int64 graph, const char *branch)
{
	Oid steward = steward_find(graph, branch);

	if (OidIsValid(steward) && !has_privs_of_role(GetUserId(), steward))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to change how the live branch \"%s\" is bound",
					   for_message(branch)),
				errdetail("Only members of role \"%s\" may, since it made the branch live.",
						  GetUserNameFromId(steward, false)));
}

/* That lends nobody the steward's rights, so the graph's admins may too. */
void
steward_require_may_dismiss(const Graph *graph, const char *branch)
{
	if (!privilege_is_held(graph, PRIVILEGE_ADMIN))
		steward_require_member(graph->id, branch);
}

void
steward_approve(const Binding *binding, bool is_approved)
{
	Warrant warrant = find_warrant(binding->graph, binding->branch);
	const char *id = spell_id(binding);
	char *ids = read_ids(warrant, NULL);
	char *place;

	if (ids == NULL)
		return;
	steward_require_member(binding->graph, binding->branch);
	place = strstr(ids, id);
	if (place != NULL)
		memmove(place, place + strlen(id), strlen(place + strlen(id)) + 1);
	write_ids(warrant, psprintf("%s%s", ids, is_approved ? id : ""));
}
