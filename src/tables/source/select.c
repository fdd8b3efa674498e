/*
 * select.c
 *		The SELECT that reads a binding's rows: all of them, or those with some keys.
 *
 * Every name is quoted and every operator qualified, so search_path has no say.
 * Rows with a null key are selected too, so that they can be counted.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "base/types/conversion.h"
#include "tables/source/constraints.h"
#include "tables/source/select.h"

#define AS_BYTES "::pg_catalog.text COLLATE pg_catalog.\"C\""

/* A SELECT that is being put together */
typedef struct Clauses
{
	const Binding *binding;
	const Entity *entity;
	Relation source;
	StringInfo columns;
	StringInfo from;
	StringInfo order;
} Clauses;

static void
report_unfit(const Binding *binding, Relation table, Form_pg_attribute column, const char *purpose)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column \"%s\" of table %s is of type %s, and cannot be %s of \"%s\"",
				   NameStr(column->attname), table_name(RelationGetRelid(table)),
				   format_type_be(column->atttypid), purpose, for_message(binding->name)));
}

static char *
reference(const char *alias, const BoundColumn *column)
{
	return psprintf("%s.%s", alias, quote_identifier(column->name));
}

static Oid
equality_of(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

/* Compares as the foreign key's own check does. */
static void
join_lookup(const Clauses *clauses, const BoundKey *key, Relation table, const char *alias)
{
	StringInfo from = clauses->from;

	appendStringInfo(from, " LEFT JOIN %s AS %s", table_name(RelationGetRelid(table)), alias);
	for (int i = 0; i < list_length(key->columns); i++)
	{
		Form_pg_attribute unique = column_attribute(table, list_nth(key->lookup_columns, i));
		Form_pg_attribute referring = column_attribute(clauses->source, list_nth(key->columns, i));

		if (!OidIsValid(equality_of(unique->atttypid)))
			report_unfit(clauses->binding, table, unique, "a key");
		appendStringInfoString(from, i > 0 ? " AND " : " ON ");
		generate_operator_clause(from, reference(alias, list_nth(key->lookup_columns, i)),
								 unique->atttypid, equality_of(unique->atttypid),
								 reference("t", list_nth(key->columns, i)), referring->atttypid);
		if (OidIsValid(unique->attcollation) && unique->attcollation != referring->attcollation)
			appendStringInfo(from, " COLLATE %s", generate_collation_name(unique->attcollation));
	}
}

/* A null in any column makes the whole key null. */
static void
append_key(StringInfo out, List *expressions)
{
	StringInfo list = makeStringInfo();
	ListCell *cell;

	foreach (cell, expressions)
		appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "", (char *) lfirst(cell));
	if (list_length(expressions) == 1)
		appendStringInfoString(out, list->data);
	else
		appendStringInfo(out,
						 "CASE WHEN NOT pg_catalog.num_nulls(%s)::pg_catalog.bool THEN ROW(%s) END",
						 list->data, list->data);
}

/* Rows whose keys are equal and spelled apart are one node, under the spelling that sorts first. */
static void
append_shared_spelling(const Clauses *clauses, List *expressions)
{
	StringInfo list = makeStringInfo();
	StringInfo spellings = makeStringInfo();
	List *firsts = NIL;
	ListCell *cell;

	foreach (cell, expressions)
	{
		appendStringInfo(list, "%s%s", list->len > 0 ? ", " : "", (char *) lfirst(cell));
		appendStringInfo(spellings, "%s%s" AS_BYTES, spellings->len > 0 ? ", " : "",
						 (char *) lfirst(cell));
	}
	foreach (cell, expressions)
		firsts = lappend(firsts,
						 psprintf("pg_catalog.first_value(%s) OVER (PARTITION BY %s ORDER BY %s)",
								  (char *) lfirst(cell), list->data, spellings->data));
	append_key(clauses->columns, firsts);
	resetStringInfo(clauses->order);
	appendStringInfo(clauses->order, " ORDER BY %s", list->data);
}

