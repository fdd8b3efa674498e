/*
 * bundle.c
 *		The edges of one pair in memory, and their order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/view/bundle.h"

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

/* Adds a copy of an edge of another bundle, or for NULL one that is all null. Edges may move. */
Value *
bundle_add(Bundle *bundle, const Value *edge)
{
	size_t width = bundle->relation->field_count + 1;
	size_t needed = (bundle->count + (size_t) 1) * width;
	Value *added;

	CHECK_FOR_INTERRUPTS();
	if (needed > bundle->capacity)
	{
		bundle->capacity = needed + needed / 2;
		bundle->values =
			budget_resize(bundle->budget, bundle->values, bundle->capacity * sizeof(Value));
	}
	added = bundle_edge(bundle, bundle->count++);
	for (size_t i = 0; i < width; i++)
		added[i] = edge != NULL ? edge[i] : NULL_VALUE;
	return added;
}

/*
 * Makes a bundle the edges of a pair, in their stored order, or none for NO_ROW. The contents
 * may be of another version of the relation, whose fields are then matched by name and type.
 */
void
bundle_read(Bundle *bundle, Contents *contents, RowId row)
{
	const Entity *relation = bundle->relation;

	bundle->count = 0;
	bundle->stored = row != NO_ROW ? contents->entity : NULL;
	if (row == NO_ROW)
		return;
	for (EdgeCursor stored = edges_of(contents, row); edge_next(&stored);)
	{
		const Entity *theirs = contents->entity;
		Value *edge = bundle_add(bundle, NULL);

		for (int i = 0; i < relation->field_count; i++)
		{
			int field =
				theirs == relation ? i : entity_exact_field(theirs, relation->fields[i].name);

			if (field >= 0 && theirs->fields[field].type == relation->fields[i].type)
				edge[i] = edge_value(&stored, field);
		}
		if (theirs->is_multi)
			edge[edge_id_column(relation)] = edge_value(&stored, edge_id_column(theirs));
	}
}

void
bundle_free(Bundle *bundle)
{
	budget_free(bundle->budget, bundle->values);
	*bundle = bundle_of(bundle->budget, bundle->relation);
}

bool
relation_has_key_fields(const Entity *relation)
{
	for (int i = 0; i < relation->field_count; i++)
		if (relation->fields[i].is_key)
			return true;
	return false;
}

/* An edge from before its relation had key fields may have nulls in them. */
bool
edge_has_identity(const Entity *relation, const Value *edge)
{
	bool has_key = false;

	for (int i = 0; i < relation->field_count; i++)
	{
		if (relation->fields[i].is_key && edge[i].isnull)
			return false;
		has_key |= relation->fields[i].is_key;
	}
	return has_key || !edge[edge_id_column(relation)].isnull;
}

/* As SQL compares them, so that 1.0 and 1.00 are one key */
int
edge_compare_keys(const Entity *relation, const Value *a, const Value *b)
{
	int order = 0;

	for (int i = 0; order == 0 && i < relation->field_count; i++)
		if (relation->fields[i].is_key)
			order = a[i].isnull || b[i].isnull
						? a[i].isnull - b[i].isnull
						: data_compare(&relation->fields[i].declared, a[i], b[i]);
	return order;
}

/* Only identical values are equal. Nulls come last. */
static int
compare_exactly(FieldType type, Value a, Value b)
{
	int order;

	if (a.isnull || b.isnull)
		return a.isnull - b.isnull;
	order = value_compare(type, a, b);
	if (order != 0)
		return order;
	return field_types[type].form == FORM_BYTES ? text_compare(value_text(a), value_text(b))
												: THREE_WAY(a.integer, b.integer);
}

int
edge_compare_field(const Entity *relation, int field, const Value *a, const Value *b)
{
	return compare_exactly(relation->fields[field].type, a[field], b[field]);
}

int
edge_compare_fields(const Entity *relation, const Value *a, const Value *b)
{
	int order = 0;

	for (int i = 0; order == 0 && i < relation->field_count; i++)
		order = edge_compare_field(relation, i, a, b);
	return order;
}

int
edge_compare_ids(const Entity *relation, const Value *a, const Value *b)
{
	return compare_exactly(FIELD_BIGINT, a[edge_id_column(relation)], b[edge_id_column(relation)]);
}

/* The random id comes last, so that it never shows in the order of a pair's edges. */
static int
compare_edges(const void *a, const void *b, void *relation)
{
	int order = edge_compare_keys(relation, a, b);

	if (order == 0)
		order = edge_compare_fields(relation, a, b);
	return order != 0 ? order : edge_compare_ids(relation, a, b);
}

/* Into the order that edges are stored in */
void
bundle_sort(Bundle *bundle)
{
	if (bundle->count > 1)
		qsort_interruptible(bundle->values, bundle->count,
							(bundle->relation->field_count + 1) * sizeof(Value), compare_edges,
							unconstify(Entity *, bundle->relation));
}

/* Sorts them, since a change of the schema can have changed the order of what is stored. */
bool
bundles_are_identical(Bundle *a, Bundle *b)
{
	if (a->count != b->count)
		return false;
	bundle_sort(a);
	bundle_sort(b);
	for (int i = 0; i < a->count; i++)
		if (edge_compare_fields(a->relation, bundle_edge(a, i), bundle_edge(b, i)) != 0 ||
			edge_compare_ids(a->relation, bundle_edge(a, i), bundle_edge(b, i)) != 0)
			return false;
	return true;
}

/* As in: paid "ann" -> "bo" (number "7") */
const char *
edge_for_message(const Entity *relation, RowKey key, const Value *edge)
{
	const char *separator = " (";
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoString(&out, row_for_message(relation, key));
	for (int i = 0; i < relation->field_count; i++)
	{
		const Field *field = &relation->fields[i];

		if (!field->is_key || edge[i].isnull)
			continue;
		appendStringInfo(&out, "%s%s \"%s\"", separator, for_message(field->name),
						 text_for_message(data_to_text(&field->declared, edge[i])));
		separator = ", ";
	}
	if (separator[0] == ',')
		appendStringInfoChar(&out, ')');
	return out.data;
}
