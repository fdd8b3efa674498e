/*
 * text.c
 *		Conversions between UTF-8 and the database's encoding.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "fmgr.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "base/text/text.h"

#define MESSAGE_TEXT_BYTES 200

Text
text_from_server(const char *data, size_t length)
{
	const char *converted;

	if (GetDatabaseEncoding() == PG_UTF8)
		return (Text){data, (uint32) length};
	converted = pg_server_to_any(data, (int) length, PG_UTF8);
	return converted == data ? (Text){data, (uint32) length} : text_of(converted);
}

const char *
string_from_server(const char *string)
{
	return text_from_server(string, strlen(string)).data;
}

Text
text_from_datum(Datum datum)
{
	text *value = DatumGetTextPP(datum);

	return text_from_server(VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value));
}

char *
string_from_datum(Datum datum)
{
	Text utf8 = text_from_datum(datum);

	return pnstrdup(utf8.data, utf8.length);
}

Text
text_to_server(Text utf8)
{
	const char *converted;

	if (GetDatabaseEncoding() == PG_UTF8)
		return utf8;
	converted = pg_any_to_server(utf8.data, (int) utf8.length, PG_UTF8);
	return converted == utf8.data ? utf8 : text_of(converted);
}

const char *
string_to_server(const char *utf8)
{
	return text_to_server(text_of(utf8)).data;
}

Datum
text_to_datum(Text utf8)
{
	Text converted = text_to_server(utf8);

	return PointerGetDatum(cstring_to_text_with_len(converted.data, (int) converted.length));
}

/* Returns false, and raises no error, if a character has no form in the other encoding. */
static bool
try_conversion(Text text, int from, int to, Text *converted)
{
	Oid conversion = FindDefaultConversionProc(from, to);
	size_t room = (size_t) text.length * MAX_CONVERSION_GROWTH + 1;
	char *buffer;

	if (!OidIsValid(conversion) || !AllocSizeIsValid(room))
		return false;
	buffer = palloc(room);
	if (pg_do_encoding_conversion_buf(conversion, from, to, (unsigned char *) text.data,
									  (int) text.length, (unsigned char *) buffer, (int) room,
									  true) != (int) text.length)
		return false;
	*converted = text_of(buffer);
	return true;
}

bool
text_from_datum_exactly(Datum datum, Text *utf8)
{
	text *value = DatumGetTextPP(datum);
	Text given = {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
	int encoding = GetDatabaseEncoding();
	Text returned;

	*utf8 = given;
	if (encoding == PG_UTF8 || given.length == 0)
		return true;
	if (encoding == PG_SQL_ASCII)
		return text_is_valid(given);

	/* EUC_JP has two codes for some characters, and only one of them ever comes out. */
	return try_conversion(given, encoding, PG_UTF8, utf8) &&
		   try_conversion(*utf8, PG_UTF8, encoding, &returned) && text_equal(given, returned);
}

/* Appends one character in the database's encoding, or its escape if it has none there. */
static void
append_character(StringInfo out, Text character)
{
	int encoding = GetDatabaseEncoding();
	Text converted = character;

	if (character.length == 1 || encoding == PG_UTF8 || encoding == PG_SQL_ASCII ||
		try_conversion(character, PG_UTF8, encoding, &converted))
		appendBinaryStringInfo(out, converted.data, (int) converted.length);
	else
		appendStringInfo(out, "\\u%04X", utf8_to_unicode((const unsigned char *) character.data));
}

const char *
text_for_message(Text utf8)
{
	StringInfoData out;
	uint32 at = 0;

	initStringInfo(&out);
	while (at < utf8.length && at < MESSAGE_TEXT_BYTES)
	{
		int length = pg_encoding_verifymbchar(PG_UTF8, utf8.data + at, (int) (utf8.length - at));

		if (length > 0)
			append_character(&out, (Text){utf8.data + at, length});
		else
			appendStringInfoChar(&out, '?');
		at += Max(length, 1);
	}
	if (at < utf8.length)
		appendStringInfoString(&out, "...");
	return out.data;
}

const char *
for_message(const char *utf8)
{
	return text_for_message(text_of(utf8));
}

/* Is it UTF-8, with no U+0000? */
bool
text_is_valid(Text utf8)
{
	return pg_encoding_verifymbstr(PG_UTF8, utf8.data, (int) utf8.length) == (int) utf8.length;
}

bool
equal_ignoring_ascii_case(const char *a, const char *b)
{
	for (; pg_ascii_tolower(*a) == pg_ascii_tolower(*b); a++, b++)
		if (*a == '\0')
			return true;
	return false;
}
