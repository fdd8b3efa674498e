/*
 * parse.c
 *		Reads a traversal, as in g.v('Thor').out({_label: "parent"}).take(3).run()
 *
 * Its tokens and its conditions are those of the query language.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/json.h"

#include "algebra/syntax/parser.h"
#include "frontends/traversal/calls.h"

#define LANGUAGE "traversal"

typedef struct CallParser
{
	Parser tokens;
	const JsonbValue *variables;
} CallParser;

static Argument *parse_argument(CallParser *parser, int depth);

void
call_error(const StepCall *call, const char *where, const char *expected)
{
	lex_error(call->lexer, where, expected, NULL);
}

void
call_unknown(const StepCall *call, const char *where, const char *what, const Nearest *nearest)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			errmsg("unknown %s \"%s\" in traversal %s", what, for_message(nearest->unknown),
				   lex_location(call->lexer, where)),
			errhint_nearest(nearest));
}

static Argument *
argument_of_json(JsonbValue *json, const char *where)
{
	Argument *argument = palloc0(sizeof(Argument));

	check_stack_depth();
	argument->where = where;
	argument->value = literal_of_json(json);
	if (json->type != jbvBinary)
		return argument;
	argument->kind = json_is_array(json) ? ARGUMENT_LIST : ARGUMENT_OBJECT;
	for (JsonItems item = json_items(json); json_next(&item);)
	{
		/* What lies deeper is only ever compared whole. */
		Argument *inner = json_is_array(&item.value) && argument->kind == ARGUMENT_OBJECT
							  ? argument_of_json(&item.value, where)
							  : palloc0(sizeof(Argument));

		inner->where = where;
		inner->value = literal_of_json(&item.value);
		inner->name = argument->kind == ARGUMENT_OBJECT ? json_string_copy(&item.key) : NULL;
		argument->items = lappend(argument->items, inner);
	}
	return argument;
}

/* Reads up to the closing bracket, and allows a comma before it. */
static List *
parse_items(CallParser *parser, int closer, int depth)
{
	List *items = NIL;

	while (!accept_token(&parser->tokens, closer))
	{
		const Token *token = &parser->tokens.token;
		const char *name = NULL;

		if (closer == '}')
		{
			if (token->kind != TOKEN_WORD && token->kind != TOKEN_STRING &&
				token->kind != TOKEN_QUOTED_NAME)
				lex_error(&parser->tokens.lexer, token->start, "a field's name or \"}\"", NULL);
			name = token->text;
			advance(&parser->tokens);
			expect_token(&parser->tokens, ':', "\":\"");
		}
		items = lappend(items, parse_argument(parser, depth));
		((Argument *) llast(items))->name = name;
		if (parser->tokens.token.kind != closer)
			expect_token(&parser->tokens, ',', psprintf("\",\" or \"%c\"", closer));
	}
	return items;
}

static void
parse_container(CallParser *parser, Argument *argument, bool is_list, int depth)
{
	StringInfo json = makeStringInfo();
	ListCell *cell;

	argument->kind = is_list ? ARGUMENT_LIST : ARGUMENT_OBJECT;
	argument->items = parse_items(parser, is_list ? ']' : '}', query_deeper(depth));
	appendStringInfoChar(json, is_list ? '[' : '{');
	foreach (cell, argument->items)
	{
		const Argument *item = lfirst(cell);

		appendStringInfoString(json, json->len > 1 ? "," : "");
		if (!is_list)
		{
			escape_json(json, item->name);
			appendStringInfoChar(json, ':');
		}
		if (item->value.kind == LITERAL_STRING)
			escape_json(json, item->value.text);
		else
			appendStringInfoString(json, item->value.text);

		/* Only the top two levels' text is read again. The rest would take size times depth. */
		if (depth > 0 && (*item->where == '[' || *item->where == '{'))
			pfree(unconstify(char *, item->value.text));
		CHECK_FOR_INTERRUPTS();
	}
	appendStringInfoChar(json, is_list ? ']' : '}');
	argument->value = (Literal){LITERAL_JSON, json->data};
}

static Argument *
parse_argument(CallParser *parser, int depth)
{
	Token token = parser->tokens.token;
	Argument *argument = palloc0(sizeof(Argument));
	const char *word = token.kind == TOKEN_WORD ? token.text : "";

	check_stack_depth();
	advance(&parser->tokens);
	argument->where = token.start;
	if (token.kind == TOKEN_VARIABLE)
		return argument_of_json(variable_value(parser->variables, token.text), token.start);
	if (token.kind == '[' || token.kind == '{')
		parse_container(parser, argument, token.kind == '[', depth);
	else if (token.kind == TOKEN_STRING || token.kind == TOKEN_NUMBER)
		argument->value =
			(Literal){token.kind == TOKEN_STRING ? LITERAL_STRING : LITERAL_NUMBER, token.text};
	else if (strcmp(word, "true") == 0 || strcmp(word, "false") == 0 || strcmp(word, "null") == 0)
		argument->value = (Literal){word[0] == 'n' ? LITERAL_NULL : LITERAL_BOOLEAN, word};
	else
		lex_error(&parser->tokens.lexer, token.start, "a value",
				  token.kind == TOKEN_WORD ? "A string needs quotes." : NULL);
	return argument;
}

