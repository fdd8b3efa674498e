/*
 * key_choice.c
 *		Chooses a binding's key columns, where graph_bind() is not told them.
 *
 * A wrong choice turns edges round or merges rows, and nothing would show it. So
 * the keys that the tables declare decide. Where they say nothing the first columns
 * serve, as in the rows of a write, and whatever leaves a doubt is refused.
 */
#include "postgres.h"

#include "access/relation.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/types/key.h"
#include "tables/binding/key_choice.h"
#include "tables/source/constraints.h"
#include "tables/source/lineage.h"

typedef struct Candidate
{
	AttrNumber number;
	const char *name;
	bool can_be_key;
	bool fills_field;
	bool is_in_primary_key;
	List *origins;
	List *references;
	bool fits[2]; /* it is known to name the relation's source type, and its target type */
} Candidate;

typedef struct Choice
{
	Relation table;
	const Entity *entity;
	List *const *end_keys;
	List *columns; /* of Candidate, in the table's order */
	int primary_key_length;
} Choice;

typedef struct Pair
{
	const Candidate *ends[2];
} Pair;

static void
pg_attribute_noreturn() refuse(const Choice *choice, const char *reason)
{
	bool is_type = choice->entity->kind == ENTITY_TYPE;

	ereport(
		ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
		errmsg("cannot tell which columns of %s hold the %s of \"%s\"",
			   table_name(RelationGetRelid(choice->table)), is_type ? "key" : "ends",
			   for_message(choice->entity->name)),
		errdetail_internal("%s", reason),
		errhint(is_type
					? "Name one column in key_columns. For a key of several, use graph_add_table()."
					: "Name them in key_columns, the source first."));
}

/* Is a name this word, with one of some endings or with none? */
static bool
is_word(const char *name, const char *utf8, const char *const *endings)
{
	const char *word = string_from_server(name);

	if (pg_strncasecmp(word, utf8, strlen(utf8)) != 0)
		return false;
	for (word += strlen(utf8); *endings != NULL; endings++)
		if (equal_ignoring_ascii_case(word, *endings))
			return true;
	return *word == '\0';
}

/* A type that is not bound goes by its name. */
static bool
fits_end(const Choice *choice, const Candidate *column, int end)
{
	ListCell *cell;

	if (choice->end_keys[end] != NIL)
		return column_leads_to(column->origins, choice->end_keys[end]);
	foreach (cell, column->references)
		if (is_word(get_rel_name(((TableColumn *) lfirst(cell))->table),
					entity_end(choice->entity, end)->name, (const char *[]){"s", "es", NULL}))
			return true;
	return false;
}

static bool
spells_a_key(const Entity *entity, Form_pg_attribute attribute)
{
	DataType type = type_of_key_column(attribute->atttypid, attribute->attcollation);

	for (int end = 0; end < 2; end++)
		if (entity_end(entity, end)->key.count == 1 &&
			types_spell_alike(&type, &entity_end(entity, end)->key.columns[0].type))
			return true;
	return false;
}

static void
list_columns(Choice *choice, List *field_columns)
{
	List *primary_key = table_primary_key(choice->table);
	ListCell *cell;

	choice->primary_key_length = list_length(primary_key);
	for (int i = 0; i < RelationGetNumberOfAttributes(choice->table); i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(choice->table), i);
		Candidate *column;

		if (attribute->attisdropped)
			continue;
		column = palloc0(sizeof(Candidate));
		column->number = attribute->attnum;
		column->name = column_name(choice->table, column->number);
		column->can_be_key =
			key_type_is_supported(attribute->atttypid) || spells_a_key(choice->entity, attribute);
		column->is_in_primary_key = list_member_int(primary_key, column->number);
		foreach (cell, field_columns)
			column->fills_field |= strcmp(lfirst(cell), column->name) == 0;
		column->origins = column_origins(RelationGetRelid(choice->table), column->number);
		column->references = column_references(column->origins, true);
		for (int end = 0; choice->entity->kind == ENTITY_RELATION && end < 2; end++)
			column->fits[end] = fits_end(choice, column, end);
		choice->columns = lappend(choice->columns, column);
	}
}

