/*
 * select.c
 *		The SELECT that reads a binding's rows: all of them, or those with some keys.
 *
 * Every name is quoted and every operator qualified, so search_path has no say.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "base/types/key.h"
#include "tables/source/select.h"

#define EQUALS "OPERATOR(pg_catalog.=)"
#define BYTEWISE " COLLATE pg_catalog.\"C\""
#define BYTEWISE_TEXT "pg_catalog.text" BYTEWISE

static void
report_unfit(const Binding *binding, Relation table, Form_pg_attribute column, const char *purpose)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column \"%s\" of table %s is of type %s, and cannot be %s of \"%s\"",
				   NameStr(column->attname), table_name(RelationGetRelid(table)),
				   format_type_be(column->atttypid), purpose, for_message(binding->name)));
}

static char *
reference(const char *alias, Form_pg_attribute column)
{
	return psprintf("%s.%s", alias, quote_identifier(NameStr(column->attname)));
}

static void
add_key(BoundSelect *select, const Binding *binding, Relation source, int end, StringInfo from)
{
	const BoundKey *key = &binding->keys[end];
	Relation table = key->has_lookup ? bound_table_open(binding, end) : source;
	const char *alias = key->has_lookup ? psprintf("lookup%d", end) : "t";
	Form_pg_attribute column = table_column(table, key->has_lookup ? key->lookup_key : key->column);

	if (!key_type_is_supported(column->atttypid))
		report_unfit(binding, table, column, "a key");
	select->keys[end] = reference(alias, column);
	select->key_types[end] = getBaseType(column->atttypid);
	if (key->has_lookup)
	{
		Form_pg_attribute unique = table_column(table, key->lookup_column);
		Form_pg_attribute referring = table_column(source, key->column);
		Oid equality = lookup_type_cache(unique->atttypid, TYPECACHE_EQ_OPR)->eq_opr;

		if (!OidIsValid(equality))
			report_unfit(binding, table, unique, "a key");
		appendStringInfo(from, " JOIN %s AS %s ON ", table_name(RelationGetRelid(table)), alias);
		generate_operator_clause(from, reference(alias, unique), unique->atttypid, equality,
								 reference("t", referring), referring->atttypid);

		/* As in the foreign key's own check. The two columns' collations may conflict. */
		if (OidIsValid(unique->attcollation) && unique->attcollation != referring->attcollation)
			appendStringInfo(from, " COLLATE %s", generate_collation_name(unique->attcollation));
		relation_close(table, NoLock);
	}
}

static void
add_field(const Binding *binding, const Entity *entity, Relation source, const char *name,
		  StringInfo columns, StringInfo order)
{
	Form_pg_attribute column = table_column(source, name);
	const Field *field = &entity->fields[entity_require_field(entity, string_from_server(name))];
	Oid from = getBaseType(column->atttypid);
	Oid to = field_types[field->type].oid;
	bool is_text = from == TEXTOID || from == VARCHAROID || to == TEXTOID;

	if (!is_text && !can_coerce_type(1, &from, &to, COERCION_ASSIGNMENT))
		report_unfit(binding, source, column,
					 psprintf("a field of type %s", field_types[field->type].name));
	appendStringInfo(columns, ", %s", reference("t", column));
	appendStringInfo(order, ", r.%s::%s", quote_identifier(name),
					 is_text ? BYTEWISE_TEXT : format_type_be_qualified(to));

	/* 1.0 and 1.00 are equal, and which is kept must not depend on the order of the rows. */
	if (!is_text && (to == NUMERICOID || to == JSONBOID || to == FLOAT4OID || to == FLOAT8OID))
		appendStringInfo(order, ", r.%s::" BYTEWISE_TEXT, quote_identifier(name));
}

