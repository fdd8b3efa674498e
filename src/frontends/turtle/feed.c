/*
 * feed.c
 *		The bytes of a Turtle document, checked and made ready for serd.
 *
 * This follows the tokens just far enough to check the encoding, to bound what
 * serd allocates, and to respell what serd 0.30 would misread in silence:
 *
 *	1.			loses its datatype, so a space goes before the dot
 *	"""a"\n"""	keeps its backslash, so the inner quote is escaped
 *	_:b1, _:B1	become one node, so such labels get a "u" in front
 *
 * and what it would refuse, though it is Turtle:
 *
 *	_:graph		is taken for a keyword, so it gets a "u" too
 *	<base>		likewise, so it becomes <./base>
 *	"a" ^^ :t	may have no space in it, so that is left out
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/fd.h"

#include "base/text/lex.h"
#include "frontends/turtle/feed.h"
#include "store/format/format.h"

#define WINDOW_BYTES 65536

/* So many bytes can be read from any byte that is examined. Past the document they are zero. */
#define LOOKAHEAD 8

typedef enum Context
{
	BETWEEN_TOKENS,
	AFTER_STRING, /* or after "^^" */
	IN_GAP,		  /* the space that follows those */
	IN_COMMENT,
	IN_IRI,
	IN_STRING,
	IN_LONG_STRING,
	IN_INTEGER,
	IN_NAME,
	IN_KEYWORD, /* or a language tag, which unlike a name cannot hold a dot */
} Context;

typedef struct Position
{
	uint64 line;
	uint64 column;
} Position;

struct Feed
{
	const RdfDocument *document;
	FILE *file;
	Text unread; /* of a text */

	Context context;
	char quote;
	size_t token_bytes;
	bool has_bare_line_feeds; /* the last line end outside a string had no carriage return */

	Position window_start;
	bool is_last_window;
	const char *at;
	const char *end;
	char window[WINDOW_BYTES + LOOKAHEAD];
};

/* What to do with the next bytes */
typedef struct Move
{
	Context next;
	int length;
	const char *replacement; /* NULL to pass them on */
	bool is_refused;
} Move;

#define REFUSE ((Move){.is_refused = true})

static Position
position_of(const Feed *feed, const char *place)
{
	Position position = feed->window_start;
	const char *at = feed->window;

	for (const char *line_end; (line_end = memchr(at, '\n', place - at)) != NULL; at = line_end + 1)
		position = (Position){position.line + 1, 1};
	for (; at < place; at++)
		position.column += (*at & 0xC0) != 0x80;
	return position;
}

static char *
describe_place(const Feed *feed, const char *place)
{
	bool is_replacement = place < feed->window || place > feed->end;
	Position position = position_of(feed, is_replacement ? feed->at : place);

	return psprintf("line " UINT64_FORMAT ", column " UINT64_FORMAT, position.line,
					position.column);
}

void
feed_syntax_error(const Feed *feed, const char *place, const char *problem, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("syntax error in %s at %s: %s",
				   feed->document->is_ntriples ? "N-Triples" : "Turtle",
				   describe_place(feed, place), problem),
			hint != NULL ? errhint("%s", hint) : 0);
}

static void
refuse(const Feed *feed)
{
	unsigned char byte = *feed->at;

	if (byte >= 0x80)
		ereport(ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
				errmsg("the document's encoding is not UTF-8: byte 0x%02X at %s", byte,
					   describe_place(feed, feed->at)),
				errhint("It may be in a legacy code page, such as Windows-1252 or Latin-1. "
						"Convert it to UTF-8, with iconv for example."));
	feed_syntax_error(feed, feed->at,
					  byte > ' ' && byte < 0x7F ? psprintf("unexpected \"%c\"", byte)
												: psprintf("unexpected U+%04X", byte),
					  feed->document->is_ntriples && feed->file != NULL
						  ? "A file whose name ends in .nt is read as N-Triples, not as Turtle."
						  : NULL);
}

static void
refill(Feed *feed)
{
	size_t kept = feed->end - feed->at;
	size_t room = WINDOW_BYTES - kept;
	size_t added;

	CHECK_FOR_INTERRUPTS();
	feed->window_start = position_of(feed, feed->at);
	memmove(feed->window, feed->at, kept);
	if (feed->file == NULL)
	{
		added = Min(room, feed->unread.length);
		memcpy(feed->window + kept, feed->unread.data, added);
		feed->unread = text_after(feed->unread, (uint32) added);
	}
	else if ((added = fread(feed->window + kept, 1, room, feed->file)) < room && ferror(feed->file))
	{
		CHECK_FOR_INTERRUPTS();
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read file \"%s\": %m", feed->document->path));
	}
	memset(feed->window + kept + added, 0, LOOKAHEAD);
	feed->is_last_window = added < room;
	feed->at = feed->window;
	feed->end = feed->window + kept + added;
}

