/*
 * sources.c
 *		All that a binding's SELECT reads, with its views and policies expanded.
 *
 * TRUNCATE and the rewrite of a table are not MVCC-safe: an older snapshot finds
 * the table empty. A refresh would then delete every node, and with them the edges
 * that were made by hand. So it locks all its tables before it takes its snapshot,
 * and where that cannot be, it checks afterwards that each is as the snapshot saw it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/attempt.h"
#include "base/role.h"
#include "base/system_rows.h"
#include "store/catalog/catalog.h"
#include "tables/source/sources.h"

static void
add_table(Sources *sources, Oid table, bool with_children)
{
	sources->tables = list_concat(sources->tables,
								  with_children ? find_all_inheritors(table, AccessShareLock, NULL)
												: list_make1_oid(table));
}

/* Of the built-in functions, those that run queries are the ones that are not parallel safe. */
static bool
may_read_tables(Oid function, void *context)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc definition = (Form_pg_proc) GETSTRUCT(tuple);

	if (function < FirstNormalObjectId)
		return definition->proparallel != PROPARALLEL_SAFE;
	return definition->provolatile != PROVOLATILE_IMMUTABLE ||
		   (definition->prolang != ClanguageId && definition->prolang != INTERNALlanguageId);
}

static bool
gather_sources(Node *node, Sources *sources)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, gather_sources, sources, QTW_EXAMINE_RTES_BEFORE);
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *entry = (const RangeTblEntry *) node;

		if (entry->rtekind == RTE_RELATION)
			add_table(sources, entry->relid, entry->inh);
		sources->policies += entry->securityQuals != NIL;
		return false;
	}
	sources->calls_code |= check_functions_in_node(node, may_read_tables, NULL);
	return expression_tree_walker(node, gather_sources, sources);
}

/* Locks them until the transaction ends. */
Sources
sources_lock(const Binding *binding, const BoundSelect *select)
{
	Sources sources = {select};
	bool is_expanded = false;

	foreach_bound_table (input, binding)
	{
		Relation table = bound_table_open(binding, input);

		is_expanded |= table->rd_rel->relkind == RELKIND_VIEW || table->rd_rel->relrowsecurity;
		add_table(&sources, RelationGetRelid(table), true);
		relation_close(table, NoLock);
	}

	/* The rewriter locks what it brings in. */
	if (is_expanded)
	{
		const char *text = select_all(select);

		(void) gather_sources((Node *) pg_analyze_and_rewrite_fixedparams(
								  linitial(pg_parse_query(text)), text, NULL, 0, NULL),
							  &sources);
	}
	return sources;
}

/*
 * Makes it an error, 42501, to read a table under a policy, however deep in
 * functions. That lasts until AtEOXact_GUC() is called with the result.
 */
int
sources_forbid_policies(void)
{
	int level = NewGUCNestLevel();

	role_set_option("row_security", "off");
	return level;
}

static void
read_without_policies(void *select)
{
	int level = sources_forbid_policies();

	SPI_connect();
	(void) SPI_execute_extended(select, &(SPIExecuteOptions){.dest = None_Receiver});
	SPI_finish();
	AtEOXact_GUC(true, level);
}

/* As `policies`, but at least one if a function meets any, which shows only by running it */
int
sources_count_policies(const Sources *sources)
{
	const ErrorData *error;

	if (sources->policies > 0)
		return sources->policies;
	error =
		sources->calls_code ? attempt(read_without_policies, select_all(sources->select)) : NULL;

	/* A missing privilege has the same SQLSTATE. It, and any other error, is the refresh's. */
	return error != NULL && error->sqlerrcode == ERRCODE_INSUFFICIENT_PRIVILEGE &&
		   error->funcname != NULL && strcmp(error->funcname, "check_enable_rls") == 0;
}

/* Whatever this transaction has read or written, as a function that ran in it may have */
static List *
locked_tables(void)
{
	const LockData *locks = GetLockStatusData();
	Oid store = catalog_schema();
	List *tables = NIL;

	for (int i = 0; i < locks->nelements; i++)
	{
		const LOCKTAG *tag = &locks->locks[i].locktag;

		if (locks->locks[i].pid == MyProcPid && tag->locktag_type == LOCKTAG_RELATION &&
			tag->locktag_field2 >= FirstNormalObjectId &&
			get_rel_namespace(tag->locktag_field2) != store)
			tables = lappend_oid(tables, tag->locktag_field2);
	}
	return tables;
}

/*
 * If another transaction changed the row and then this one did, the snapshot sees
 * both the old version and ours. So each version that it sees must have the file.
 */
static bool
has_same_file(Relation table, Snapshot snapshot)
{
	SystemRows rows = system_rows_begin(RelationRelationId, ClassOidIndexId, Anum_pg_class_oid,
										RelationGetRelid(table), snapshot);
	bool is_seen = false;
	bool differs = false;

	while (system_rows_next(&rows))
	{
		is_seen = true;
		differs |=
			((Form_pg_class) GETSTRUCT(rows.tuple))->relfilenode != table->rd_rel->relfilenode;
	}
	return is_seen && !differs;
}

/* The rows of a partition that was detached may have moved to where the snapshot misses them. */
static bool
has_same_children(Relation table, Snapshot snapshot)
{
	List *children = find_inheritance_children(RelationGetRelid(table), NoLock);
	SystemRows rows =
		system_rows_begin(InheritsRelationId, InheritsParentIndexId, Anum_pg_inherits_inhparent,
						  RelationGetRelid(table), snapshot);
	bool has_all = true;

	while (system_rows_next(&rows))
	{
		Form_pg_inherits child = (Form_pg_inherits) GETSTRUCT(rows.tuple);

		has_all &= child->inhdetachpending || list_member_oid(children, child->inhrelid);
	}
	return has_all;
}

/* The first of some tables whose rows the snapshot may not all see, or InvalidOid */
Oid
tables_find_rewritten(List *tables, Snapshot snapshot)
{
	ListCell *cell;

	foreach (cell, tables)
	{
		Relation table = table_open_if_exists(lfirst_oid(cell));
		bool is_rewritten;
		char kind;

		if (table == NULL)
			continue;
		kind = table->rd_rel->relkind;
		is_rewritten = (kind == RELKIND_RELATION || kind == RELKIND_MATVIEW ||
						kind == RELKIND_PARTITIONED_TABLE) &&
					   table->rd_rel->relpersistence != RELPERSISTENCE_TEMP &&
					   !(has_same_file(table, snapshot) && has_same_children(table, snapshot));
		relation_close(table, NoLock);
		if (is_rewritten)
			return lfirst_oid(cell);
	}
	return InvalidOid;
}

void
report_rewritten(Oid table)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access: table %s was altered by another transaction",
				   table_name(table)),
			errhint("The transaction might succeed if retried."));
}

/* Raises 40001 unless the snapshot, which is the active one, saw all the rows of its time. */
void
sources_require_whole(const Sources *sources, Snapshot snapshot)
{
	Oid rewritten = tables_find_rewritten(sources->calls_code			? locked_tables()
										  : IsolationUsesXactSnapshot() ? sources->tables
																		: NIL,
										  snapshot);

	if (OidIsValid(rewritten))
		report_rewritten(rewritten);
}