/* Checks that the tables can still fill the entity, and locks them. */
BoundSelect
select_prepare(const Binding *binding, const Entity *entity)
{
	Relation source = bound_table_open(binding, SOURCE_TABLE);
	BoundSelect select = {binding->key_count};
	StringInfo columns = makeStringInfo();
	StringInfo from = makeStringInfo();
	StringInfo order = makeStringInfo();
	Bitmapset *key_numbers = NULL;
	ListCell *cell;

	appendStringInfo(from, "%s AS t", table_name(binding->source.oid));
	for (int end = 0; end < binding->key_count; end++)
	{
		add_key(&select, binding, source, end, from);
		key_numbers =
			bms_add_member(key_numbers, table_column(source, binding->keys[end].column)->attnum);

		/* No field can have this name. Keys are equal by their bytes, whatever their collation. */
		appendStringInfo(columns, "%s%s%s AS %s", end > 0 ? ", " : "", select.keys[end],
						 type_is_collatable(select.key_types[end]) ? BYTEWISE : "", KEY_FIELD);
	}
	for (int end = 0; end < binding->key_count; end++)
		appendStringInfo(from, " %s %s IS NOT NULL", end > 0 ? "AND" : "WHERE", select.keys[end]);
	foreach (cell, binding->field_columns)
		add_field(binding, entity, source, lfirst(cell), columns, order);

	select.columns = columns->data;
	select.from = from->data;
	if (binding->field_columns != NIL && !table_is_unique_on(source, key_numbers))
		select.tie_break = order->data;
	relation_close(source, NoLock);
	return select;
}

/* Of rows with the same key, keeps the one whose fields sort first. */
static char *
break_ties(const BoundSelect *select, char *rows)
{
	const char *keys = select->key_count == 1 ? "1" : "1, 2";

	if (select->tie_break == NULL)
		return rows;
	return psprintf("SELECT DISTINCT ON (%s) * FROM (%s) AS r ORDER BY %s%s", keys, rows, keys,
					select->tie_break);
}

char *
select_all(const BoundSelect *select)
{
	return break_ties(select, psprintf("SELECT %s FROM %s", select->columns, select->from));
}

/* Is it sure that a key can be read as the type of the first key column? */
bool
select_can_hold(const BoundSelect *select, Text key)
{
	Oid type = select->key_types[0];
	char *text = pnstrdup(key.data, key.length);
	bool is_sure = type == TEXTOID || type == VARCHAROID || type == BPCHAROID;
	char *rest;
	int64 number;

	errno = 0;
	number = strtoi64(text, &rest, 10);
	if (type == UUIDOID)
		is_sure = key.length == 36 && strspn(text, "0123456789abcdef-") == 36 && text[8] == '-' &&
				  text[13] == '-' && text[18] == '-' && text[23] == '-';
	else if (!is_sure && errno == 0 && rest != text && *rest == '\0')
		is_sure = type == INT2OID ? number == (int16) number
								  : type != INT4OID || number == (int32) number;
	pfree(text);
	return is_sure;
}

/* With no length, which for character would otherwise be one */
static char *
key_type(const BoundSelect *select, int end)
{
	return format_type_extended(select->key_types[end], -1,
								FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

/* Takes, for each KeyParameter, whether it has any keys. One at least has. */
char *
select_some(const BoundSelect *select, const bool *has_keys)
{
	StringInfo rows = makeStringInfo();

	for (int which = 0; which <= PAIR_SOURCES; which++)
	{
		if (!has_keys[which])
			continue;
		appendStringInfo(rows, "%sSELECT %s FROM %s AND ", rows->len > 0 ? " UNION ALL " : "",
						 select->columns, select->from);
		if (which != PAIR_SOURCES)
			appendStringInfo(rows, "%s " EQUALS " ANY ($%d::%s[])", select->keys[which], which + 1,
							 key_type(select, which));
		else
			appendStringInfo(rows,
							 "EXISTS (SELECT FROM ROWS FROM (pg_catalog.unnest($%d::%s[]), "
							 "pg_catalog.unnest($%d::%s[])) AS p (a, b) "
							 "WHERE %s " EQUALS " p.a AND %s " EQUALS " p.b)",
							 PAIR_SOURCES + 1, key_type(select, 0), PAIR_TARGETS + 1,
							 key_type(select, 1), select->keys[0], select->keys[1]);
	}
	return break_ties(select, rows->data);
}