/* The columns that could be keys, and that are neither chosen nor fields */
static List *
find_spare_columns(const Choice *choice, List *chosen)
{
	List *spare = NIL;
	ListCell *cell;

	foreach (cell, choice->columns)
	{
		Candidate *column = lfirst(cell);

		if (!column->fills_field && column->can_be_key && !list_member_ptr(chosen, column))
			spare = lappend(spare, column);
	}
	return spare;
}

/* How many columns the shortest unique key with this one in it has, or 0 */
static int
shortest_key_with(const Candidate *column)
{
	const TableColumn *origin = llast(column->origins);
	Relation table = relation_open(origin->table, NoLock);
	int shortest = 0;
	ListCell *cell;

	foreach (cell, table_unique_keys(table))
		if (list_member_int(lfirst(cell), origin->number) &&
			(shortest == 0 || list_length(lfirst(cell)) < shortest))
			shortest = list_length(lfirst(cell));
	relation_close(table, NoLock);
	return shortest;
}

static bool
has_repeats(const Choice *choice, const Candidate *column)
{
	const char *name = quote_identifier(column->name);
	const char *select = psprintf("SELECT FROM %s WHERE %s IS NOT NULL GROUP BY %s "
								  "HAVING pg_catalog.count(*) OPERATOR(pg_catalog.>) 1",
								  table_name(RelationGetRelid(choice->table)), name, name);
	bool found;

	if (!RelationIsPopulated(choice->table))
		return false;
	SPI_connect();
	(void) SPI_execute(select, false, 1);
	found = SPI_processed > 0;
	SPI_finish();
	return found;
}

/* Takes the first columns, unless something speaks for one of the others. */
static List *
take_first_columns(const Choice *choice, int count)
{
	List *chosen = list_truncate(list_copy(choice->columns), count);
	List *spare = find_spare_columns(choice, chosen);
	bool is_type = count == 1;
	ListCell *cell;

	if (spare == NIL)
		return chosen;
	foreach (cell, chosen)
	{
		const Candidate *column = lfirst(cell);

		if (column->fills_field)
			refuse(choice, psprintf("Column \"%s\" comes first, but fills a field.", column->name));
		if (is_type && column->can_be_key &&
			(shortest_key_with(column) > 1 || has_repeats(choice, column)))
			refuse(choice, psprintf("Column \"%s\" comes first, but is not unique.", column->name));
		if (!is_type && shortest_key_with(column) == 1)
			refuse(choice, psprintf("Column \"%s\" may be the rows' own key.", column->name));
	}
	foreach (cell, spare)
	{
		const Candidate *column = lfirst(cell);

		if (is_type ? shortest_key_with(column) > 0 && shortest_key_with(linitial(chosen)) == 0
					: shortest_key_with(column) > 0 || column->references != NIL)
			refuse(choice,
				   psprintf("Column \"%s\" is in a key, but does not come first.", column->name));
	}
	ereport(NOTICE,
			errmsg("\"%s\" takes its %s of %s", for_message(choice->entity->name),
				   is_type ? "key from the first column" : "ends from the first two columns",
				   table_name(RelationGetRelid(choice->table))));
	return chosen;
}

static List *
primary_key_columns(const Choice *choice)
{
	List *columns = NIL;
	ListCell *cell;

	foreach (cell, choice->columns)
		if (((Candidate *) lfirst(cell))->is_in_primary_key)
			columns = lappend(columns, lfirst(cell));
	return columns;
}

/* Does a SQL view have the primary key of its first column's table in some other column? */
static bool
shows_primary_key_later(const Choice *choice)
{
	const TableColumn *first = llast(((Candidate *) linitial(choice->columns))->origins);
	Relation table = relation_open(first->table, NoLock);
	List *key = table_primary_key(table);
	ListCell *cell;

	relation_close(table, NoLock);
	if (list_length(key) != 1 || linitial_int(key) == first->number)
		return false;
	foreach (cell, choice->columns)
		if (columns_overlap(((Candidate *) lfirst(cell))->origins,
							list_make1((&(TableColumn){first->table, linitial_int(key)}))))
			return true;
	return false;
}

