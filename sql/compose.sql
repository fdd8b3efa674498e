-- The functions that compose queries
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)

-- Each is one operator, with the parentheses that its arguments need
SELECT graph_chain('a', 'b'), graph_chain('a | b', 'c & d');
SELECT graph_union('a', 'b'), graph_union('a - b', 'c - d');
SELECT graph_intersect('a', 'b'), graph_intersect('a | b', 'c / d');
SELECT graph_except('a', 'b'), graph_except('a | b', 'c | d');
SELECT graph_from('s', 'p'), graph_from('s & t', 'p / q');
SELECT graph_reverse('a'), graph_reverse('a / b'), graph_reverse('^a'), graph_reverse('a+');
SELECT graph_distinct('a / ^a');

-- They make the tree that the parser would
SELECT graph_union(graph_union('a', 'b'), 'c') = 'a | b | c',
	graph_union('a', graph_union('b', 'c')) = 'a | (b | c)';
SELECT graph_from(graph_keys('person', 'ann'), graph_repeat(graph_name('knows'), 1, 2));
SELECT graph_chain('a'::text, 'b($x)'::varchar);

SELECT min, max, graph_repeat('a', min, max), graph_repeat('^a', min, max)
FROM (VALUES (0, 0), (0, 1), (0, 5), (2, 2), (2, 5), (0, NULL), (1, NULL), (2, NULL),
	(1, 9223372036854775807)) AS ranges (min, max);

-- Names and keys are data, whatever they hold
SELECT graph_name('knows'), graph_name('a | b'), graph_name('a`b'), graph_name('2'), graph_name('id');
SELECT graph_keys('person', 'ann', '42', '$who', '") | secret("', E'\\\n', '');
SELECT graph_keys('id', 'a'), graph_keys('two words', 'é');
SELECT graph_keys('t', VARIADIC '{}'), graph_keys('t', VARIADIC '{{a,b},{c,d}}');
SELECT length(graph_keys('t', VARIADIC array_agg(i::text))::text)
FROM generate_series(1, 100000) AS i;

-- Null in, null out
SELECT graph_chain(NULL, 'a'), graph_reverse(NULL), graph_repeat(NULL, 1, 2),
	graph_repeat('a', NULL, 2), graph_name(NULL), graph_keys(NULL, 'a'),
	graph_keys('t', VARIADIC NULL::text[]);

SELECT graph_repeat('a', 3, 2);
\echo :SQLSTATE
SELECT graph_repeat('a', 0, -1);
\echo :SQLSTATE
SELECT graph_repeat('a', -1, NULL);
\echo :SQLSTATE
SELECT graph_keys('person', 'ann', NULL);
\echo :SQLSTATE
SELECT graph_name('');
\echo :SQLSTATE
SELECT graph_keys('', 'a');
\echo :SQLSTATE

-- Composing obeys the limit on depth, under which a run of any length is one level
SELECT length(graph_reverse(repeat('^', 998) || 'a')::text);
SELECT graph_reverse(repeat('^', 999) || 'a');
\echo :SQLSTATE
CREATE AGGREGATE pg_temp.union_of(graph_query) (SFUNC = graph_union, STYPE = graph_query);
SELECT pg_temp.union_of(graph_name('r' || i) ORDER BY i) = string_agg('r' || i, '|' ORDER BY i)
FROM generate_series(1, 1500) AS i;
DROP AGGREGATE pg_temp.union_of(graph_query);

-- Being immutable, they are folded as the statement is planned
EXPLAIN (VERBOSE, COSTS OFF) SELECT graph_repeat(graph_chain('a'::text, graph_name('b')), 1, NULL);
