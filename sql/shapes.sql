-- Answers in other shapes: typed rows, Graphviz, single pairs and weighted paths

DO $$ BEGIN
	PERFORM graph_create('m');
	PERFORM graph_create_type('m', 'town', 'Name text, founded date, people bigint');
	PERFORM graph_create_type('m', 'shop');
	PERFORM graph_create_relation('m', 'road', 'town', 'town', 'km int, toll numeric, kind text');
	PERFORM graph_create_relation('m', 'ferry', 'town', 'town', 'km real');
	PERFORM graph_create_relation('m', 'has', 'town', 'shop');
	PERFORM graph_insert('m', 'town', $q$ SELECT * FROM (VALUES
		(1, 'Ash', '1200-01-02', 50), (2, 'The "Elms"\', NULL, 70000)) t (k, name, founded, people) $q$);
	PERFORM graph_insert('m', 'road', $q$ SELECT * FROM (VALUES
		(1, 2, 5, 0.5, 'lane'), (2, 3, 5, 0.25, 'lane'), (1, 3, 20, 0.1, 'motorway'),
		(3, 4, 0, NULL, 'lane'), (5, 1, -1, 'NaN', 'lane')) t (a, b, km, toll, kind) $q$);
	PERFORM graph_link('m', 'ferry', 1, 4, '{"km": 2.5}');
	PERFORM graph_link('m', 'has', 1, 1);
END $$;

-- Columns take fields by name, and the first other column takes the key
CREATE TYPE town AS (name varchar, id int, founded timestamp, people numeric, spare text);
SET DateStyle = 'ISO';
SELECT * FROM graph_find_rows(NULL::town, 'm', 'town(1, 2, 3)') ORDER BY id;
SELECT t FROM graph_find_rows(NULL::town, 'm', 'town($k)', '{"k": 1}') t;
SELECT * FROM graph_find_rows(NULL::record, 'm', 'town(1)') AS (key text, people text);
SELECT * FROM graph_find_rows(NULL::int, 'm', 'town(1) >> road') ORDER BY 1;
ALTER TYPE town DROP ATTRIBUTE founded;
SELECT * FROM graph_find_rows(NULL::town, 'm', 'town(1)');

-- What does not fit its column is an error, and is never cut
SELECT * FROM graph_find_rows(NULL::record, 'm', 'town(2)') AS (people smallint);
SELECT * FROM graph_find_rows(NULL::record, 'm', 'town(2)') AS (name varchar(3));
SELECT * FROM graph_find_rows(NULL::town, 'm', 'road');
DROP TYPE town;

\pset format unaligned
SELECT graph_to_dot('m', 'town(1, 2) / road', label => 'name');
SELECT graph_to_dot('m', '^road(km = 5)', label => 'toll');
SELECT graph_to_dot('m', 'has');
SELECT graph_to_dot('m', 'road - road');
SELECT graph_to_dot('m', 'road+', label => 'nome');
\pset format aligned

SELECT graph_related('m', 'road+', 1, 4) AS onward, graph_related('m', 'road+', 4, 1) AS back,
	   graph_related('m', 'road*', 4, 4) AS itself, graph_related('m', 'road*', 9, 9) AS unknown,
	   graph_related('m', 'road', 1, NULL) AS "null";

SELECT * FROM graph_shortest_path('m', 'road', 1, 3);
SELECT * FROM graph_shortest_path('m', 'road', 1, 3, weight => 'km');
SELECT * FROM graph_shortest_path('m', 'road', 1, 3, weight => 'toll');
SELECT * FROM graph_shortest_path('m', 'road(kind <> "lane")', 1, 3, weight => 'km');
SELECT * FROM graph_shortest_path('m', 'road / (town - town(2))', 1, 3, weight => 'km');
SELECT * FROM graph_shortest_path('m', '^road(km >= 0) | ^ferry', 4, 1, weight => 'km');
SELECT * FROM graph_shortest_path('m', 'road', 2, 2, weight => 'km');
SELECT * FROM graph_shortest_path('m', 'road', 4, 1, weight => 'km');
SELECT * FROM graph_all_shortest_paths('m', 'road | ferry', 1, weight => 'km');

SELECT * FROM graph_shortest_path('m', 'road', 3, 4, weight => 'toll');
SELECT * FROM graph_shortest_path('m', 'road', 5, 1, weight => 'km');
SELECT * FROM graph_shortest_path('m', 'road', 5, 1, weight => 'toll');
SELECT * FROM graph_shortest_path('m', 'road', 1, 3, weight => 'kind');
SELECT * FROM graph_shortest_path('m', 'road | ferry', 1, 3, weight => 'toll');
SELECT * FROM graph_shortest_path('m', 'road / road', 1, 3, weight => 'km');

SELECT graph_drop('m');
