/*
 * compat.h
 *		What differs between PostgreSQL 15 and later major versions.
 */
#ifndef GRAPHQ_COMPAT_H
#define GRAPHQ_COMPAT_H

#include "common/jsonapi.h"
#include "mb/pg_wchar.h"

#if PG_VERSION_NUM < 150000
#error "graphq needs PostgreSQL 15 or later"
#endif

#ifdef WORDS_BIGENDIAN
#error "graphq reads its little-endian layers in place, so it needs a little-endian processor"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* 18 split commands/explain.h in three. */
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

/* 18 has only pg_noreturn, which must come first in a declaration. */
#ifndef pg_attribute_noreturn
#define pg_attribute_noreturn() __attribute__((noreturn))
#endif

static inline JsonLexContext *
compat_json_lexer(const char *utf8, uint32 length)
{
#if PG_VERSION_NUM >= 170000
	return makeJsonLexContextCstringLen(NULL, utf8, length, PG_UTF8, false);
#else
	return makeJsonLexContextCstringLen(unconstify(char *, utf8), (int) length, PG_UTF8, false);
#endif
}

#if PG_VERSION_NUM >= 170000
#define compat_array_length(expression) estimate_array_length(NULL, expression)
#else
#define compat_array_length(expression) estimate_array_length(expression)
#endif

/* The pathkeys of an ascending expression, or NIL if the query has no use for them */
#if PG_VERSION_NUM >= 160000
#define compat_expression_order(root, expression, less, relids)                                    \
	build_expression_pathkey(root, expression, less, relids, false)
#else
#define compat_expression_order(root, expression, less, relids)                                    \
	build_expression_pathkey(root, expression, NULL, less, relids, false)
#endif

#if PG_VERSION_NUM >= 170000
#define compat_local_transaction() (MyProc->vxid.lxid)
#else
#define compat_local_transaction() (MyProc->lxid)
#endif

/* Does it order text by its bytes? */
#if PG_VERSION_NUM >= 180000
#define compat_collation_is_c(collation) (pg_newlocale_from_collation(collation)->collate_is_c)
#else
#define compat_collation_is_c(collation) lc_collate_is_c(collation)
#endif

/* Did this transaction make the file that a table now has? */
#if PG_VERSION_NUM >= 160000
#define compat_has_new_file(table)                                                                 \
	((table)->rd_createSubid != InvalidSubTransactionId ||                                         \
	 (table)->rd_firstRelfilelocatorSubid != InvalidSubTransactionId)
#else
#define compat_has_new_file(table)                                                                 \
	((table)->rd_createSubid != InvalidSubTransactionId ||                                         \
	 (table)->rd_firstRelfilenodeSubid != InvalidSubTransactionId)
#endif

#if PG_VERSION_NUM >= 160000
#define compat_database_aclcheck(oid, role, mode)                                                  \
	object_aclcheck(DatabaseRelationId, oid, role, mode)
#define compat_schema_aclcheck(oid, role, mode)                                                    \
	object_aclcheck(NamespaceRelationId, oid, role, mode)
#define compat_parse_type(text, type, modifier) parseTypeString(text, type, modifier, NULL)
#define compat_function_aclcheck(oid, role, mode)                                                  \
	object_aclcheck(ProcedureRelationId, oid, role, mode)
#else
#define compat_function_aclcheck(oid, role, mode) pg_proc_aclcheck(oid, role, mode)
#define compat_parse_type(text, type, modifier) parseTypeString(text, type, modifier, false)
#define compat_database_aclcheck(oid, role, mode) pg_database_aclcheck(oid, role, mode)
#define compat_schema_aclcheck(oid, role, mode) pg_namespace_aclcheck(oid, role, mode)
#endif

#endif
