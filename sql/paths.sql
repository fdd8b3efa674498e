-- Shortest paths. Each answer here is the only shortest one
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
SELECT graph_create('p') \gset
SELECT graph_create_type('p', 'n') \gset
SELECT graph_create_relation('p', 'r', 'n', 'n', 'km float8, note text') AS empty \gset
SELECT graph_insert('p', 'r', $$SELECT 'a', 'b', 1::float8 AS km UNION VALUES
	('b', 'c', 2), ('a', 'c', 10), ('c', 'é', 0.5), ('é', 'é', 0), ('z', 'a', 0)$$) \gset

SELECT * FROM graph_shortest_path('p', 'r', 'a', 'é');
SELECT * FROM graph_shortest_path('p', '^r', 'é', 'z');
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'a');
SELECT * FROM graph_shortest_path('p', 'r', 'é', 'é');
SELECT * FROM graph_all_shortest_paths('p', 'r', 'a') ORDER BY target;

-- A hop is one pair of the query
SELECT * FROM graph_shortest_path('p', 'r+', 'z', 'é');
SELECT * FROM graph_shortest_path('p', 'r / r', 'z', 'b');
SELECT * FROM graph_shortest_path('p', 'r(km < $most)', 'a', 'c', '{"most": 5}');

-- No path, no row
SELECT count(*) FROM graph_shortest_path('p', 'r', 'é', 'a');
SELECT count(*) FROM graph_shortest_path('p', 'r', 'unknown', 'unknown');
SELECT count(*) FROM graph_shortest_path('p', 'r', 'a', NULL);
SELECT count(*) FROM graph_shortest_path(:'empty', 'r', 'a', 'b');
SELECT count(*) FROM graph_all_shortest_paths('p', 'r', 'é');

-- Weights
SELECT * FROM graph_shortest_path('p', 'r', 'z', 'é', weight => 'km');
SELECT * FROM graph_shortest_path('p', 'r | ^r', 'c', 'a', weight => 'km');
SELECT * FROM graph_shortest_path('p', 'r / n(_key <> "b")', 'a', 'c', weight => 'km');
SELECT * FROM graph_all_shortest_paths('p', 'r', 'a', weight => 'km') ORDER BY target;
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'c', weight => 'note');
\echo :SQLSTATE
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'c', weight => 'kms');
\echo :SQLSTATE
SELECT * FROM graph_shortest_path('p', 'r / r', 'a', 'c', weight => 'km');
\echo :SQLSTATE
SELECT graph_link('p', 'r', 'a', 'b', '{"km": -1}') \gset
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'c', weight => 'km');
\echo :SQLSTATE
SELECT graph_link('p', 'r', 'a', 'b', '{"km": "NaN"}') \gset
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'c', weight => 'km');
\echo :SQLSTATE
SELECT graph_link('p', 'r', 'a', 'b', '{"km": null}') \gset
SELECT * FROM graph_shortest_path('p', 'r', 'a', 'c', weight => 'km');
\echo :SQLSTATE
SELECT * FROM graph_shortest_path('p', 'r', 'b', 'é', weight => 'km');

SELECT graph_drop('p');
