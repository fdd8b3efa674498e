/*
 * conversion.c
 *		Makes the datums of a SQL type into values of a declared type.
 *
 * Assignment casts apply, as in an INSERT. Text is read as a string in a query is.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/types/any_typed.h"
#include "base/types/conversion.h"
#include "base/types/elements.h"
#include "base/types/spelling.h"
#include "base/values/cast.h"

typedef enum Method
{
	METHOD_STORE, /* the datum is of the stored type */
	METHOD_PARSE,
	METHOD_SPELL,
	METHOD_RESPELL, /* spells it, and reads that */
	METHOD_MONEY,
	METHOD_ELEMENTS,
	METHOD_ANY,
} Method;

struct Conversion
{
	Oid from;
	DataType to;
	Cast *cast; /* comes first, or is NULL */
	Oid cast_to;
	Method method;
	Conversion *inner; /* for the elements, or on the way to `any` */
};

static Conversion *
by_cast(Conversion *conversion, Oid to, Method method)
{
	conversion->method = method;
	conversion->cast_to = to;
	if (conversion->from == to)
		return conversion;
	conversion->cast = cast_prepare(conversion->from, to, -1);
	return conversion->cast != NULL ? conversion : NULL;
}

static Conversion *
by_inner(Conversion *conversion, Oid from, DataType to, Method method)
{
	conversion->method = method;
	conversion->inner = conversion_prepare(from, &to);
	return conversion->inner != NULL ? conversion : NULL;
}

Conversion *
conversion_prepare(Oid from, const DataType *to)
{
	Conversion *conversion = palloc(sizeof(Conversion));
	DataType own = type_of_column(from);
	bool is_only_text = type_is_plain(&own) && own.base == FIELD_TEXT;

	from = getBaseType(from);
	*conversion = (Conversion){from, *to, .method = METHOD_PARSE};
	if (from == TEXTOID || from == VARCHAROID)
		return conversion;
	if (to->is_array)
		return own.is_array
				   ? by_inner(conversion, get_element_type(from), element_type(to), METHOD_ELEMENTS)
				   : NULL;
	if (to->kind == DATA_ANY)
		return by_inner(conversion, from, type_beside_any(from), METHOD_ANY);
	if (to->kind == DATA_MONEY && from == MONEYOID)
		return by_cast(conversion, from, METHOD_MONEY);
	if (to->kind == DATA_ENUM)
		return own.kind == DATA_ENUM && !own.is_array ? by_cast(conversion, from, METHOD_RESPELL)
													  : NULL;
	if (OidIsValid(data_kinds[to->kind].oid) && to->base == FIELD_TEXT)
		return by_cast(conversion, data_kinds[to->kind].oid, METHOD_SPELL);

	/* The cast to text would go by the connection's settings. */
	if (to->base == FIELD_TEXT && is_only_text && from != BPCHAROID)
		return by_cast(conversion, from, METHOD_SPELL);
	return by_cast(conversion, field_types[to->base].oid, METHOD_STORE);
}

static Value
convert_elements(const Conversion *conversion, Datum array)
{
	Elements elements = elements_of_array(array);

	for (int i = 0; i < elements.count; i++)
	{
		Value value =
			elements.nulls[i] ? NULL_VALUE : conversion_apply(conversion->inner, elements.items[i]);

		CHECK_FOR_INTERRUPTS();
		elements.nulls[i] = value.isnull;
		if (!value.isnull)
			elements.items[i] = text_to_datum(data_to_text(&conversion->inner->to, value));
	}
	return elements_to_value(&elements);
}

static Value
convert_to_any(const Conversion *inner, Datum datum)
{
	Value value = conversion_apply(inner, datum);

	return value.isnull ? value : any_pack(any_from_typed(&inner->to, value));
}

Value
conversion_apply(const Conversion *conversion, Datum datum)
{
	bool isnull = false;

	if (conversion->cast != NULL)
		datum = cast_apply(conversion->cast, datum, &isnull);
	if (isnull)
		return NULL_VALUE;
	switch (conversion->method)
	{
		case METHOD_PARSE:
			return data_parse(&conversion->to, text_from_datum(datum));
		case METHOD_SPELL:
			return value_parse(FIELD_TEXT, spell(conversion->cast_to, datum));
		case METHOD_RESPELL:
			return data_parse(&conversion->to, spell(conversion->cast_to, datum));
		case METHOD_MONEY:
			return value_from_datum(FIELD_NUMERIC, DirectFunctionCall1(cash_numeric, datum));
		case METHOD_ELEMENTS:
			return convert_elements(conversion, datum);
		case METHOD_ANY:
			return convert_to_any(conversion->inner, datum);
		case METHOD_STORE:
			break;
	}
	return value_from_datum(conversion->to.base, datum);
}

bool
conversion_has_rounded(const Conversion *conversion, Datum datum, Value value)
{
	FieldType from;
	FieldType to = conversion->to.base;

	if (conversion->cast == NULL || value.isnull || (from = field_type_of(conversion->from)) == 0 ||
		field_types[from].family != field_types[to].family ||
		!(field_types[to].family == FAMILY_NUMBER ? field_types[to].form == FORM_INTEGER
												  : to == FIELD_DATE))
		return false;
	return value_compare_across(from, value_from_datum(from, datum), to, value) != 0;
}

bool
conversion_is_mutable(const Conversion *conversion)
{
	if (conversion->inner != NULL)
		return conversion_is_mutable(conversion->inner);
	return conversion->cast != NULL && cast_is_mutable(conversion->from, conversion->cast_to);
}
