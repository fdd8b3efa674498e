-- The type graph_query: what parses, how it prints, and what is refused
\pset format unaligned
\pset tuples_only on

-- The printed form, which must parse back to itself; or else the error
CREATE FUNCTION pg_temp.parse(source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	q graph_query;
	hint text;
BEGIN
	q := source;
	ASSERT q::text::graph_query = q;
	RETURN q;
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
	RETURN SQLSTATE || ' ' || SQLERRM || coalesce(E'\n      ' || nullif(hint, ''), '');
END $$;

-- The same for each line of a text
CREATE FUNCTION pg_temp.each(sources text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT source || '  ==>  ' || pg_temp.parse(source)
	FROM string_to_table(btrim(sources, E'\n'), E'\n') AS source
$$;

-- Every form
SELECT pg_temp.each($$
person
person()
person('ann',42,$who,TRUE)
person(born>=1950 AND name LIKE"K%")
s>>p
^p
p/q-->-->r->>-s
p&q
p|q
p-q
ID (s)
Distinct(p)
p--><--q
p<---->q
$$);

-- Repetitions
SELECT pg_temp.each($$
p{0} | p{1} | p{ 007 } | p{3,3} | p{,0} | p{-0}
p? | p{0,1} | p{,1} | p{0,2} | p{1,2}
p* | p{0,} | p+ | p{1,} | p{2,}
p{-2} | (^p){-1} | ^p{-2}
p{2}{3}+?*
p{9223372036854775807} | p{-9223372036854775807} | p{1,9223372036854775807}
p{9223372036854775808}
p{3,2}
p{-1,2}
p{-1,}
p{,-1}
p{}
p{,}
p{1.0}
p{1e3}
p{$n}
p{1 2}
p{1,2,3}
p{1,
$$);

-- Binding: only the parentheses that matter are kept
SELECT pg_temp.each($$
((a | b) - c) | d
a | (b | c)
a | (b - c)
a | (b & (c >> (d / (e --><-- (^(f*))))))
(((((a | b) & c) >> d) / e) --><-- f)*
(a >> b) >> c
a >> (b >> c)
(a / b) / (c / d)
(a --><-- b) --><-- (c <----> d)
a --><-- b / c <----> d
^(^(a))
(^a)+
^(a / b)
id((a | b))+
a --><-- b --><-- c
a <----> b --><-- c
$$);

-- The longest token wins
SELECT pg_temp.each($$
a+-b
a-^b
a(x<-1 and y>-.5)
a-->b
a>>>b
a<--->b
$$);

-- Names and variables
SELECT pg_temp.each($$
`person` / `two words` / `a``b` / ```` / `1st` / _1 / Größe / 人
`http://example.org/knows`+
id / distinct / and / not / like(in_use = true) / null(1)
`id`(1) | `Distinct`(x = 1) | `id`
t(id = 1 and distinct = 2 and `and` = `NULL` and `true` = true and `_key` = "a")
t($a, $1, $`b`, $`c d`, $not)
``
`open
t($)
t(like = 1)
$$);

-- Conditions
SELECT pg_temp.each($$
t(a = 1 or a <> 1 or a != 1 or a < 1 or a <= 1 or a > 1 or a >= 1)
t(1 < a and a = b and $x = "y" and true = a)
t($x is null)
t(1 in (1))
t(a IN (1, "b", $c) and a in () and a in $list and a not in $list)
t(a like "x" and a not like b and a ILIKE $p and a Not ilike "x")
t(a is null or a IS NOT NULL)
t(not a in (1) and not (a like "x") and not a is null and not (a = 1))
t(not not a is null and not a not in (1))
t(((a = 1 and b = 1) and c = 1) or (d = 1 and (e = 1 and f = 1)))
t((a = 1 or b = 1) and not (c = 1 and d = 1))
t((a = 1 or b = 1) or (c = 1 or d = 1))
t(a = null)
t(null)
t(a in (1, null))
t(ann)
t("ann", bo)
t(1, a = 2)
t(a in 1)
t(a not = 1)
t(a is true)
t(a == 1)
t(a < b < c)
t(a = 1 and)
t(1 2)
t(1,)
t(1)(2)
$$);

-- Numbers
SELECT pg_temp.each($$
t(0, -0, 0.000, -0e5, 007, +7, 1.50, -.5, 100, 100.00)
t(1e3, 1E+3, 1.25e1, 1.25e2, 125e-2, 125e-5, 0.001e3, 0e99999999999999999999)
t(123456789012345678901234567890.1234567890123456789010)
t(1e131072)
t(1e-16384)
t(1e99999999999999999999)
t(12ab)
t(1e)
t(1.)
$$);

SELECT count(*) FILTER (WHERE format('t(%s)', n)::graph_query::text <>
	format('t(%s)', trim_scale(n::numeric)))
FROM unnest('{0,5,-5,120,00.10,-12.034,.007,9900.00}'::text[]) AS digits,
	unnest('{-16000,-5,-3,-2,-1,0,1,2,3,5,131000}'::int[]) AS exponent,
	concat(digits, 'e', exponent) AS n;

-- Strings
SELECT pg_temp.each($$
t("", '', "it's", 'it\'s', 'a "b"', "\"\\\/\b\f\n\r\t")
t("\u0041\u00e9\u4E16\ud83d\ude00\u0001", "é世")
t("\u0000")
t("\ud83d")
t("\ude00\ud83d")
t("\ud83d\u0041")
t("\u12")
t("\x")
t("open)
t("open\
$$);

-- Errors count characters, not bytes, and quote only a little
SELECT pg_temp.each($$
größe / / b
a b_is_a_name_that_goes_on_and_on
a |
(a
a)
id()
"ann"
a; b
$$);
SELECT pg_temp.parse('');
SELECT pg_temp.parse(E'a\n\t/ b\r\n/ ?\n/ d');

-- Depth: each shape is accepted at the limit, and refused one past it
SELECT shape, length(pg_temp.parse(head || repeat(before, n) || core || repeat(after, n) || tail)),
	pg_temp.parse(head || repeat(before, n + 1) || core || repeat(after, n + 1) || tail)
FROM (VALUES
	('parentheses', 1000, '', '(', 'a', ')', ''),
	('reversal', 999, '', '^', 'a', '', ''),
	('repetition', 999, '', '', 'a', '+', ''),
	('negative count', 499, '', '', 'a', '{-1}', '+'),
	('right operand', 999, '', 'a / (', 'a', ')', ''),
	('alternating', 499, '', '', 'a', ' | a - a', ' | a'),
	('distinct', 999, '', 'distinct(', 'a', ')', ''),
	('not', 998, 't(', 'not ', 'a = 1', '', ')'),
	('or', 998, 't(', 'a = 1 or (', 'a = 1', ')', ')'),
	('condition in parentheses', 999, 't(', '(', 'a = 1', ')', ')')
) AS shapes (shape, n, head, before, core, after, tail);
SELECT pg_temp.parse(repeat('(', 1000000));

-- Breadth has no limit of its own
SELECT pg_temp.parse(source) = source FROM (VALUES
	('t("' || repeat('k', 1000000) || '")'),
	('t("' || repeat('\n', 500000) || '")'),
	('`' || repeat('``', 500000) || '`'),
	('t(' || repeat('1, ', 99999) || '1)'),
	('t(' || repeat('a = 1 or ', 4999) || 'a = 1)'),
	(repeat('a | ', 4999) || 'a')
) AS sources (source);

-- Equality is of trees
SELECT 'a/b'::graph_query = '(a -->--> b)', 'a/b'::graph_query <> 'b/a',
	'a|b|c'::graph_query = 'a|(b|c)', 'a'::graph_query = 'A', 't(1)'::graph_query = 't("1")';

CREATE TEMP TABLE queries (q graph_query);
INSERT INTO queries VALUES ('a+'), ('a{1,}'::text), ('(a)+'::varchar), ('b'), ('t("é")');
INSERT INTO queries VALUES ('t("' || repeat('k', 100000) || '")');
SET enable_sort = off;
SELECT count(*) FROM (SELECT DISTINCT q FROM queries) AS hashed;
RESET enable_sort;
SET enable_hashagg = off;
SELECT left(q::text, 10), count(*) FROM queries GROUP BY q ORDER BY q;
RESET enable_hashagg;

-- The casts leave comparisons of strings alone: no operand here becomes a graph_query
DO $$
DECLARE
	operands text[] := ARRAY['''(''', '''(''::text', '''(''::varchar', '''(''::name',
		'''(''::char(1)', '''(''::"char"'];
	tests text;
BEGIN
	SELECT string_agg(concat_ws(' ', a, op, b), ' AND ') INTO tests
	FROM unnest(operands) AS a, unnest(operands) AS b, unnest('{=,<>,<,<=,>,>=}'::text[]) AS op;
	EXECUTE 'CREATE TEMP VIEW comparisons AS SELECT ' || tests;
END $$;
SELECT pg_get_viewdef('comparisons') LIKE '%graph_query%';

-- Binary I/O. Going through bytea lets any bytes reach the receive function.
SELECT graph_query_send('a/é');
\getenv builddir PG_ABS_BUILDDIR
\set file :builddir '/results/syntax.data'
\set save '\\copy queries TO ' :'file' ' (FORMAT binary)'
\set load '\\copy received FROM ' :'file' ' (FORMAT binary)'
\set forge '\\copy forged TO ' :'file' ' (FORMAT binary)'
CREATE TEMP TABLE received (q graph_query);
:save
:load
SELECT count(*) FROM (TABLE queries INTERSECT ALL TABLE received) AS same;

TRUNCATE received;
CREATE TEMP TABLE forged AS SELECT '\001( a{1,} )'::bytea AS bytes;
:forge
:load
TABLE received;
\set VERBOSITY terse
UPDATE forged SET bytes = '\002a';
:forge
:load
UPDATE forged SET bytes = '\001a |';
:forge
:load
UPDATE forged SET bytes = '\001a\377';
:forge
:load
\set VERBOSITY default
DISCARD TEMP;

-- In another encoding, a character that the database lacks stays an escape
\set original :DBNAME
CREATE DATABASE graphq_syntax_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
\connect graphq_syntax_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION graphq;
SELECT q, q::text::graph_query = q, q = graph_keys('größe', 'é')
FROM unnest(ARRAY['größe("\u00e9")', 't("é\u4e16é\ud83d\ude00")']::graph_query[]) AS q;
SELECT source::graph_query::text = source
FROM concat('t("', repeat('é', 1000), repeat('xé\u4e16', 1000), '")') AS source;
SELECT graph_query_send('t("é\u4e16")');
SELECT 'größe é'::text::graph_query;
\connect :original
DROP DATABASE graphq_syntax_latin1;
