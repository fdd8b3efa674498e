/*
 * iri.c
 *		IRIs, and the base and prefixes that shorten them in Turtle and SPARQL.
 *
 * References are resolved here, by section 5.2 of RFC 3986, because serd's
 * resolver leaves in the dot segments that come after a path's first.
 */
#include "postgres.h"

#include "base/text/lex.h"
#include "rdf/iri.h"

/* Each part keeps its punctuation, so that one that is absent is empty. */
typedef struct IriParts
{
	Text scheme;
	Text authority;
	Text path;
	Text query;
	Text fragment;
} IriParts;

/* Has it only characters that N-Triples allows between angle brackets? */
bool
iri_is_valid(Text iri)
{
	static const bool is_forbidden[256] = {
		['<'] = true, ['>'] = true, ['"'] = true, ['{'] = true,	 ['}'] = true,
		['|'] = true, ['^'] = true, ['`'] = true, ['\\'] = true,
	};
	bool is_valid = true;

	for (uint32 i = 0; i < iri.length; i++)
		is_valid &= (unsigned char) iri.data[i] > ' ' && !is_forbidden[(unsigned char) iri.data[i]];
	return is_valid;
}

/* With its colon, or 0 */
static uint32
scheme_length(Text iri)
{
	for (uint32 i = 0; i < iri.length; i++)
	{
		char c = iri.data[i];

		if (lex_is_letter(c))
			continue;
		if (i == 0 || !(lex_is_digit(c) || c == '+' || c == '-' || c == '.'))
			return i > 0 && c == ':' ? i + 1 : 0;
	}
	return 0;
}

bool
iri_is_absolute(Text iri)
{
	return scheme_length(iri) > 0;
}

/* Cuts off the start of a text: so many bytes, and all that follows them up to one of the stops. */
static Text
take_until(Text *rest, uint32 length, const char *stops)
{
	Text taken;

	while (length < rest->length && strchr(stops, rest->data[length]) == NULL)
		length++;
	taken = (Text){rest->data, length};
	*rest = text_after(*rest, length);
	return taken;
}

static IriParts
split(Text iri)
{
	IriParts parts = {{iri.data, scheme_length(iri)}};
	Text rest = text_after(iri, parts.scheme.length);

	if (text_has_prefix(rest, "//"))
		parts.authority = take_until(&rest, 2, "/?#");
	parts.path = take_until(&rest, 0, "?#");
	parts.query = take_until(&rest, 0, "#");
	parts.fragment = rest;
	return parts;
}

static Text
concatenate(const Text *texts, int count)
{
	size_t length = 0;
	char *joined;

	for (int i = 0; i < count; i++)
		length += texts[i].length;
	joined = palloc(length);
	length = 0;
	for (int i = 0; i < count; i++)
	{
		if (texts[i].length > 0)
			memcpy(joined + length, texts[i].data, texts[i].length);
		length += texts[i].length;
	}
	return (Text){joined, (uint32) length};
}

static Text
remove_dot_segments(Text path)
{
	char *out = palloc(path.length + 1);
	uint32 length = 0;

	while (path.length > 0)
	{
		Text segment = take_until(&path, 1, "/");
		bool has_slash = segment.data[0] == '/';
		Text name = text_after(segment, has_slash);
		bool goes_up = text_equal(name, text_of(".."));

		if (!goes_up && !text_equal(name, text_of(".")))
		{
			memcpy(out + length, segment.data, segment.length);
			length += segment.length;
			continue;
		}
		while (goes_up && length > 0 && out[--length] != '/')
			;
		if (!has_slash)
			path = text_after(path, Min(path.length, 1));
		else if (path.length == 0)
			out[length++] = '/';
	}
	return (Text){out, length};
}

static Text
merge_paths(const IriParts *base, Text path)
{
	Text folder = base->path;

	if (base->authority.length > 0 && folder.length == 0)
		folder = text_of("/");
	while (folder.length > 0 && folder.data[folder.length - 1] != '/')
		folder.length--;
	return concatenate((Text[]){folder, path}, 2);
}

/* An absolute IRI stays as it is, and so does any other where there is no base. */
Text
namespaces_resolve(const Namespaces *namespaces, Text reference)
{
	IriParts base;
	IriParts iri;

	if (namespaces->base.length == 0 || iri_is_absolute(reference))
		return reference;
	base = split(namespaces->base);
	iri = split(reference);
	if (iri.authority.length > 0 || text_has_prefix(iri.path, "/"))
		iri.path = remove_dot_segments(iri.path);
	else if (iri.path.length > 0)
		iri.path = remove_dot_segments(merge_paths(&base, iri.path));
	else
	{
		iri.path = base.path;
		iri.query = iri.query.length > 0 ? iri.query : base.query;
	}
	return concatenate((Text[]){base.scheme,
								iri.authority.length > 0 ? iri.authority : base.authority, iri.path,
								iri.query, iri.fragment},
					   5);
}

Namespaces
namespaces_create(Budget *budget)
{
	return (Namespaces){{budget}, textmap_new(budget)};
}

void
namespaces_set_base(Namespaces *namespaces, Text iri)
{
	namespaces->base = arena_copy(&namespaces->arena, iri);
}

/* The prefix comes without its colon. */
void
namespaces_set_prefix(Namespaces *namespaces, Text prefix, Text iri)
{
	Datum place = textmap_get(namespaces->prefixes, prefix);

	/* Concatenated files declare the same prefixes again and again. */
	if (place > 0 && text_equal(namespaces->iris.items[place - 1], iri))
		return;
	vector_push(namespaces->arena.budget, namespaces->iris, arena_copy(&namespaces->arena, iri));
	*textmap_slot(namespaces->prefixes, arena_copy(&namespaces->arena, prefix)) =
		namespaces->iris.count;
}

/* False if the name has no prefix that was declared */
bool
namespaces_expand(const Namespaces *namespaces, Text name, Text *iri)
{
	Datum place = textmap_get(namespaces->prefixes, take_until(&name, 0, ":"));

	if (place == 0 || name.length == 0)
		return false;
	*iri = concatenate((Text[]){namespaces->iris.items[place - 1], text_after(name, 1)}, 2);
	return true;
}
