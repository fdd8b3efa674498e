/*
 * term_json.c
 *		RDF terms as SQL sees them: plain text, and the SPARQL JSON results format.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"

#include "rdf/term.h"

static const char *const kind_names[] = {
	[RDF_BLANK] = "bnode",
	[RDF_IRI] = "uri",
	[RDF_LITERAL] = "literal",
};

static Text
text_for_result(RdfTerm term)
{
	if (memchr(term.text.data, '\0', term.text.length) != NULL)
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("literal %s holds U+0000, which a result cannot",
					   text_for_message(term_spelling(term))),
				errhint("graph_export_ntriples() and graph_find() give it with an escape."));
	return term.text;
}

Text
term_plain_text(RdfTerm term)
{
	return term.kind == RDF_BLANK ? term_spelling(term) : text_for_result(term);
}

/* Adds a member to an open object. */
void
term_push_json(JsonbParseState **state, const char *name, RdfTerm term)
{
	JsonbValue key = json_string(text_of(name));

	pushJsonbValue(state, WJB_KEY, &key);
	pushJsonbValue(state, WJB_BEGIN_OBJECT, NULL);
	json_push_string(state, "type", text_of(kind_names[term.kind]));
	json_push_string(state, "value", text_for_result(term));
	if (term.language.length > 0)
		json_push_string(state, "xml:lang", term.language);
	else if (term.datatype.length > 0)
		json_push_string(state, "datatype", term.datatype);
	pushJsonbValue(state, WJB_END_OBJECT, NULL);
}

/* False if the member is there but is no string. An absent one leaves the text alone. */
static bool
read_member(const JsonbValue *object, const char *name, Text *text)
{
	const JsonbValue *member = json_member(object, name);

	if (member != NULL && member->type == jbvString)
		*text = json_string_text(member);
	return member == NULL || member->type == jbvString;
}

static bool
read_binding(const JsonbValue *object, RdfTerm *term)
{
	RdfTerm given = {0};
	Text kind = text_of("");

	if (!read_member(object, "type", &kind) || !read_member(object, "value", &given.text) ||
		!read_member(object, "datatype", &given.datatype) ||
		!read_member(object, "xml:lang", &given.language) || given.text.data == NULL)
		return false;
	for (int i = 0; i < lengthof(kind_names); i++)
	{
		given.kind = (RdfKind) i;
		if (text_equal(kind, text_of(kind_names[i])))
			return term_read(term_spelling(given), term) && term->kind == given.kind &&
				   text_equal(term->text, given.text);
	}
	return false;
}

/* The term that a variable's value stands for */
RdfTerm
term_of_json(const char *name, const JsonbValue *json)
{
	RdfTerm term;
	const char *number;

	switch (json->type)
	{
		case jbvString:
			return term_read(json_string_text(json), &term)
					   ? term
					   : (RdfTerm){RDF_LITERAL, json_string_text(json)};
		case jbvBool:
			return term_typed(text_of(json->val.boolean ? "true" : "false"),
							  text_of(XSD_NAMESPACE "boolean"));
		case jbvNumeric:
			number = DatumGetCString(
				DirectFunctionCall1(numeric_out, NumericGetDatum(json->val.numeric)));
			return term_typed(text_of(number),
							  text_of(strchr(number, '.') != NULL ? XSD_NAMESPACE "decimal"
																  : XSD_NAMESPACE "integer"));
		default:
			if (json_is_object(json) && read_binding(json, &term))
				return term;
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the value of variable \"%s\" is not an RDF term", for_message(name)),
			errhint("Give a string, a number, a boolean, or an object such as "
					"{\"type\": \"uri\", \"value\": \"http://example.org/a\"}."));
}
