/*
 * fieldlist.c
 *		Reads and prints lists of fields, as in 'name text, born int'.
 *
 * SQL's own grammar would fold names to lower case and refuse "order" or "from".
 */
#include "postgres.h"

#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "parser/parse_type.h"
#include "utils/formatting.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/text/lex.h"
#include "write/define.h"

/* A word, or anything in backticks or double quotes, where a doubled one stands for itself */
static char *
read_name(Lexer *lexer)
{
	int quote = lex_skip_space(lexer);
	const char *start = lexer->at;
	StringInfoData name;

	if (lex_is_word_start(quote))
		return lex_word(lexer);
	if (quote != '`' && quote != '"')
		lex_error(lexer, start, "a field's name", NULL);
	initStringInfo(&name);
	for (lexer->at++; lex_peek(lexer, 0) != quote || lex_peek(lexer, 1) == quote; lexer->at++)
	{
		if (lex_peek(lexer, 0) == LEX_END)
			lex_error(lexer, start, "a name with its closing quote", NULL);
		lexer->at += lex_peek(lexer, 0) == quote;
		appendStringInfoChar(&name, *lexer->at);
	}
	lexer->at++;
	return name.data;
}

/* The field type of this name in pg_catalog, whatever is before that on the path, or 0 */
static FieldType
built_in_type(const char *spelling)
{
	size_t length = strlen(spelling);

	while (length > 0 && isspace((unsigned char) spelling[length - 1]))
		length--;
	return field_type_of(GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid,
										 CStringGetDatum(asc_tolower(spelling, length)),
										 ObjectIdGetDatum(PG_CATALOG_NAMESPACE)));
}

static FieldType
read_type(Lexer *lexer)
{
	const char *start;
	const char *spelling;
	int depth = 0;
	int32 modifier;
	Oid type;

	if (!lex_is_word_start(lex_skip_space(lexer)))
		lex_error(lexer, lexer->at, "a field's type", NULL);
	for (start = lexer->at; lexer->at < lexer->end && (depth > 0 || *lexer->at != ','); lexer->at++)
		depth += (*lexer->at == '(') - (*lexer->at == ')');
	spelling = string_to_server(pnstrdup(start, lexer->at - start));

	if (built_in_type(spelling) != 0)
		return built_in_type(spelling);
	compat_parse_type(spelling, &type, &modifier);
	if (field_type_of(type) == 0 || modifier != -1)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("fields of type %s are not supported", spelling),
				errhint("The types are text, boolean, smallint, integer, bigint, real, double "
						"precision, numeric, date, timestamp, timestamptz, uuid and jsonb."));
	return field_type_of(type);
}

/* A list of Field */
List *
field_list_parse(const char *text)
{
	Lexer lexer = lex_begin("field list", text, strlen(text));
	List *fields = NIL;

	if (lex_skip_space(&lexer) == LEX_END)
		return NIL;
	do
	{
		Field *field = palloc0(sizeof(Field));

		field->name = read_name(&lexer);
		field->type = read_type(&lexer);
		fields = lappend(fields, field);
	} while (lex_accept(&lexer, ","));
	return fields;
}

static void
print_name(StringInfo out, const char *name)
{
	bool is_word = lex_is_word_start((unsigned char) name[0]);

	for (const char *at = name; *at != '\0'; at++)
		is_word &= lex_is_word_part((unsigned char) *at);
	if (is_word)
	{
		appendStringInfoString(out, name);
		return;
	}
	appendStringInfoChar(out, '`');
	for (const char *at = name; *at != '\0'; at++)
		appendBinaryStringInfo(out, *at == '`' ? "``" : at, *at == '`' ? 2 : 1);
	appendStringInfoChar(out, '`');
}

/* As field_list_parse() reads it */
char *
field_list_print(const Entity *entity)
{
	StringInfoData out;

	initStringInfo(&out);
	for (int i = 0; i < entity->field_count; i++)
	{
		appendStringInfoString(&out, i > 0 ? ", " : "");
		print_name(&out, entity->fields[i].name);
		appendStringInfo(&out, " %s", field_types[entity->fields[i].type].name);
	}
	return out.data;
}

/*
 * Adds members to an open JSON object, and closes it, as in
 * {"kind": "relation", "source_type": "a", "target_type": "b", "fields": "w real"}
 */
JsonbValue *
entity_push_description(const Entity *entity, JsonbParseState **state)
{
	json_push_string(state, "kind", text_of(entity_kind_name(entity->kind)));
	if (entity->kind == ENTITY_RELATION)
	{
		json_push_string(state, "source_type", text_of(entity->source->name));
		json_push_string(state, "target_type", text_of(entity->target->name));
	}
	if (entity_has_rows(entity))
		json_push_string(state, "fields", text_of(field_list_print(entity)));
	else
		json_push_string(state, "definition", text_of(entity->body));
	return pushJsonbValue(state, WJB_END_OBJECT, NULL);
}
