-- Named queries
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
CREATE FUNCTION pg_temp.nodes(ref text, query text, vars jsonb = '{}') RETURNS text
	RETURN (SELECT coalesce(string_agg(key, ' ' ORDER BY key), 'none')
		FROM graph_find(ref, query, vars));
CREATE FUNCTION pg_temp.pairs(ref text, query text, vars jsonb = '{}') RETURNS text
	RETURN (SELECT coalesce(string_agg(source || '>' || target, ' ' ORDER BY source, target), 'none')
		FROM graph_find_pairs(ref, query, vars));
SELECT graph_create('d') \gset
SELECT graph_create_type('d', 'n') \gset
SELECT graph_create_relation('d', 'parent', 'n', 'n') \gset
SELECT graph_insert('d', 'parent', $$VALUES ('a', 'p'), ('b', 'p'), ('p', 'g')$$) \gset
SELECT graph_define('d', 'up', 'parent') \gset
SELECT graph_define('d', 'sibling', 'up --><-- parent') \gset
SELECT graph_define('d', 'roots', 'n - n >> ^up') \gset
SELECT graph_define('d', 'ancestor', 'up+') AS first \gset
SELECT name, source_type, target_type, definition FROM graph_schema('d')
WHERE kind = 'definition' ORDER BY name;
SELECT pg_temp.pairs('d', 'sibling');
SELECT pg_temp.nodes('d', 'ROOTS'), pg_temp.pairs('d', 'ancestor / roots');
SELECT graph_define('d', 'ancestor', 'up +') = :'first';

-- They follow the data and each other, and older views keep theirs
SELECT graph_link('d', 'parent', 'g', 'h') \gset
SELECT pg_temp.nodes('d', 'roots');
SELECT graph_define('d', 'up', '^parent') \gset
SELECT pg_temp.nodes('d', 'roots'), pg_temp.nodes(:'first', 'roots');

-- What is refused
SELECT graph_define('d', 'up', 'ancestor');
\echo :SQLSTATE
SELECT graph_define('d', 'up', 'up / parent');
\echo :SQLSTATE
SELECT graph_define('d', 'bad', 'n | parent');
\echo :SQLSTATE
SELECT graph_define('d', 'up', 'n');
\echo :SQLSTATE
SELECT graph_define('d', 'bad', 'parnet');
\echo :SQLSTATE
SELECT graph_define('d', 'bad', 'n($who)');
\echo :SQLSTATE
SELECT graph_define('d', 'parent', 'up');
\echo :SQLSTATE
SELECT graph_count('d', 'roots(_key = "a")');
\echo :SQLSTATE
SELECT graph_insert('d', 'roots', 'SELECT 1');
\echo :SQLSTATE
SELECT graph_remove('d', 'up');
\echo :SQLSTATE

SELECT graph_remove('d', 'ancestor') \gset
SELECT string_agg(name, ' ' ORDER BY name) FROM graph_schema('d');
SELECT graph_drop('d');