static void
add_key(BoundSelect *select, const Clauses *clauses, int end)
{
	const Binding *binding = clauses->binding;
	const BoundKey *key = &binding->keys[end];
	const KeyType *wanted = &entity_end(clauses->entity, end)->key;
	Relation table = key->has_lookup ? bound_table_open(binding, end) : clauses->source;
	const char *alias = key->has_lookup ? psprintf("lookup%d", end) : "t";
	List *columns = key->has_lookup ? key->lookup_key : key->columns;
	SelectedKey *selected = &select->keys[end];

	if (list_length(columns) != Max(wanted->count, 1))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the binding of \"%s\" does not fit the key that type \"%s\" now has",
					   for_message(binding->name),
					   for_message(entity_end(clauses->entity, end)->name)),
				errhint("Call graph_remap(), or bind it again with graph_bind()."));
	selected->type = columns_key_type(table, columns);
	selected->is_unique = table_is_unique_on(table, column_numbers(table, columns));
	for (int i = 0; i < list_length(columns); i++)
	{
		Form_pg_attribute column = column_attribute(table, list_nth(columns, i));
		const DataType *type = &selected->type.columns[i].type;
		char *expression = reference(alias, list_nth(columns, i));
		bool is_spelled_freely = OidIsValid(column->attcollation) || type_has_many_spellings(type);
		bool is_text_key =
			wanted->count == 0 ||
			(binding->key_count == 1 && wanted->count == 1 && binding->origin != ORIGIN_TABLE &&
			 !types_spell_alike(type, &wanted->columns[0].type));

		if (is_text_key ? !key_type_is_supported(column->atttypid)
						: !OidIsValid(equality_of(column->atttypid)))
			report_unfit(binding, table, column, "a key");
		selected->expressions = lappend(selected->expressions, expression);
		selected->sql_types = lappend_oid(selected->sql_types, getBaseType(column->atttypid));
		appendStringInfo(clauses->order, "%s%s%s", clauses->order->len > 0 ? ", " : " ORDER BY ",
						 expression, is_spelled_freely ? AS_BYTES : "");

		/* How money is read depends on the locale. */
		select->can_pick &=
			type->kind != DATA_MONEY &&
			(wanted->count == 0 || types_spell_alike(type, &wanted->columns[i].type));
	}
	appendStringInfoString(clauses->columns, end > 0 ? ", " : "");
	if (binding->key_count == 1 && key_has_many_spellings(wanted) && !selected->is_unique)
	{
		append_shared_spelling(clauses, selected->expressions);
		select->can_pick = false;
	}
	else
		append_key(clauses->columns, selected->expressions);
	if (key->has_lookup)
	{
		join_lookup(clauses, key, table, alias);
		relation_close(table, NoLock);
	}
}

/* Returns the field's position. */
static int
add_field(const Clauses *clauses, const BoundColumn *bound)
{
	Form_pg_attribute column = column_attribute(clauses->source, bound);
	int position = entity_require_field(clauses->entity, bound->field);
	const DataType *type = &clauses->entity->fields[position].declared;
	const char *expression = reference("t", bound);
	Oid from = getBaseType(column->atttypid);
	Oid to = field_types[type->base].oid;
	bool is_text = from == TEXTOID || from == VARCHAROID || to == TEXTOID || !type_is_plain(type);

	if (from != to && conversion_prepare(from, type) == NULL)
		report_unfit(clauses->binding, clauses->source, column,
					 psprintf("a field of type %s", for_message(type_to_string(type))));
	appendStringInfo(clauses->columns, ", %s", expression);
	if (!is_text)
		appendStringInfo(clauses->order, ", %s::%s", expression, format_type_be_qualified(to));

	/* 1.0 and 1.00 are equal, and which is kept must not depend on the order of the rows. */
	if (is_text || to == NUMERICOID || to == JSONBOID || to == FLOAT4OID || to == FLOAT8OID)
		appendStringInfo(clauses->order, ", %s" AS_BYTES, expression);
	return position;
}