/* A document starts with a byte-order mark or with ASCII, which tells how wide its units are. */
static void
check_first_bytes(const Feed *feed)
{
	const unsigned char *first = (const unsigned char *) feed->window;
	bool is_long = feed->end - feed->at >= 4;
	const char *encoding;

	if (is_long && first[0] == 0x1F && first[1] == 0x8B)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a file that is compressed with gzip is not supported"),
				errhint("Unpack it first."));
	if (is_long && ((first[0] == 0 && first[1] == 0) || (first[2] == 0 && first[3] == 0)))
		encoding = "UTF-32";
	else if ((is_long && (first[0] == 0 || first[1] == 0)) ||
			 (first[0] >= 0xFE && first[0] + first[1] == 0xFE + 0xFF))
		encoding = "UTF-16";
	else
		return;
	ereport(ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
			errmsg("the document's encoding is %s, not UTF-8", encoding),
			errhint("Convert it to UTF-8, with iconv for example."));
}

Feed *
feed_open(const RdfDocument *document)
{
	Feed *feed = palloc(sizeof(Feed));

	memset(feed, 0, offsetof(Feed, window));
	feed->document = document;
	feed->unread = document->text;
	feed->window_start = (Position){1, 1};
	feed->at = feed->end = feed->window;
	if (document->path != NULL && (feed->file = AllocateFile(document->path, PG_BINARY_R)) == NULL)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open file \"%s\" for reading: %m", document->path));
	refill(feed);
	check_first_bytes(feed);
	return feed;
}

/* Not needed after an error */
void
feed_close(Feed *feed)
{
	if (feed->file != NULL)
		FreeFile(feed->file);
	pfree(feed);
}

static bool
is_at(const Feed *feed, const char *text)
{
	return memcmp(feed->at, text, strlen(text)) == 0;
}

static Move
pass_character(const Feed *feed, Context next)
{
	int length = IS_HIGHBIT_SET(*feed->at) ? pg_encoding_verifymbchar(PG_UTF8, feed->at, 4) : 1;

	return length > 0 ? (Move){next, length} : REFUSE;
}

/* Passes one character, or all the printable ASCII up to either of two characters. */
static Move
pass_until(const Feed *feed, char one, char another)
{
	const char *stop = feed->at;

	while ((signed char) *stop >= ' ' && *stop != one && *stop != another)
		stop++;
	return stop > feed->at ? (Move){feed->context, (int) (stop - feed->at)}
						   : pass_character(feed, feed->context);
}

static Move
pass_escape(const Feed *feed)
{
	return (Move){feed->context, (signed char) feed->at[1] > 0 ? 2 : 1};
}

/* Of the keyword that a label or an IRI starts with, or 0 */
static size_t
keyword_length(const char *at)
{
	int first = *at | ('a' - 'A');
	const char *keyword = first == 'b' ? "base" : first == 'g' ? "graph" : "prefix";

	return first == *keyword && pg_strncasecmp(at, keyword, strlen(keyword)) == 0 ? strlen(keyword)
																				  : 0;
}

static Move
start_token(const Feed *feed)
{
	const char *at = feed->at;

	if (lex_is_one_of(*at, " \t\r\n"))
		return (Move){BETWEEN_TOKENS, 1};
	if (is_at(feed, "^^"))
		return (Move){AFTER_STRING, 2};
	if (is_at(feed, BYTE_ORDER_MARK))
		return (Move){BETWEEN_TOKENS, 3, " "};
	if (is_at(feed, "_:"))
		return (Move){IN_NAME, 2,
					  lex_is_one_of(at[2], "bBu") || keyword_length(at + 2) > 0 ? "_:u" : NULL};
	if (*at == '<' && keyword_length(at + 1) > 0 && at[1 + keyword_length(at + 1)] == '>')
		return (Move){IN_IRI, 1, "<./"};
	if (*at == '<' || *at == '#' || *at == '@')
		return (Move){*at == '<' ? IN_IRI : *at == '#' ? IN_COMMENT : IN_KEYWORD, 1};

	/* Serd would take some of TriG and Notation3, and in N-Triples some of Turtle. */
	if (*at == '\0' || lex_is_one_of(*at, "={}") ||
		(feed->document->is_ntriples && !IS_HIGHBIT_SET(*at) && *at != '"' && *at != '.'))
		return REFUSE;

	if (*at == '"' || *at == '\'')
		return at[1] == *at && at[2] == *at ? (Move){IN_LONG_STRING, 3} : (Move){IN_STRING, 1};
	if (lex_is_digit(*at) || *at == '+' || *at == '-')
		return (Move){IN_INTEGER, 1};
	if (is_at(feed, "true.") || is_at(feed, "false."))
		return (Move){IN_KEYWORD, 1};
	return pass_character(
		feed, lex_is_word_start((unsigned char) *at) || *at == ':' ? IN_NAME : BETWEEN_TOKENS);
}

