-- What the other engines make of a query. The other cases check their answers.
\pset format unaligned
\pset tuples_only on

SELECT graph_create('e') \gset
SELECT graph_create_type('e', 'n', 'age int, "it''s" text') \gset
SELECT graph_create_relation('e', 'r', 'n', 'n', 'w real') \gset
SELECT graph_insert('e', 'r', $$VALUES ('a', 'b'), ('b', 'c'), ('c', 'a'), ('c', 'd')$$) AS view \gset

CREATE FUNCTION pg_temp.sql(query text, vars jsonb = '{}') RETURNS text
	RETURN replace(graph_to_sql('e', query, vars), graph_view('e'), 'e@N');

SELECT pg_temp.sql('n("a", $key) >> r+', '{"key": "''); \\"}');
SELECT pg_temp.sql('distinct(r{4}) - (n(age > 2.5 or `it''s` like "a%") / ^r(w in (1, 2)))');
SELECT pg_temp.sql('r*');
SELECT graph_to_sql('e', NULL) IS NULL;
SELECT graph_to_sql('e', 'n / n');

-- The text names its view, so it goes on giving the same answer.
SELECT graph_to_sql('e', 'n("c") >> r') AS pinned \gset
SELECT graph_unlink('e', 'r', 'c', 'd') \gset
:pinned ORDER BY key;

SET graphq.engine = bytecode;
SELECT graph_explain(:'view', 'n("a") >> r{2,7}');
SELECT graph_explain(:'view', 'r+ & ^r', run => true);
SELECT graph_count(:'view', 'r{1000000000}');
EXPLAIN (VERBOSE, COSTS OFF) SELECT key FROM graph_find('e', 'n - n("a")');

SET graphq.engine = sql;
SELECT graph_count(:'view', 'r{1000000000}');
SELECT line FROM graph_explain('e', 'r?', run => true) line WHERE line NOT LIKE '%@%';

-- Neither the caller's path nor their settings change an answer, and they are left as they were.
CREATE SCHEMA mine;
CREATE FUNCTION mine.never(text, text) RETURNS boolean RETURN false;
CREATE OPERATOR mine.= (LEFTARG = text, RIGHTARG = text, FUNCTION = mine.never);
SET search_path = mine, pg_catalog, public;
SELECT graph_count('e', 'r / r'), current_setting('search_path'), current_setting('enable_nestloop');
RESET search_path;
DROP OPERATOR mine.= (text, text);
DROP FUNCTION mine.never;
DROP SCHEMA mine;

SET graphq.engine = other;
SELECT graph_drop('e');