static List *
choose_key(const Choice *choice)
{
	const Candidate *first = linitial(choice->columns);

	if (choice->primary_key_length == 1)
		return primary_key_columns(choice);
	if (table_is_unique_on(choice->table, list_make1_int(first->number)))
		return list_make1(unconstify(Candidate *, first));
	if (choice->primary_key_length > 1)
		refuse(choice, "Its primary key has several columns.");
	if (list_length(first->origins) == 1 && shortest_key_with(first) > 1)
		refuse(choice, "Its unique key has several columns.");
	if (shows_primary_key_later(choice))
		refuse(choice, "It shows a primary key, but not in its first column.");
	if (first->fills_field && first->can_be_key && list_length(choice->columns) > 1 &&
		has_repeats(choice, first))
		refuse(choice, psprintf("Column \"%s\" comes first, but is not unique.", first->name));
	return take_first_columns(choice, 1);
}

/* Might a column hold an end, though nothing says that it does? */
static bool
is_blank(const Choice *choice, const Candidate *column, int end)
{
	return column->can_be_key && !column->fits[!end] &&
		   (column->references == NIL || choice->end_keys[end] == NIL);
}

/* The pairs of columns that fit both ends, or failing those, one end */
static List *
find_fitting_pairs(const Choice *choice)
{
	List *pairs[3] = {NIL};
	ListCell *source;
	ListCell *target;

	foreach (source, choice->columns)
		foreach (target, choice->columns)
		{
			Pair pair = {{lfirst(source), lfirst(target)}};
			int fitting = pair.ends[0]->fits[0] + pair.ends[1]->fits[1];
			int other = pair.ends[0]->fits[0];

			if (source != target &&
				(fitting == 2 || (fitting == 1 && is_blank(choice, pair.ends[other], other))))
				pairs[fitting] =
					lappend(pairs[fitting], memcpy(palloc(sizeof(Pair)), &pair, sizeof(Pair)));
		}
	return pairs[2] != NIL ? pairs[2] : pairs[1];
}

static bool
fills_no_field(const Choice *choice, const Candidate *column)
{
	return !column->fills_field;
}

static bool
is_half_of_primary_key(const Choice *choice, const Candidate *column)
{
	return column->is_in_primary_key && choice->primary_key_length == 2;
}

/* Keeps the pairs whose columns both pass a test, if there are any. */
static List *
prefer_pairs(const Choice *choice, List *pairs, bool (*test)(const Choice *, const Candidate *))
{
	List *preferred = NIL;
	ListCell *cell;

	foreach (cell, pairs)
		if (test(choice, ((Pair *) lfirst(cell))->ends[0]) &&
			test(choice, ((Pair *) lfirst(cell))->ends[1]))
			preferred = lappend(preferred, lfirst(cell));
	return preferred != NIL ? preferred : pairs;
}

static bool
is_named_after(const Candidate *column, const char *utf8)
{
	return is_word(column->name, utf8, (const char *[]){"id", "_id", "_key", NULL});
}

/* Where only their order says which column is the source, nothing else may say otherwise. */
static List *
take_in_order(const Choice *choice, List *columns)
{
	for (int end = 0; end < 2; end++)
	{
		const Candidate *column = list_nth(columns, end);

		if (is_named_after(column, end == 0 ? "target" : "source") ||
			(is_named_after(column, entity_end(choice->entity, !end)->name) &&
			 !is_named_after(column, entity_end(choice->entity, end)->name)))
			refuse(choice,
				   psprintf("Column \"%s\" is named after the %s, but comes %s.", column->name,
							end == 0 ? "target" : "source", end == 0 ? "first" : "second"));
		if (end == 1 && column->is_in_primary_key && choice->primary_key_length == 1)
			refuse(choice,
				   psprintf("Column \"%s\" is the primary key, but comes second.", column->name));
	}
	return columns;
}