static Move
continue_after_string(const Feed *feed)
{
	const char *at = feed->at;

	if (lex_is_one_of(*at, " \t\r\n") && !lex_is_one_of(at[1], ".,;"))
		return (Move){IN_GAP, 1, ""};

	/* Two strings in a list must not touch. */
	if (feed->context == IN_GAP && (*at == '"' || *at == '\''))
		return (Move){BETWEEN_TOKENS, 0, " "};
	return start_token(feed);
}

static bool
continues_name(const char *at)
{
	return IS_HIGHBIT_SET(*at) ? memcmp(at, BYTE_ORDER_MARK, 3) != 0
							   : lex_is_word_part(*at) || lex_is_one_of(*at, "-.:%\\");
}

static Move
continue_name(const Feed *feed)
{
	if (*feed->at == '\\')
		return pass_escape(feed);
	if (*feed->at == '.' && !continues_name(feed->at + 1))
		return (Move){BETWEEN_TOKENS, 1, " ."};
	return continues_name(feed->at) ? pass_character(feed, IN_NAME) : start_token(feed);
}

static Move
continue_integer(const Feed *feed)
{
	const char *at = feed->at;

	if (*at != '.')
		return lex_is_one_of(*at, "eE") ? (Move){IN_KEYWORD, 1} : start_token(feed);
	if (lex_is_digit(at[1]) || (lex_is_one_of(at[1], "eE") && lex_is_one_of(at[2], "+-0123456789")))
		return (Move){IN_KEYWORD, 1};
	return (Move){BETWEEN_TOKENS, 1, " ."};
}

static Move
continue_long_string(const Feed *feed)
{
	const char *at = feed->at;

	if (*at == feed->quote)
		return at[1] == *at && at[2] == *at
				   ? (Move){AFTER_STRING, 3}
				   : (Move){IN_LONG_STRING, 1, *at == '"' ? "\\\"" : "\\'"};

	/* Where all lines end so, an editor or a checkout put the carriage return there. */
	if (is_at(feed, "\r\n") && !feed->has_bare_line_feeds)
		return (Move){IN_LONG_STRING, 2, "\n"};
	return *at == '\\' ? pass_escape(feed) : pass_until(feed, feed->quote, '\\');
}

static Move
examine(const Feed *feed)
{
	char c = *feed->at;

	switch (feed->context)
	{
		case BETWEEN_TOKENS:
			break;
		case AFTER_STRING:
		case IN_GAP:
			return continue_after_string(feed);
		case IN_COMMENT:
			if (c == '\0')
				return (Move){IN_COMMENT, 1, " "};
			return c == '\n' || c == '\r' ? start_token(feed) : pass_until(feed, '\0', '\0');
		case IN_IRI:
			return c == '>' ? (Move){BETWEEN_TOKENS, 1} : pass_until(feed, '>', '>');
		case IN_STRING:
			if (c == feed->quote)
				return (Move){AFTER_STRING, 1};
			return c == '\\' ? pass_escape(feed) : pass_until(feed, feed->quote, '\\');
		case IN_LONG_STRING:
			return continue_long_string(feed);
		case IN_INTEGER:
			return continue_integer(feed);
		case IN_NAME:
			return continue_name(feed);
		case IN_KEYWORD:
			if (lex_is_letter_or_digit(c) || c == '-')
				return (Move){IN_KEYWORD, 1};
	}
	return start_token(feed);
}

static void
make_move(Feed *feed, Move move)
{
	if (move.next < IN_COMMENT && (*feed->at == '\r' || *feed->at == '\n'))
	{
		feed->has_bare_line_feeds = *feed->at == '\n';
		move.length += is_at(feed, "\r\n");
	}
	if (move.next != feed->context)
	{
		feed->quote = *feed->at;
		feed->token_bytes = 0;
	}
	feed->token_bytes += move.length;
	if (feed->token_bytes > (size_t) MAX_KEY_BYTES && move.next > IN_COMMENT)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("term at %s is longer than the limit of %d bytes",
					   describe_place(feed, feed->at), MAX_KEY_BYTES));
	feed->context = move.next;
	feed->at += move.length;
}

/* It stops short of a wrong byte, so that an error of serd's before that is reported first. */
static Text
take_run(Feed *feed)
{
	const char *start;
	const char *stop;

	if (!feed->is_last_window && feed->end - feed->at <= LOOKAHEAD)
		refill(feed);
	start = feed->at;
	stop = feed->is_last_window ? feed->end : feed->end - LOOKAHEAD;
	while (feed->at < stop)
	{
		Move move = examine(feed);

		if ((move.is_refused || move.replacement != NULL) && feed->at > start)
			break;
		if (move.is_refused)
			refuse(feed);
		make_move(feed, move);
		if (move.replacement != NULL)
			return text_of(move.replacement);
	}
	return (Text){start, (uint32) (feed->at - start)};
}

/* The next run of bytes, which is empty at the end */
Text
feed_next(Feed *feed)
{
	Text run;

	do
		run = take_run(feed);
	while (run.length == 0 && feed->at < feed->end);
	return run;
}
