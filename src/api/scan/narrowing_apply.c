/*
 * narrowing_apply.c
 *		Turns a condition and its value into bounds, for the view that a function has opened.
 *
 * A bound may leave too many rows, but never too few. Only the rows that it spares can no longer
 * fail in a cast, as with an index.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "algebra/plan/predicate.h"
#include "api/scan/narrowing.h"

/* The values that are not null */
typedef struct Values
{
	int count;
	Datum *items;
} Values;

static Values
list_values(const Narrowing *narrowing, NullableDatum value)
{
	Values values = {0};
	ArrayType *array;
	int16 length;
	bool by_value;
	char alignment;
	bool *nulls;
	int count;

	if (value.isnull)
		return values;
	if (!narrowing->is_list)
		return (Values){1, memcpy(palloc(sizeof(Datum)), &value.value, sizeof(Datum))};
	array = DatumGetArrayTypeP(value.value);
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &values.items,
					  &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			values.items[values.count++] = values.items[i];
	return values;
}

static int64
integer_of(Oid type, Datum datum)
{
	return type == INT2OID	 ? DatumGetInt16(datum)
		   : type == INT4OID ? DatumGetInt32(datum)
							 : DatumGetInt64(datum);
}

KeyList
narrowing_text_keys(const Narrowing *narrowing, NullableDatum value)
{
	Values values = list_values(narrowing, value);
	KeyList keys = {true, 0, palloc(values.count * sizeof(Text))};

	for (int i = 0; i < values.count; i++)
		keys.count += text_from_datum_exactly(values.items[i], &keys.keys[keys.count]);
	return keys;
}

Oid
key_sql_type(const NodeTable *nodes)
{
	const DataType *type = nodes->key.count == 1 ? &nodes->key.columns[0].type : NULL;

	return type != NULL && type_is_plain(type) && type->base != FIELD_TEXT
			   ? field_types[type->base].oid
			   : InvalidOid;
}

static bool
is_exact_number(Oid type)
{
	return type_is_integer(type) || type == NUMERICOID;
}

/* Is the one key whose cast equals a value spelled as that value is? Text can spell 7 as "007". */
bool
narrowing_fits_key(const Narrowing *narrowing, Oid key_type)
{
	if (is_exact_number(key_type))
		return is_exact_number(narrowing->cast) && is_exact_number(narrowing->value_type);
	return narrowing->cast == key_type && narrowing->value_type == key_type &&
		   (key_type == UUIDOID || key_type == DATEOID || key_type == TIMESTAMPOID ||
			key_type == TIMESTAMPTZOID);
}

static KeyList
spell_keys(const Narrowing *narrowing, NullableDatum value)
{
	Values values = list_values(narrowing, value);
	KeyList keys = {true, values.count, palloc(values.count * sizeof(Text))};
	KeyReader *readers = palloc(values.count * sizeof(KeyReader));

	for (int i = 0; i < values.count; i++)
	{
		readers[i] = key_reader_of_any(narrowing->value_type);
		keys.keys[i] = key_from_datum(&readers[i], values.items[i]);
	}
	return keys;
}

static int
compare_constants(const void *a, const void *b, void *type)
{
	return value_compare(*(FieldType *) type, *(const Value *) a, *(const Value *) b);
}

static Predicate *
make_test(const Narrowing *narrowing, NullableDatum value, Term field)
{
	static const Comparison comparisons[] = {[BTLessStrategyNumber] = OPERATOR_LT,
											 [BTLessEqualStrategyNumber] = OPERATOR_LE,
											 [BTGreaterEqualStrategyNumber] = OPERATOR_GE,
											 [BTGreaterStrategyNumber] = OPERATOR_GT};
	Values values = list_values(narrowing, value);
	Predicate *test = palloc(sizeof(Predicate));

	*test = (Predicate){CONDITION_IN, .left = field, .right = UNKNOWN_TERM,
						.list = palloc(values.count * sizeof(Value))};
	for (int i = 0; i < values.count; i++)
	{
		Text text;

		if (field.type != FIELD_TEXT)
			test->list[test->list_count++] =
				integer_value(integer_of(narrowing->value_type, values.items[i]));
		else if (text_from_datum_exactly(values.items[i], &text))
			test->list[test->list_count++] = text_value(text);
	}
	qsort_arg(test->list, test->list_count, sizeof(Value), compare_constants, &field.type);
	if (narrowing->strategy == BTEqualStrategyNumber || test->list_count == 0)
		return test;
	test->kind = CONDITION_COMPARE;
	test->comparison = comparisons[narrowing->strategy];
	test->right = term_of(TERM_CONSTANT, field.declared);
	test->right.value = test->list[0];
	return test;
}

/* The field must be stored as just what the statement compares. */
static bool
add_test(const Narrowing *narrowing, NullableDatum value, const Entity *entity, Bounds *bounds)
{
	const DataType *type;
	Text name;
	int field = text_from_datum_exactly(narrowing->field->constvalue, &name)
					? entity_exact_field(entity, pnstrdup(name.data, name.length))
					: -1;

	if (field < 0)
		return false;
	type = &entity->fields[field].declared;
	if (!(OidIsValid(narrowing->cast) ? type_is_stored_integer(type)
									  : type_is_plain(type) && type->base == FIELD_TEXT))
		return false;
	bounds->tests = lappend(bounds->tests, make_test(narrowing, value, term_of(field, *type)));
	return true;
}

/* NaN is above every number. */
static void
lower_limit(const Narrowing *narrowing, NullableDatum value, double *limit)
{
	Oid type = narrowing->value_type;
	double most = value.isnull		  ? -INFINITY
				  : type == FLOAT8OID ? DatumGetFloat8(value.value)
				  : type == FLOAT4OID ? DatumGetFloat4(value.value)
									  : (double) integer_of(type, value.value);

	if (narrowing->strategy == BTLessStrategyNumber)
		most = nextafter(most, -INFINITY);
	if (most < *limit)
		*limit = most;
}

bool
narrowing_apply(const Narrowing *narrowing, NullableDatum value, RowSource *source, Bounds *bounds)
{
	switch (narrowing->kind)
	{
		case NARROW_KEYS:
			bounds->keys[narrowing->column] = narrowing_text_keys(narrowing, value);
			break;
		case NARROW_CAST_KEYS:
			if (!narrowing_fits_key(narrowing, key_sql_type(source->nodes[narrowing->column])))
				return false;
			bounds->keys[narrowing->column] = spell_keys(narrowing, value);
			break;
		case NARROW_FIELD:
			return add_test(narrowing, value, source->contents->entity, bounds);
		case NARROW_AT_MOST:
			lower_limit(narrowing, value,
						narrowing->column + 1 == source->methods->hops_column ? &bounds->most_hops
																			  : &bounds->most_cost);
			break;
		case NARROW_LOOP:
			bounds->is_loop = true;
			break;
	}
	return true;
}
