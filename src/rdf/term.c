/*
 * term.c
 *		RDF terms, and their canonical N-Triples spelling, which is their key.
 */
#include "postgres.h"

#include "base/text/lex.h"
#include "rdf/iri.h"
#include "rdf/term.h"

RdfTerm
term_typed(Text lexical, Text datatype)
{
	if (text_equal(datatype, text_of(XSD_NAMESPACE "string")))
		return (RdfTerm){RDF_LITERAL, lexical};
	return (RdfTerm){RDF_LITERAL, lexical, datatype};
}

static void
append_between(StringInfo out, const char *before, Text text, const char *after)
{
	appendStringInfoString(out, before);
	appendBinaryStringInfo(out, text.data, (int) text.length);
	appendStringInfoString(out, after);
}

/* RDF 1.1 escapes four characters. A key cannot hold U+0000, so that is a fifth. */
static const char *
escape_of(char c)
{
	switch (c)
	{
		case '"':
			return "\\\"";
		case '\\':
			return "\\\\";
		case '\n':
			return "\\n";
		case '\r':
			return "\\r";
		case '\0':
			return "\\u0000";
		default:
			return NULL;
	}
}

static void
append_quoted(StringInfo out, Text text)
{
	uint32 from = 0;

	appendStringInfoChar(out, '"');
	for (uint32 i = 0; i < text.length; i++)
	{
		const char *escape = escape_of(text.data[i]);

		if (escape == NULL)
			continue;
		append_between(out, "", (Text){text.data + from, i - from}, escape);
		from = i + 1;
	}
	append_between(out, "", text_after(text, from), "\"");
}

void
term_append(StringInfo out, RdfTerm term)
{
	if (term.kind == RDF_IRI)
		append_between(out, "<", term.text, ">");
	else if (term.kind == RDF_BLANK)
		append_between(out, "_:", term.text, "");
	else
		append_quoted(out, term.text);

	if (term.language.length > 0)
		append_between(out, "@", term.language, "");
	else if (term.datatype.length > 0)
		append_between(out, "^^<", term.datatype, ">");
}

/* It ends in a NUL too. */
Text
term_spelling(RdfTerm term)
{
	StringInfoData out = {.maxlen = (int) (term.text.length + term.datatype.length + 16)};

	out.data = palloc(out.maxlen);
	term_append(&out, term);
	return (Text){out.data, out.len};
}

/* Of the tag that a text starts with, or 0 */
uint32
language_tag_length(Text text)
{
	uint32 length = 0;

	while (length < text.length && lex_is_letter(text.data[length]))
		length++;
	while (length > 0 && length + 1 < text.length && text.data[length] == '-' &&
		   lex_is_letter_or_digit(text.data[length + 1]))
	{
		length++;
		while (length < text.length && lex_is_letter_or_digit(text.data[length]))
			length++;
	}
	return length;
}

/* Reads what follows a backslash. False if it is no escape, or stands for no character. */
static bool
read_escape(Lexer *lexer, pg_wchar *character)
{
	static const char letters[] = "tbnrf\"'\\";
	static const char meanings[] = "\t\b\n\r\f\"'\\";
	int c = lex_peek(lexer, 0);
	const char *letter = c > 0 ? strchr(letters, c) : NULL;

	if (c == LEX_END)
		return false;
	lexer->at++;
	if (letter != NULL)
	{
		*character = (unsigned char) meanings[letter - letters];
		return true;
	}
	return (c == 'u' || c == 'U') && lex_hex(lexer, c == 'u' ? 4 : 8, character) &&
		   *character <= 0x10FFFF && !is_utf16_surrogate_first(*character) &&
		   !is_utf16_surrogate_second(*character);
}

/* Undoes the escapes of N-Triples and SPARQL. Returns the first that is wrong, or NULL. */
const char *
unescape(Text escaped, Text *plain)
{
	Lexer lexer = lex_begin(NULL, escaped.data, escaped.length);
	unsigned char *out;

	*plain = escaped;
	if (memchr(escaped.data, '\\', escaped.length) == NULL)
		return NULL;

	/* No escape is shorter than the character it stands for. */
	out = palloc(escaped.length);
	plain->data = (char *) out;
	while (lexer.at < lexer.end)
	{
		const char *source = lexer.at++;
		pg_wchar character;

		if (*source != '\\')
			*out++ = *source;
		else if (read_escape(&lexer, &character))
			out += pg_utf_mblen(unicode_to_utf8(character, out));
		else
			return source;
	}
	plain->length = (uint32) ((char *) out - plain->data);
	return NULL;
}

static bool
read_iri(Text spelling, Text *iri)
{
	if (spelling.length < 2 || spelling.data[0] != '<' || spelling.data[spelling.length - 1] != '>')
		return false;
	*iri = (Text){spelling.data + 1, spelling.length - 2};
	return iri_is_valid(*iri);
}

static bool
is_label(Text label)
{
	for (uint32 i = 0; i < label.length; i++)
	{
		int c = (unsigned char) label.data[i];

		if (!lex_is_word_part(c) && (i == 0 || (c != '-' && (c != '.' || i + 1 == label.length))))
			return false;
	}
	return label.length > 0;
}

static bool
read_literal(Text spelling, RdfTerm *term)
{
	uint32 close = 1;
	Text suffix;

	for (; close < spelling.length && spelling.data[close] != '"'; close++)
	{
		if (spelling.data[close] == '\n' || spelling.data[close] == '\r')
			return false;
		close += spelling.data[close] == '\\';
	}
	if (close >= spelling.length ||
		unescape((Text){spelling.data + 1, close - 1}, &term->text) != NULL)
		return false;
	suffix = text_after(spelling, close + 1);
	if (text_has_prefix(suffix, "@"))
	{
		term->language = text_after(suffix, 1);
		return term->language.length > 0 &&
			   language_tag_length(term->language) == term->language.length;
	}
	if (text_has_prefix(suffix, "^^") && read_iri(text_after(suffix, 2), &term->datatype))
	{
		*term = term_typed(term->text, term->datatype);
		return true;
	}
	return suffix.length == 0;
}

/* False if it is not a term in N-Triples. The term may point into the spelling. */
bool
term_read(Text spelling, RdfTerm *term)
{
	if (text_has_prefix(spelling, "_:"))
	{
		*term = (RdfTerm){RDF_BLANK, text_after(spelling, 2)};
		return is_label(term->text);
	}
	*term = (RdfTerm){text_has_prefix(spelling, "\"") ? RDF_LITERAL : RDF_IRI};
	return term->kind == RDF_LITERAL ? read_literal(spelling, term)
									 : read_iri(spelling, &term->text);
}

/* Any write can add a node to the type, with any key. */
RdfTerm
term_of_key(Text key)
{
	RdfTerm term;

	if (!term_read(key, &term))
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("key \"%s\" of type \"%s\" is not an RDF term", text_for_message(key),
					   RESOURCE_TYPE),
				errhint("Keys are spelled as in N-Triples: <iri>, \"literal\" or _:label."));
	return term;
}
