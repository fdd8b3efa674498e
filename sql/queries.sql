-- Every form of query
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

-- A cycle of a, b and c, from which d hangs with a self-loop; e is alone
SELECT graph_create('q') \gset
SELECT graph_create_type('q', 'n') \gset
SELECT graph_create_type('q', 'film') \gset
SELECT graph_create_relation('q', 'r', 'n', 'n') \gset
SELECT graph_create_relation('q', 'acts', 'n', 'film') AS empty \gset
SELECT graph_insert('q', 'n', $$SELECT 'e'$$) \gset
SELECT graph_insert('q', 'r', $$VALUES ('a', 'b'), ('b', 'c'), ('c', 'a'), ('c', 'd'), ('d', 'd')$$) \gset
SELECT graph_insert('q', 'acts', $$VALUES ('a', 1), ('b', 1), ('b', 2)$$) \gset

-- Nodes
SELECT pg_temp.nodes('q', 'n');
SELECT pg_temp.nodes('q', 'n("a", "unknown", $who, "a")', '{"who": ["c", "e"]}');
SELECT pg_temp.nodes('q', 'n()');
SELECT pg_temp.nodes('q', 'film(2) >> ^acts >> r');
SELECT pg_temp.nodes('q', 'n("a") | n("b", "c") & n("c", "d")');
SELECT pg_temp.nodes('q', 'n - n >> r');
SELECT pg_temp.nodes('q', 'n("a") - n("a") | n("a")');

-- Pairs
SELECT pg_temp.pairs('q', 'r');
SELECT pg_temp.pairs('q', '^acts');
SELECT pg_temp.pairs('q', 'r / acts');
SELECT pg_temp.pairs('q', 'r -->--> r ->>- acts');
SELECT pg_temp.pairs('q', 'n("c") / r');
SELECT pg_temp.pairs('q', 'r / n("d")');
SELECT pg_temp.pairs('q', 'r & ^r');
SELECT pg_temp.pairs('q', 'acts | r / acts');
SELECT pg_temp.pairs('q', 'acts - r / acts');
SELECT pg_temp.pairs('q', 'id(film)');
SELECT pg_temp.pairs('q', 'distinct(r)');

-- Meeting is distinct where both sides are the same query
SELECT pg_temp.pairs('q', 'acts --><-- ACTS');
SELECT pg_temp.pairs('q', 'acts / ^acts');
SELECT pg_temp.pairs('q', 'acts <----> acts');
SELECT pg_temp.pairs('q', 'acts --><-- (acts / film(2))');
SELECT pg_temp.pairs('q', 'r <----> acts');

-- Repetition counts walks
SELECT pg_temp.pairs('q', 'r{0}');
SELECT pg_temp.pairs('q', 'r{3}');
SELECT pg_temp.pairs('q', 'r{-2}');
SELECT pg_temp.nodes('q', 'n("a") >> r{1000000000}');
SELECT pg_temp.nodes('q', 'n("a") >> r?');
SELECT pg_temp.nodes('q', 'n("a") >> r{,2}');
SELECT pg_temp.nodes('q', 'n("a") >> r{2,3}');
SELECT pg_temp.nodes('q', 'n("a") >> r{5,}');
SELECT pg_temp.nodes('q', 'n("d", "e") >> r*');
SELECT pg_temp.nodes('q', 'n("d", "e") >> r+');
SELECT pg_temp.pairs('q', 'r+ & id(n)');
SELECT graph_count('q', 'r+'), graph_count('q', 'r*'), graph_count('q', 'n');
SELECT graph_related('q', 'r+', 'a', 'd'), graph_related('q', 'r+', 'd', 'a');
SELECT graph_related('q', 'r*', 'e', 'e'), graph_related('q', 'r*', 'unknown', 'unknown');

-- An empty graph
SELECT pg_temp.nodes(:'empty', 'n | n("a") >> r*'), pg_temp.pairs(:'empty', 'r* | r{0} | id(n)');
SELECT graph_count(:'empty', 'acts --><-- acts'), count(*) FROM graph_edges(:'empty', 'r');

-- A clique of four
SELECT graph_insert(:'empty', 'r', 'SELECT a, b FROM generate_series(1, 4) AS a,
	generate_series(1, 4) AS b WHERE a <> b') AS clique \gset
SELECT graph_count(:'clique', 'r'), graph_count(:'clique', 'r{2}'), graph_count(:'clique', 'r+');
SELECT pg_temp.pairs(:'clique', 'r{2} - r'), graph_count(:'clique', 'r --><-- r');

-- Keys are bytes: neither case nor Unicode normalisation joins two
SELECT graph_insert(:'empty', 'r', $$VALUES ('é', '東京'), ('東京', '🙂'), (U&'e\0301', 'É')$$) AS wide \gset
SELECT pg_temp.nodes(:'wide', 'n("é") >> r+');
SELECT pg_temp.nodes(:'wide', 'n("e\u0301") >> r+');
SELECT pg_temp.nodes(:'wide', 'n("\ud83d\ude42") >> ^r');

-- A null argument gives no rows, or null
SELECT pg_temp.nodes(NULL, 'n'), pg_temp.pairs('q', NULL), graph_count('q', NULL);
SELECT graph_related('q', 'r', 'a', NULL), graph_node('q', NULL, 'a'), graph_view(NULL);

SELECT graph_drop('q');
