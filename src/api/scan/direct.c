/*
 * direct.c
 *		Reads casts of keys, and single fields, straight from the view.
 *
 * Each gives just what its expression would, and leaves all but the usual cases to PostgreSQL.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "api/scan/direct.h"

/* So many digits fit in 63 bits, whatever they are. */
#define SAFE_DIGITS 18

bool
direct_recognize(ScanColumns scan, const Node *expression, Direct *direct)
{
	const Const *name = expression_field(scan, expression);
	int cast = expression_cast_key(scan, expression);
	int bare = expression_column(scan, expression);

	if (name != NULL)
		*direct = (Direct){-1, TEXTOID, name->constvalue};
	else if (cast > 0 && (type_is_integer(exprType(expression)) || exprType(expression) == UUIDOID))
		*direct = (Direct){cast - 1, exprType(expression)};
	else if (bare > 0 && bare <= scan.methods->bound_columns)
		*direct = (Direct){bare - 1, TEXTOID};
	else
		return false;
	return true;
}

void
direct_attach(Direct *direct, const RowSource *source)
{
	Text name;

	direct->node = NO_NODE;
	direct->buffer = (KeyBuffer){0};
	direct->field =
		direct->column < 0 && text_from_datum_exactly(direct->name, &name)
			? entity_exact_field(source->contents->entity, pnstrdup(name.data, name.length))
			: -1;
}

/* It leaves nothing behind but the value, so an integer can be read in any context. */
static pg_noinline Datum
parse_by_input_function(Oid type, Text key)
{
	Text converted = text_to_server(key);
	char *string = pnstrdup(converted.data, converted.length);
	Oid function;
	Oid parameter;
	Datum value;

	getTypeInputInfo(type, &function, &parameter);
	value = OidInputFunctionCall(function, string, parameter, -1);
	pfree(string);
	if (converted.data != key.data)
		pfree(unconstify(char *, converted.data));
	return value;
}

static inline Datum
parse_integer(Oid type, Text key)
{
	uint64 number = 0;
	uint32 strays = key.length - 1 >= SAFE_DIGITS;

	for (uint32 i = 0; i < key.length; i++)
	{
		uint32 digit = (uint32) (unsigned char) key.data[i] - '0';

		strays |= digit > 9;
		number = number * 10 + digit;
	}
	if (unlikely(strays ||
				 (type != INT8OID && number > (type == INT4OID ? PG_INT32_MAX : PG_INT16_MAX))))
		return parse_by_input_function(type, key);
	return type == INT8OID ? Int64GetDatum((int64) number) : Int32GetDatum((int32) number);
}

/* 16 or more for what is none, or is in upper case */
static inline uint32
hex_digit(char character)
{
	uint32 digit = (uint32) (unsigned char) character - '0';
	uint32 letter = (uint32) (unsigned char) character - 'a';

	return digit < 10 ? digit : letter < 6 ? letter + 10 : 16;
}

/* uuid_in() takes ten times as long as this does for the spelling that uuid_out() gives. */
static Datum
parse_uuid(Direct *direct, Text key)
{
	static const int8 places[UUID_LEN] = {0,  2,  4,  6,  9,  11, 14, 16,
										  19, 21, 24, 26, 28, 30, 32, 34};
	bool is_usual = key.length == 36 && key.data[8] == '-' && key.data[13] == '-' &&
					key.data[18] == '-' && key.data[23] == '-';

	for (int i = 0; is_usual && i < UUID_LEN; i++)
	{
		uint32 high = hex_digit(key.data[places[i]]);
		uint32 low = hex_digit(key.data[places[i] + 1]);

		direct->uuid.data[i] = (unsigned char) (high << 4 | low);
		is_usual = (high | low) < 16;
	}
	if (!is_usual)
		direct->uuid = *DatumGetUUIDP(parse_by_input_function(UUIDOID, key));
	return UUIDPGetDatum(&direct->uuid);
}

void
direct_read_key(Direct *direct, RowSource *source, NodeId node)
{
	Text key = nodes_key(source->nodes[direct->column], node);

	direct->value.value = direct->type == TEXTOID
							  ? key_buffer_set(&direct->buffer, source->context, key)
						  : direct->type == UUIDOID ? parse_uuid(direct, key)
													: parse_integer(direct->type, key);
	direct->node = node;
}

/* By way of an object that has just this field */
static NullableDatum
read_by_jsonb(const Direct *direct, const Field *field, Value value)
{
	LOCAL_FCINFO(fcinfo, 2);
	JsonbParseState *state = NULL;
	JsonbValue json;
	Datum result;

	data_to_json(&field->declared, value, &json);
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	json_push(&state, field->name, json);
	InitFunctionCallInfoData(*fcinfo, NULL, 2, InvalidOid, NULL, NULL);
	fcinfo->args[0] = (NullableDatum){
		JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)))};
	fcinfo->args[1] = (NullableDatum){direct->name};
	result = jsonb_object_field_text(fcinfo);
	return (NullableDatum){result, fcinfo->isnull};
}

void
direct_read_field(Direct *direct, RowSource *source, const RowPlace *place)
{
	Value value = direct->field < 0 ? NULL_VALUE
				  : place->edge != NULL
					  ? edge_value(place->edge, direct->field)
					  : contents_value(source->contents, place->nodes[0], direct->field);
	char digits[MAXINT8LEN + 1];
	const Field *field;

	direct->value.isnull = value.isnull;
	if (value.isnull)
		return;
	field = &source->contents->entity->fields[direct->field];
	if (field->type == FIELD_TEXT && !field->declared.is_array)
		direct->value.value = key_buffer_set(&direct->buffer, source->context, value_text(value));
	else if (type_is_integer(field_types[field->type].oid))
		direct->value.value = key_buffer_set(&direct->buffer, source->context,
											 (Text){digits, pg_lltoa(value.integer, digits)});
	else
		direct->value = read_by_jsonb(direct, field, value);
}