/* Where each row is a node and its foreign key an edge, a null there loses nothing. */
static bool
expects_nulls(const Clauses *clauses)
{
	const Binding *binding = clauses->binding;

	return binding->origin == ORIGIN_FOREIGN_KEY ||
		   (binding->origin != ORIGIN_TABLE && binding->key_count == 2 &&
			table_is_unique_on(clauses->source,
							   column_numbers(clauses->source, binding->keys[0].columns)));
}

/* Checks that the tables can still fill the entity, and locks them. */
BoundSelect
select_prepare(const Binding *binding, const Entity *entity)
{
	Relation source = bound_table_open(binding, SOURCE_TABLE);
	Clauses clauses = {binding,			 entity,		   source,
					   makeStringInfo(), makeStringInfo(), makeStringInfo()};
	BoundSelect select = {binding->key_count, .can_pick = true,
						  .has_fields = binding->field_columns != NIL,
						  .fields = palloc(list_length(binding->field_columns) * sizeof(int))};
	List *key_columns = list_concat_copy(binding->keys[0].columns, binding->keys[1].columns);
	ListCell *cell;

	appendStringInfo(clauses.from, "%s AS t", table_name(binding->source.oid));
	for (int end = 0; end < binding->key_count; end++)
		add_key(&select, &clauses, end);
	appendStringInfoString(clauses.from, " WHERE true");
	foreach (cell, expects_nulls(&clauses) ? binding->keys[1].columns : NIL)
		appendStringInfo(clauses.from, " AND %s IS DISTINCT FROM NULL",
						 reference("t", lfirst(cell)));
	foreach (cell, binding->field_columns)
		select.fields[foreach_current_index(cell)] = add_field(&clauses, lfirst(cell));

	select.columns = clauses.columns->data;
	select.from = clauses.from->data;
	if (!entity->is_multi && !table_is_unique_on(source, column_numbers(source, key_columns)))
		select.order = clauses.order->data;
	relation_close(source, NoLock);
	return select;
}

/* It is sorted only if a repeated key could bring other fields. */
char *
select_all(const BoundSelect *select)
{
	return psprintf("SELECT %s FROM %s%s", select->columns, select->from,
					select->order != NULL && select->has_fields ? select->order : "");
}

/* The lists that one kind of pick goes by, each with the key that it has. Returns how many. */
static int
lists_of_pick(const BoundSelect *select, KeyParameter which, const SelectedKey **ends)
{
	ends[0] = &select->keys[which == ANY_SOURCE_TARGETS];
	ends[1] = &select->keys[1];
	return which == PAIR_SOURCES ? 2 : 1;
}

static Datum
array_of_parts(const KeyType *type, List *keys, int column)
{
	Datum *parts = palloc(list_length(keys) * sizeof(Datum));
	ListCell *cell;

	foreach (cell, keys)
		parts[foreach_current_index(cell)] =
			text_to_datum(key_part(type, text_from_datum(PointerGetDatum(lfirst(cell))), column));
	return PointerGetDatum(
		construct_array(parts, list_length(keys), TEXTOID, -1, false, TYPALIGN_INT));
}

/* Those of select_some(): an array of text for each column of each list of keys */
ParamListInfo
select_parameters(const BoundSelect *select, List *const *keys)
{
	ParamListInfo parameters =
		makeParamList(2 * (select->keys[0].type.count + select->keys[1].type.count));
	const SelectedKey *ends[2];

	parameters->numParams = 0;
	for (KeyParameter which = 0; which <= PAIR_SOURCES; which++)
		for (int i = 0; keys[which] != NIL && i < lists_of_pick(select, which, ends); i++)
			for (int column = 0; column < ends[i]->type.count; column++)
				parameters->params[parameters->numParams++] =
					(ParamExternData){array_of_parts(&ends[i]->type, keys[which + i], column),
									  false, PARAM_FLAG_CONST, TEXTARRAYOID};
	return parameters;
}