/* For a table none of whose columns is known to name either type */
static List *
choose_ends_by_shape(const Choice *choice)
{
	bool is_loop = choice->entity->source == choice->entity->target;
	List *referring = NIL;
	ListCell *cell;

	foreach (cell, choice->columns)
	{
		const Candidate *column = lfirst(cell);

		if (column->references != NIL && !column->fills_field)
			referring = lappend(referring, lfirst(cell));
	}
	if (list_length(referring) == 2 && is_loop &&
		columns_overlap(((Candidate *) linitial(referring))->references,
						((Candidate *) lsecond(referring))->references))
		return take_in_order(choice, referring);
	if (referring != NIL && !(is_loop && list_length(referring) == 1 &&
							  list_length(find_spare_columns(choice, NIL)) == 2))
		refuse(choice, "Its foreign keys do not lead to the tables that are bound to the "
					   "relation's types.");
	return take_in_order(choice, choice->primary_key_length == 2 ? primary_key_columns(choice)
																 : take_first_columns(choice, 2));
}

/*
 * A column that fills a field is seldom an end, whatever it refers to. If the others
 * are just the two that would be taken anyway, those are. Any others leave a doubt.
 */
static void
set_fields_aside(Choice *choice)
{
	List *others = find_spare_columns(choice, NIL);
	bool has_fitting_field = false;
	int fitting_others = 0;
	ListCell *cell;

	foreach (cell, choice->columns)
	{
		const Candidate *column = lfirst(cell);

		has_fitting_field |= column->fills_field && (column->fits[0] || column->fits[1]);
		fitting_others += !column->fills_field && (column->fits[0] || column->fits[1]);
	}
	if (!has_fitting_field || list_length(others) < 2 || fitting_others >= 2)
		return;
	if (list_length(others) > 2 || !(lsecond(others) == lsecond(choice->columns) ||
									 (is_half_of_primary_key(choice, linitial(others)) &&
									  is_half_of_primary_key(choice, lsecond(others)))))
		refuse(choice, "A column that leads to one of the types also fills a field.");
	choice->columns = others;
}

static List *
choose_ends(const Choice *choice)
{
	List *pairs = find_fitting_pairs(choice);
	const Pair *first;
	const Pair *last;
	List *columns;
	ListCell *cell;

	pairs =
		prefer_pairs(choice, prefer_pairs(choice, pairs, is_half_of_primary_key), fills_no_field);
	if (pairs == NIL)
	{
		foreach (cell, choice->columns)
			if (((Candidate *) lfirst(cell))->fits[0] || ((Candidate *) lfirst(cell))->fits[1])
				refuse(choice, "No two of its columns lead to the relation's two types.");
		return choose_ends_by_shape(choice);
	}

	first = linitial(pairs);
	last = llast(pairs);
	columns = list_make2(unconstify(Candidate *, first->ends[0]),
						 unconstify(Candidate *, first->ends[1]));
	if (first == last)
		return columns;
	if (list_length(pairs) > 2 || first->ends[0] != last->ends[1] ||
		first->ends[1] != last->ends[0])
		refuse(choice, "Several pairs of its columns could be the ends.");
	return take_in_order(choice, columns);
}

/* NIL if the table has too few columns */
List *
choose_key_columns(Relation table, const Entity *entity, List *field_columns, List *const *end_keys)
{
	Choice choice = {table, entity, end_keys};
	bool is_type = entity->kind == ENTITY_TYPE;
	List *names = NIL;
	ListCell *cell;

	list_columns(&choice, field_columns);
	if (list_length(choice.columns) < (is_type ? 1 : 2))
		return NIL;
	if (!is_type)
		set_fields_aside(&choice);
	foreach (cell, is_type ? choose_key(&choice) : choose_ends(&choice))
		names = lappend(names, unconstify(char *, ((Candidate *) lfirst(cell))->name));
	return names;
}
