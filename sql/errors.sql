-- Errors, by SQLSTATE
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
SELECT graph_create('films') \gset
SELECT graph_create_type('films', 'person', 'born int, seen date') \gset
SELECT graph_create_type('films', 'movie') \gset
SELECT graph_create_relation('films', 'acts_in', 'person', 'movie') \gset
SELECT graph_link('films', 'acts_in', 'ann', 'jaws') AS before \gset

-- Syntax
SELECT graph_count('films', 'person >> ');
\echo :SQLSTATE
SELECT graph_create_type('films', 'studio', 'name text,, city text');
\echo :SQLSTATE
SELECT graph_insert('films', 'person', 'SELECT FROM WHERE');
\echo :SQLSTATE

-- Unknown things
SELECT graph_count('flims', 'person');
\echo :SQLSTATE
SELECT graph_count('films@mian', 'person');
\echo :SQLSTATE
SELECT graph_count('films@999999999999', 'person');
\echo :SQLSTATE
SELECT graph_count('films', 'persn');
\echo :SQLSTATE
SELECT graph_count('films', 'person(bron = 1)');
\echo :SQLSTATE
SELECT graph_insert('films', 'person', 'SELECT 1, 2 AS bron');
\echo :SQLSTATE
SELECT graph_create_relation('films', 'likes', 'person', 'movei');
\echo :SQLSTATE
SELECT graph_drop('flims');
\echo :SQLSTATE
SELECT graph_count('films', 'person($who)', '{"whom": 1}');
\echo :SQLSTATE

-- Ill-typed queries
SELECT graph_count('films', 'acts_in / acts_in');
\echo :SQLSTATE
SELECT graph_count('films', 'movie() >> acts_in');
\echo :SQLSTATE
SELECT graph_count('films', 'person | movie');
\echo :SQLSTATE
SELECT graph_count('films', 'person / person');
\echo :SQLSTATE
SELECT graph_count('films', 'acts_in+');
\echo :SQLSTATE
SELECT graph_count('films', '^person');
\echo :SQLSTATE
SELECT graph_count('films', 'id(acts_in)');
\echo :SQLSTATE
SELECT graph_count('films', 'person(born like "1%")');
\echo :SQLSTATE
SELECT * FROM graph_find('films', 'acts_in');
\echo :SQLSTATE
SELECT * FROM graph_find_pairs('films', 'person');
\echo :SQLSTATE
SELECT graph_insert('films', 'person', 'SELECT 1.5::float8');
\echo :SQLSTATE

-- Names in use, or depended on
SELECT graph_create('films');
\echo :SQLSTATE
SELECT graph_create_type('films', 'acts_in');
\echo :SQLSTATE
SELECT graph_add_fields('films', 'person', 'born text');
\echo :SQLSTATE
SELECT graph_remove('films', 'movie');
\echo :SQLSTATE

-- Bad values
SELECT graph_insert('films', 'acts_in', $$VALUES ('bo', 'up'), ('cy', NULL)$$);
\echo :SQLSTATE
SELECT graph_link('films', 'acts_in', 'bo', NULL);
\echo :SQLSTATE
SELECT graph_create_type(NULL, 'studio');
\echo :SQLSTATE
SELECT graph_insert('films', 'person', $$SELECT 'bo', 1 AS born UNION ALL SELECT 'bo', 2$$);
\echo :SQLSTATE
SELECT graph_insert('films', 'person', $$SELECT 'bo', 3000000000 AS born$$);
\echo :SQLSTATE
SELECT graph_insert('films', 'acts_in', $$SELECT 'bo'$$);
\echo :SQLSTATE
SELECT graph_apply('films', '[{"insert": "movie", "key": "up"},
	{"insert": "person", "key": "bo", "fields": {"born": "soon"}}]');
\echo :SQLSTATE
SELECT graph_apply('films', '[{"upsert": "person", "key": "bo"}]');
\echo :SQLSTATE
SELECT graph_apply('films', '{}');
\echo :SQLSTATE
SELECT graph_count('films', 'person(seen < "today")');
\echo :SQLSTATE
SELECT graph_count('films', 'person(seen < "2023-02-30")');
\echo :SQLSTATE
SELECT graph_count('films', 'person($who)', '[1]');
\echo :SQLSTATE
SELECT graph_create('a@b');
\echo :SQLSTATE
SELECT graph_branch('films', '7');
\echo :SQLSTATE

-- A merge conflict
SELECT graph_merge(graph_insert(:'before', 'person', $$SELECT 'ann', 1 AS born$$),
	graph_insert(:'before', 'person', $$SELECT 'ann', 2 AS born$$));
\echo :SQLSTATE

-- Privileges
CREATE ROLE regress_graphq_visitor;
SET ROLE regress_graphq_visitor;
SELECT graph_count('films', 'person');
\echo :SQLSTATE
SELECT graph_create('mine');
\echo :SQLSTATE
RESET ROLE;
SELECT graph_grant('films', 'read', 'regress_graphq_visitor');
SET ROLE regress_graphq_visitor;
SELECT graph_link('films', 'acts_in', 'bo', 'up');
\echo :SQLSTATE
SELECT graph_drop('films');
\echo :SQLSTATE
RESET ROLE;

-- Limits
SELECT graph_insert(:'before', 'acts_in', 'SELECT i, i % 7 FROM generate_series(1, 100000) AS i')
	AS large \gset
SET graphq.memory_limit = '64kB';
SELECT graph_count(:'large', '(acts_in --><-- acts_in){2}');
\echo :SQLSTATE
RESET graphq.memory_limit;
SELECT graph_create_type('films', repeat('x', 100000));
\echo :SQLSTATE
SELECT graph_link('films', 'acts_in', repeat('x', 20000000), 'up');
\echo :SQLSTATE
SELECT graph_count('films', repeat('^', 1001) || 'acts_in');
\echo :SQLSTATE

-- Unsupported
SELECT graph_create_type('films', 'studio', 'place point');
\echo :SQLSTATE

-- A write from the rows of a write to the same graph
SELECT graph_insert('films', 'person', $$SELECT graph_link('films', 'acts_in', 'cy', 'up')$$);
\echo :SQLSTATE

-- None of them changed anything
SELECT graph_view('films') = :'before', count(*) FROM graph_refs('films');

-- Damage, with the layer's random id masked
SELECT graph_link('films', 'acts_in', 'bo', 'up') \gset
UPDATE graphq_store.chunks SET data = set_byte(data, length(data) - 1, get_byte(data, length(data) - 1) # 1)
WHERE graph = (SELECT id FROM graphq_store.graphs WHERE name = 'films');
SET graphq.use_cache = off;
DO $$
BEGIN
	PERFORM graph_count('films', 'acts_in');
EXCEPTION WHEN OTHERS THEN
	RAISE NOTICE '% %', SQLSTATE, regexp_replace(SQLERRM, '[0-9a-f-]{32,}', '(id)');
END $$;
SELECT count(*) > 0 FROM graph_check('films');

SELECT graph_drop('films');
DROP ROLE regress_graphq_visitor;
