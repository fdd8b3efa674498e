-- Views, branches, tags, the log and diffs
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
CREATE FUNCTION pg_temp.pairs(ref text, query text, vars jsonb = '{}') RETURNS text
	RETURN (SELECT coalesce(string_agg(source || '>' || target, ' ' ORDER BY source, target), 'none')
		FROM graph_find_pairs(ref, query, vars));
SELECT graph_create('h', 'create') \gset
SELECT graph_create_type('h', 'n', 'size int', 'type') \gset
SELECT graph_create_relation('h', 'r', 'n', 'n', 'w int', 'relation') AS empty \gset
SELECT graph_link('h', 'r', 'a', 'b', message => 'one') AS one \gset
SELECT graph_link('h', 'r', 'b', 'c', message => 'two') AS two \gset
SELECT pg_temp.pairs(:'empty', 'r'), pg_temp.pairs(:'one', 'r'), pg_temp.pairs('h', 'r');

-- A write to a view moves nothing, so only the innermost of nested writes moves a branch
SELECT pg_temp.pairs(graph_link(:'one', 'r', 'x', 'y'), 'r'), graph_view('h') = :'two';
SELECT graph_link(graph_link('h', 'r', 'c', 'd', message => 'inner'), 'r', 'd', 'e',
	message => 'outer') AS fork \gset
SELECT pg_temp.pairs('h', 'r');
SELECT graph_reset('h', :'fork') = :'fork';
SELECT pg_temp.pairs('h', 'r');

-- The log runs from the newest along first parents
SELECT message, parent = lead(view) OVER (ORDER BY ordinality), merged_from, author = current_user
FROM graph_log('h') WITH ORDINALITY ORDER BY ordinality;
SELECT created_at AS moment FROM graph_log('h') WHERE view = :'two' \gset
SELECT graph_as_of('h', :'moment') = :'two',
	graph_as_of('h', :'moment'::timestamptz - interval '1 microsecond') = :'one';
SELECT graph_as_of('h', 'infinity') = :'fork', graph_as_of(:'one', 'infinity') = :'one';
SELECT graph_as_of('h', '2000-01-01');

-- A branch moves, and a tag does not
SELECT graph_branch(:'one', 'side'), graph_tag(:'one', 'v1');
SELECT graph_link('h@side', 'r', 'b', 'a') AS side \gset
SELECT pg_temp.pairs(graph_link('h@v1', 'r', 'a', 'a'), 'r');
SELECT name, kind, pg_temp.pairs(view, 'r') FROM graph_refs('h') ORDER BY name;
SELECT graph_reset('h@v1', 'h');
\echo :SQLSTATE
SELECT graph_branch('h', 'v1');
\echo :SQLSTATE

-- A reset may say where it expects the branch. The message would hold a view's number
\set VERBOSITY sqlstate
SELECT graph_reset('h@side', 'h', expected => 'h@v1');
\set VERBOSITY default
SELECT graph_reset('h@side', 'h@v1', expected => :'side') = :'one';

-- Dropping a ref leaves its views
SELECT graph_drop_ref('h@side');
SELECT graph_drop_ref('h@v1');
SELECT name, pg_temp.pairs(:'side', 'r') FROM graph_refs('h');
SELECT graph_drop_ref('h@main');
\echo :SQLSTATE

-- Diffs
SELECT graph_apply(:'two', '[{"delete": "n", "key": "c"},
	{"insert": "n", "key": "d", "fields": {"size": 4}},
	{"insert": "n", "key": "a", "fields": {"size": 1}},
	{"insert": "r", "source": "a", "target": "b", "fields": {"w": 2}}]') AS edited \gset
SELECT * FROM graph_diff(:'two', :'edited') ORDER BY name, source;
SELECT * FROM graph_diff(:'side', :'two') ORDER BY name, source, target;
SELECT count(*) FROM graph_diff(:'one', graph_unlink(:'side', 'r', 'b', 'a'));
SELECT graph_define(graph_add_fields(graph_remove(:'one', 'r'), 'n', 'day date'), 'every', 'n')
	AS altered \gset
SELECT change, name, source, target FROM graph_diff(:'one', :'altered') ORDER BY name, source;

SELECT graph_drop('h');
