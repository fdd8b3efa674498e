-- Conditions on the fields of nodes and edges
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
SELECT graph_create('c') \gset
SELECT graph_create_type('c', 'n', 'name text, born int, score float8, ok bool, day date') \gset
SELECT graph_create_relation('c', 'r', 'n', 'n', 'miles numeric') \gset
SELECT graph_insert('c', 'n', $$SELECT * FROM (VALUES
	('a', 'Kim', 1950, 0.5::float8, true, date '2020-01-31'),
	('b', 'kay', 1960, -1, false, '2020-02-01'),
	('c', 'Éva', 1970, 2, NULL, NULL),
	('d', 'O''5%', NULL, NULL, true, NULL),
	('e', NULL, NULL, NULL, NULL, NULL)) AS t (key, name, born, score, ok, day)$$) \gset
SELECT graph_insert('c', 'r', $$SELECT 'a', 'b', 99.5 AS miles
	UNION VALUES ('b', 'c', 500), ('c', 'd', NULL), ('b', 'e', 1)$$) \gset

-- Comparisons
SELECT pg_temp.nodes('c', 'n(born = 1960)');
SELECT pg_temp.nodes('c', 'n(born <> 1960)'), pg_temp.nodes('c', 'n(born != 1960)');
SELECT pg_temp.nodes('c', 'n(born < 1960)'), pg_temp.nodes('c', 'n(born <= 1960)');
SELECT pg_temp.nodes('c', 'n(born > 1960)'), pg_temp.nodes('c', 'n(born >= 1960)');
SELECT pg_temp.nodes('c', 'n(born < 1960.5)');
SELECT pg_temp.nodes('c', 'n(score > -1 and score < 1e0)');
SELECT pg_temp.nodes('c', 'n(ok = true)'), pg_temp.nodes('c', 'n(ok = FALSE)');
SELECT pg_temp.nodes('c', 'n(day < "2020-02-01")');
SELECT pg_temp.nodes('c', 'n(born = "1970")');
SELECT pg_temp.nodes('c', 'n(born in (1950, 1970, 1))');
SELECT pg_temp.nodes('c', 'n(_key >= "d")');

-- Text orders by bytes, and ilike folds only ASCII
SELECT pg_temp.nodes('c', 'n(name > "Z")');
SELECT pg_temp.nodes('c', 'n(name like "K%")'), pg_temp.nodes('c', 'n(name ilike "K%")');
SELECT pg_temp.nodes('c', 'n(name like "_va")');
SELECT pg_temp.nodes('c', 'n(name ilike "ÉVA")'), pg_temp.nodes('c', 'n(name ilike "éva")');
SELECT pg_temp.nodes('c', 'n(name like "%\\%")'), pg_temp.nodes('c', $$n(name = 'O\'5%')$$);

-- Null is neither true nor false
SELECT pg_temp.nodes('c', 'n(born is null)'), pg_temp.nodes('c', 'n(born IS NOT NULL)');
SELECT pg_temp.nodes('c', 'n(not born in (1950))');
SELECT pg_temp.nodes('c', 'n - n(born = 1950)');
SELECT pg_temp.nodes('c', 'n(born > 1960 or ok = true)');
SELECT pg_temp.nodes('c', 'n(not (born > 1960 or ok = true))');
SELECT pg_temp.nodes('c', 'n(not (born < 1960 and ok = true))');
SELECT pg_temp.nodes('c', 'n(born = 1970 or born = 1950 and ok = true)');

-- A variable is a value, or a list of them, and never syntax
SELECT pg_temp.nodes('c', 'n(born > $year)', '{"year": 1955}');
SELECT pg_temp.nodes('c', 'n(born in ($years, 1970))', '{"years": [1950, 2]}');
SELECT pg_temp.nodes('c', 'n(born in ($years))', '{"years": []}');
SELECT pg_temp.nodes('c', 'n(name = $name)', '{"name": "Kim\" or name = \"kay"}');

-- Edges
SELECT pg_temp.pairs('c', 'r(miles < 500)');
SELECT pg_temp.pairs('c', '^r(miles is null)');
SELECT pg_temp.nodes('c', 'n("a") >> r(miles < 500)+');
SELECT pg_temp.pairs('c', 'n(ok = false) / r / n(born is not null)');

SELECT graph_drop('c');
