-- Writing nodes, edges and fields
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
SELECT graph_create('w') \gset
SELECT graph_create_type('w', 'n', 'name text, born int') \gset
SELECT graph_create_relation('w', 'r', 'n', 'n', 'since int') \gset

-- Inserting overwrites the given fields and no others, and rows may repeat
SELECT graph_insert('w', 'n', $$SELECT 'a', 1970 AS born, 'Ann' AS name FROM generate_series(1, 2)$$) \gset
SELECT graph_insert('w', 'n', $$SELECT 'a', 1971 AS born UNION SELECT 'b', 1980$$) \gset
SELECT * FROM graph_find('w', 'n') ORDER BY key;
SELECT graph_insert('w', 'n', $$SELECT $1->>'who', NULL::int AS born$$, '{"who": "a"}') \gset
SELECT graph_node('w', 'n', 'a'), graph_node('w', 'n', 'z');

-- An edge creates its missing ends, and has no parallel
SELECT graph_insert('w', 'r', $$VALUES ('a', 'b'), ('b', 'c'), ('c', 'c'), ('a', 'b')$$) \gset
SELECT graph_link('w', 'r', 'a', 'b', '{"since": 1}') \gset
SELECT graph_link('w', 'r', 'c', 'a', '{"since": 2}') \gset
SELECT graph_link('w', 'r', 'c', 'a', '{"since": null}') AS before \gset
SELECT * FROM graph_edges('w', 'r') ORDER BY 1, 2;
SELECT graph_node('w', 'n', 'c');

-- A write that changes nothing returns the view it was given
SELECT graph_link('w', 'r', 'a', 'b') = :'before', graph_unlink('w', 'r', 'b', 'a') = :'before';
SELECT graph_insert('w', 'n', $$SELECT 'b', 1980 AS born$$) = :'before';
SELECT graph_delete('w', 'n', $$SELECT 'z'$$) = :'before', graph_apply('w', '[]') = :'before';
SELECT graph_apply('w', '[{"insert": "n", "key": "z"}, {"delete": "n", "key": "z"}]') = :'before';
SELECT graph_replace('w', 'r', $$SELECT source, target, (fields->'since')::int AS since
	FROM graph_edges('w', 'r')$$) = :'before';

-- Deleting an edge keeps its ends. A node takes its edges and fields with it, for good
SELECT graph_unlink('w', 'r', 'c', 'c') \gset
SELECT graph_delete('w', 'r', $$VALUES ('c', 'a'), ('y', 'z')$$) \gset
SELECT pg_temp.nodes('w', 'n'), pg_temp.pairs('w', 'r');
SELECT graph_delete('w', 'n', $$SELECT 'b'$$) \gset
SELECT pg_temp.nodes('w', 'n'), pg_temp.pairs('w', 'r');
SELECT graph_insert('w', 'n', $$SELECT 'b'$$) \gset
SELECT graph_node('w', 'n', 'b'), pg_temp.pairs('w', 'r | ^r');

-- Replacing keeps the edges of the nodes that stay
SELECT graph_reset('w', :'before') \gset
SELECT graph_replace('w', 'n', $$SELECT 'a', 'Anna' AS name UNION VALUES ('c', NULL), ('d', 'Di')$$) \gset
SELECT * FROM graph_find('w', 'n') ORDER BY key;
SELECT pg_temp.pairs('w', 'r');
SELECT graph_replace('w', 'r', $$VALUES ('c', 'a'), ('d', 'e')$$) \gset
SELECT pg_temp.nodes('w', 'n'), pg_temp.pairs('w', 'r');
SELECT graph_replace('w', 'n', $$SELECT 'a' WHERE false$$) AS emptied \gset
SELECT pg_temp.nodes('w', 'n'), pg_temp.pairs('w', 'r');

-- Many changes, in order, as one commit
SELECT graph_apply('w', '[
	{"insert": "n", "key": "a", "fields": {"born": 1, "name": "Ann"}},
	{"insert": "n", "key": "a", "fields": {"born": 2}},
	{"insert": "n", "key": "b", "fields": {"born": 3}},
	{"insert": "r", "source": "a", "target": "b"},
	{"delete": "n", "key": "b"},
	{"insert": "r", "source": "b", "target": 7, "fields": {"since": 4}},
	{"insert": "r", "source": "a", "target": "a"},
	{"delete": "r", "source": "a", "target": "a"}]') \gset
SELECT * FROM graph_find('w', 'n') ORDER BY key;
SELECT * FROM graph_edges('w', 'r');
SELECT parent = :'emptied' FROM graph_log('w') WHERE view = graph_view('w');

-- A key of any type stands for its text
CREATE DOMAIN pg_temp.code AS integer;
SELECT graph_replace('w', 'n', $$VALUES (''), ('A'), ('a ')$$) \gset
SELECT graph_insert('w', 'r', $$SELECT 'v'::varchar(3), (-1)::smallint$$) \gset
SELECT graph_insert('w', 'r', $$SELECT 2::integer, 9223372036854775807$$) \gset
SELECT graph_insert('w', 'r', $$VALUES (2.00, 1.50), (100.0, 0.000)$$) \gset
SELECT graph_link('w', 'r', 3::pg_temp.code, 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid) \gset
SELECT array_agg(key ORDER BY key) FROM graph_find('w', 'n');
SELECT graph_node('w', 'n', 1.500), graph_node('w', 'n', '1.50'), graph_node('w', 'n', 2::bigint);
SELECT graph_unlink('w', 'r', 2, 1.50) \gset
SELECT graph_related('w', 'r', 2, 1.5), graph_related('w', 'r', 100, 0);

-- Every type of field, written and read under settings that must not matter
SET DateStyle = 'German, DMY';
SET TimeZone = 'Asia/Tokyo';
SET extra_float_digits = -10;
CREATE TEMP TABLE sample AS SELECT 'k' AS key, 'é"' AS a, true AS b, (-32768)::smallint AS c,
	2147483647 AS d, -9223372036854775807 AS e, 1.5::real AS f, 0.123456789012::float8 AS g,
	12345678901234567890.125 AS h, date '2024-02-01' AS i, timestamp '2024-02-01 03:04:05.5' AS j,
	timestamptz '2024-02-01 09:00+09' AS k, uuid 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' AS l,
	jsonb '{"x": [1, null]}' AS m;
SELECT graph_create_type('w', 'every', 'a text, b boolean, c smallint, d integer, e bigint, f real,
	g double precision, h numeric, i date, j timestamp, k timestamptz, l uuid, m jsonb') \gset
SELECT graph_insert('w', 'every', 'TABLE sample') \gset
SELECT * FROM jsonb_each(graph_node('w', 'every', 'k')) ORDER BY key;
SELECT found = sample FROM graph_find_rows(NULL::sample, 'w', 'every') AS found, sample;
SELECT graph_apply('w', jsonb_build_array(jsonb_build_object(
	'insert', 'every', 'key', 'copy', 'fields', graph_node('w', 'every', 'k')))) \gset
SELECT graph_node('w', 'every', 'copy') = graph_node('w', 'every', 'k');

-- A time without a zone is in UTC
SET DateStyle = 'SQL, MDY';
SET TimeZone = 'America/Los_Angeles';
SELECT graph_apply('w', '[{"insert": "every", "key": "utc", "fields": {"k": "2024-02-01T00:00:00"}}]') \gset
SELECT pg_temp.nodes('w', 'every(k = "2024-02-01T01:00:00+01:00")');
SELECT pg_temp.nodes('w', 'every(k = "2024-02-01" and i = "2024-02-01")');

SELECT * FROM graph_check('w');
SELECT graph_drop('w');