/* The rows of lists of keys, and the test that a row of the table is among them */
typedef struct Picking
{
	int *parameters; /* how many there are so far */
	StringInfo arrays;
	StringInfo names;
	StringInfo tests;
} Picking;

/* With no length, which for character would otherwise be one */
static char *
type_for_cast(Oid type)
{
	return format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

/*
 * A test that makes a bare index scan, which starts sooner than a join. With no index it would
 * compare each row with each key, so it is NULL unless there is sure to be one.
 */
static char *
pick_by_index(const SelectedKey *key, int *parameters)
{
	Oid type = linitial_oid(key->sql_types);
	StringInfo test = makeStringInfo();
	Oid operands[2];

	if (key->type.count != 1 || !key->is_unique || !OidIsValid(get_array_type(type)))
		return NULL;
	op_input_types(equality_of(type), &operands[0], &operands[1]);
	if (operands[1] != type)
		return NULL;
	generate_operator_clause(test, linitial(key->expressions), type, equality_of(type),
							 psprintf("ANY ($%d::%s[])", ++*parameters, type_for_cast(type)), type);
	return psprintf("(%s AND %s IS NOT NULL)", test->data, (char *) linitial(key->expressions));
}

/* The keys are text that their type can read. */
static void
pick_by(Picking *picking, const SelectedKey *key)
{
	for (int i = 0; i < key->type.count; i++)
	{
		int number = ++*picking->parameters;
		Oid type = list_nth_oid(key->sql_types, i);
		bool is_first = picking->arrays->len == 0;

		appendStringInfo(picking->arrays, "%spg_catalog.unnest($%d)", is_first ? "" : ", ", number);
		appendStringInfo(picking->names, "%sk%d", is_first ? "" : ", ", number);
		appendStringInfoString(picking->tests, is_first ? "" : " AND ");
		generate_operator_clause(picking->tests, list_nth(key->expressions, i), type,
								 equality_of(type),
								 psprintf("p.k%d::%s", number, type_for_cast(type)), type);
	}
}

static char *
pick_test(const BoundSelect *select, KeyParameter which, bool are_few, int *parameters)
{
	Picking picking = {parameters, makeStringInfo(), makeStringInfo(), makeStringInfo()};
	const SelectedKey *ends[2];
	int lists = lists_of_pick(select, which, ends);
	char *test = are_few && lists == 1 ? pick_by_index(ends[0], parameters) : NULL;

	if (test != NULL)
		return test;
	for (int i = 0; i < lists; i++)
		pick_by(&picking, ends[i]);
	return psprintf("EXISTS (SELECT FROM ROWS FROM (%s) AS p (%s) WHERE %s)", picking.arrays->data,
					picking.names->data, picking.tests->data);
}

/*
 * Takes a list of text for each KeyParameter, and goes only by which are empty, as not all
 * may be. No row comes twice.
 */
char *
select_some(const BoundSelect *select, List *const *keys, bool are_few)
{
	StringInfo rows = makeStringInfo();
	StringInfo not_earlier = makeStringInfo();
	int parameters = 0;

	for (KeyParameter which = 0; which <= PAIR_SOURCES; which++)
	{
		const char *is_listed;

		if (keys[which] == NIL)
			continue;
		is_listed = pick_test(select, which, are_few, &parameters);
		appendStringInfo(rows, "%s(SELECT %s FROM %s AND %s%s%s)",
						 rows->len > 0 ? " UNION ALL " : "", select->columns, select->from,
						 is_listed, not_earlier->data, select->order != NULL ? select->order : "");
		appendStringInfo(not_earlier, " AND NOT %s", is_listed);
	}
	return rows->data;
}
