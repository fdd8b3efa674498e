-- Which views a collection keeps
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
CREATE FUNCTION pg_temp.pairs(ref text, query text, vars jsonb = '{}') RETURNS text
	RETURN (SELECT coalesce(string_agg(source || '>' || target, ' ' ORDER BY source, target), 'none')
		FROM graph_find_pairs(ref, query, vars));
CREATE FUNCTION pg_temp.messages(ref text) RETURNS text
	RETURN (SELECT string_agg(message, ' ' ORDER BY ordinality) FROM graph_log(ref) WITH ORDINALITY);
SELECT graph_create('old', 'create') \gset
SELECT graph_create_type('old', 'n', message => 'type') \gset
SELECT graph_create_relation('old', 'r', 'n', 'n', message => 'relation') \gset
SELECT graph_tag(graph_link('old', 'r', 1, 2, message => 'tagged'), 'v1');
SELECT graph_link('old', 'r', 2, 3, message => 'passed') AS passed \gset
SELECT graph_branch(graph_link('old', 'r', 3, 4, message => 'base'), 'side');
SELECT graph_unlink('old', 'r', 1, 2, message => 'ours') \gset
SELECT graph_link('old@side', 'r', 4, 5, message => 'theirs') \gset
SELECT graph_link('old@v1', 'r', 9, 9, message => 'fork') \gset

-- Young views stay
SELECT * FROM graph_gc('old');
SELECT views FROM graph_list() WHERE name = 'old';

-- Of old ones, those of refs and their merge bases stay, and become each other's parents
SELECT views, bytes > 0 FROM graph_gc('old', '0');
SELECT name, pg_temp.messages(view), pg_temp.pairs(view, 'r') FROM graph_refs('old') ORDER BY name;
SELECT * FROM graph_gc('old', '0');
\set VERBOSITY sqlstate
SELECT graph_count(:'passed', 'r');
SELECT graph_link(:'passed', 'r', 1, 1);
\set VERBOSITY default
SELECT pg_temp.pairs(graph_merge('old', 'old@side', message => 'merged'), 'r');

-- A collection can be rolled back
SELECT graph_drop_ref('old@side');
SELECT graph_drop_ref('old@v1');
BEGIN;
SELECT views FROM graph_gc('old', '0');
ROLLBACK;
SELECT pg_temp.messages('old');
SELECT views FROM graph_gc('old', '0');
SELECT message, parent, merged_from, pg_temp.pairs(view, 'r') FROM graph_log('old');

SELECT graph_gc('old', '-1 day');
\echo :SQLSTATE
SELECT * FROM graph_check('old');
SELECT graph_drop('old');