/* A condition may be written as it is, or in a string. */
static List *
parse_filter(CallParser *parser)
{
	const Token *token = &parser->tokens.token;
	int next = lex_skip_space(&parser->tokens.lexer);
	Argument *argument = palloc0(sizeof(Argument));

	if (token->kind == '{' || (token->kind == TOKEN_VARIABLE && next == ')'))
		return parse_items(parser, ')', 0);
	if (token->kind == TOKEN_WORD && strcmp(token->text, "function") == 0 && next == '(')
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a JavaScript function in a filter is not supported"),
				errhint("Write a condition, as in filter(weight > height)."));
	argument->kind = ARGUMENT_CONDITION;
	argument->where = token->start;
	if (token->kind == TOKEN_STRING && next == ')')
	{
		const char *text = psprintf("%s)", token->text);
		Parser inner = {lex_begin("filter", text, strlen(text))};

		advance(&inner);
		argument->condition = parse_condition(&inner);
		expect_token(&inner, TOKEN_END, "the end of the condition");
		advance(&parser->tokens);
		advance(&parser->tokens);
	}
	else
		argument->condition = parse_condition(&parser->tokens);
	return list_make1(argument);
}

/* A list of StepCall, which point into the text. The variables are NULL in a named step. */
List *
calls_parse(const char *text, const JsonbValue *variables)
{
	CallParser parser = {{lex_begin(LANGUAGE, text, strlen(text))}, variables};
	Lexer *source = memcpy(palloc(sizeof(Lexer)), &parser.tokens.lexer, sizeof(Lexer));
	List *calls = NIL;

	parser.tokens.lexer.has_comments = true;
	advance(&parser.tokens);
	if (parser.tokens.token.kind == TOKEN_WORD && strcmp(parser.tokens.token.text, "g") == 0 &&
		lex_skip_space(&parser.tokens.lexer) == '.')
		advance(&parser.tokens);
	(void) accept_token(&parser.tokens, '.');
	do
	{
		StepCall *call = palloc0(sizeof(StepCall));

		*call = (StepCall){parser.tokens.token.text, source, parser.tokens.token.start};
		if (!accept_token(&parser.tokens, TOKEN_QUOTED_NAME))
			expect_token(&parser.tokens, TOKEN_WORD, "the name of a step");
		expect_token(&parser.tokens, '(', "\"(\"");
		call->arguments =
			call_is(call, "filter") ? parse_filter(&parser) : parse_items(&parser, ')', 0);
		calls = lappend(calls, call);
	} while (accept_token(&parser.tokens, '.'));
	(void) accept_token(&parser.tokens, ';');
	expect_token(&parser.tokens, TOKEN_END, "\".\" or the end of the traversal");

	if (list_length(calls) > 1 && call_is(llast(calls), "run") &&
		((StepCall *) llast(calls))->arguments == NIL)
		calls = list_delete_last(calls);
	return calls;
}

static void *
parse_body(const Entity *step, void *unused)
{
	return calls_parse(step->body, NULL);
}

List *
calls_of_step(const View *view, const Entity *step)
{
	return view_read_body(view, step, false, parse_body, NULL);
}

/* The arguments, with the items of each list in its place. All must be strings or numbers. */
List *
call_values(const StepCall *call)
{
	List *values = NIL;
	ListCell *cell;

	foreach (cell, call->arguments)
	{
		Argument *argument = lfirst(cell);

		values = argument->kind == ARGUMENT_LIST ? list_concat(values, argument->items)
												 : lappend(values, argument);
	}
	foreach (cell, values)
	{
		const Argument *value = lfirst(cell);

		if (value->value.kind != LITERAL_STRING && value->value.kind != LITERAL_NUMBER)
			call_error(call, value->where, "a string or a number");
	}
	return values;
}

/* The one argument of take() or times() */
int64
call_count(const StepCall *call)
{
	const Argument *count = list_length(call->arguments) == 1 ? linitial(call->arguments) : NULL;

	if (count == NULL || count->value.kind != LITERAL_NUMBER ||
		strpbrk(count->value.text, "-.") != NULL)
		call_error(call, count != NULL ? count->where : call->where,
				   "one whole number, not negative");
	return strtoi64(count->value.text, NULL, 10);
}
