-- Three-way merges, and their conflicts
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   '
\pset null (null)
CREATE FUNCTION pg_temp.pairs(ref text, query text, vars jsonb = '{}') RETURNS text
	RETURN (SELECT coalesce(string_agg(source || '>' || target, ' ' ORDER BY source, target), 'none')
		FROM graph_find_pairs(ref, query, vars));
SELECT graph_create('m') \gset
SELECT graph_create_type('m', 'n', 'x int, y int') \gset
SELECT graph_create_type('m', 't') \gset
SELECT graph_create_relation('m', 'r', 'n', 'n', 'w int') \gset
SELECT graph_define('m', 'p', 'r') \gset
SELECT graph_define('m', 'q', 'r') \gset
SELECT graph_link('m', 'r', 'a', 'b') AS base \gset

-- A merge is a write to its first ref, with two parents
SELECT graph_branch('m', 'side');
SELECT graph_link('m', 'r', 'b', 'c') AS ours \gset
SELECT graph_link('m@side', 'r', 'b', 'd') AS theirs \gset
SELECT graph_merge('m', 'm@side', message => 'join') AS merged \gset
SELECT pg_temp.pairs('m', 'r'), graph_view('m@side') = :'theirs';
SELECT parent = :'ours', merged_from = :'theirs', message FROM graph_log('m') WHERE view = :'merged';

-- What was merged is not merged again, and a merge that changes no row is still recorded
SELECT graph_merge('m', 'm@side') = :'merged', graph_merge('m', 'm') = :'merged';
SELECT graph_link(:'base', 'r', 'b', 'c') AS same \gset
SELECT parent = :'ours', merged_from = :'same' FROM graph_log(graph_merge(:'ours', :'same')) LIMIT 1;
SELECT graph_unlink('m', 'r', 'b', 'd') \gset
SELECT graph_link('m@side', 'r', 'd', 'e') \gset
SELECT pg_temp.pairs(graph_merge('m', 'm@side'), 'r');

-- Shows, for each preference, the error or how the result differs from the base
SELECT graph_tag(:'base', 'base');
CREATE FUNCTION pg_temp.outcomes(ours text, theirs text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	prefer text;
	merged text;
BEGIN
	FOREACH prefer IN ARRAY ARRAY[NULL, 'ours', 'theirs'] LOOP
		BEGIN
			merged := graph_merge(ours, theirs, prefer);
			RETURN QUERY SELECT concat(coalesce(prefer, 'neither'), ': ', string_agg(
				concat_ws(' ', change, name, source, target, CASE WHEN source IS NULL
					THEN coalesce(definition, nullif(fields, '')) ELSE new_fields::text END),
				', ' ORDER BY name, source NULLS FIRST, target))
			FROM graph_diff('m@base', merged) LEFT JOIN graph_schema(merged) USING (name);
		EXCEPTION WHEN integrity_constraint_violation THEN
			RETURN NEXT concat(SQLSTATE, ' ', SQLERRM);
		END;
	END LOOP;
END $$;
CREATE FUNCTION pg_temp.put(key text, fields jsonb) RETURNS text
	RETURN graph_apply('m@base', jsonb_build_array(
		jsonb_build_object('insert', 'n', 'key', key, 'fields', fields)));

-- Different fields of one node, and the same change on both sides, are no conflict
SELECT pg_temp.outcomes(pg_temp.put('a', '{"x": 1}'), pg_temp.put('a', '{"y": 2}'));
SELECT pg_temp.outcomes(graph_add_fields('m@base', 't', 'z int'), graph_add_fields('m@base', 't', 'z int, u text'));

-- One field with two values: of an old node, of a new node and of an edge
SELECT pg_temp.outcomes(pg_temp.put('a', '{"x": 1}'), pg_temp.put('a', '{"x": 2, "y": 3}'));
SELECT pg_temp.outcomes(pg_temp.put('c', '{"x": 1}'), pg_temp.put('c', '{"x": 2}'));
SELECT graph_link('m@base', 'r', 'a', 'b', '{"w": 1}') AS weighed \gset
SELECT pg_temp.outcomes(:'weighed', graph_link('m@base', 'r', 'a', 'b', '{"w": 2}'));

-- Deleted and changed
SELECT graph_delete('m@base', 'n', $$SELECT 'a'$$) AS deleted \gset
SELECT pg_temp.outcomes(:'deleted', pg_temp.put('a', '{"x": 1}'));
SELECT pg_temp.outcomes(:'weighed', graph_unlink('m@base', 'r', 'a', 'b'));

-- Deleted and given an edge, each way round
SELECT graph_link('m@base', 'r', 'b', 'a') AS linked \gset
SELECT pg_temp.outcomes(:'deleted', :'linked');
SELECT pg_temp.outcomes(:'linked', :'deleted');

-- One field with two types
SELECT pg_temp.outcomes(
	graph_insert(graph_add_fields('m@base', 't', 'z int'), 't', $$SELECT 'k', 1 AS z$$),
	graph_insert(graph_add_fields('m@base', 't', 'z text'), 't', $$SELECT 'k', 'one' AS z$$));

-- Removed, and filled or used
SELECT graph_remove('m@base', 't') AS removed \gset
SELECT graph_insert('m@base', 't', $$SELECT 'k'$$) AS filled \gset
SELECT pg_temp.outcomes(:'removed', :'filled');
SELECT pg_temp.outcomes(:'removed', graph_create_relation('m@base', 's', 'n', 't'));
SELECT pg_temp.outcomes(graph_define('m@base', 's', 't'), :'removed');

-- A name made again as something else, or made twice
SELECT pg_temp.outcomes(:'filled', graph_define(:'removed', 't', 'r+'));
SELECT pg_temp.outcomes(graph_create_type('m@base', 's', 'z int'), graph_define('m@base', 's', 'n'));
SELECT pg_temp.outcomes(graph_define('m@base', 'p', 'r+'), graph_define('m@base', 'p', 'r*'));

-- Definitions that are ill-typed, or cyclic, only together
SELECT pg_temp.outcomes(graph_define('m@base', 'p', 'n'), graph_define('m@base', 'q', 'p+'));
SELECT pg_temp.outcomes(graph_define('m@base', 'p', 'q'), graph_define('m@base', 'q', 'p'));

-- The error names the first few, and moves nothing. A settled conflict does not come again
SELECT graph_insert('m', 'n', 'SELECT i, 1 AS x FROM generate_series(1, 7) AS i') AS ours \gset
SELECT graph_insert('m@side', 'n', 'SELECT i, 2 AS x FROM generate_series(1, 7) AS i') \gset
SELECT graph_merge('m', 'm@side');
\echo :SQLSTATE
SELECT graph_view('m') = :'ours';
SELECT graph_merge('m', 'm@side', 'ours') AS settled \gset
SELECT :'settled' <> :'ours', graph_merge('m', 'm@side') = :'settled', graph_count('m', 'n(x = 1)');
SELECT graph_merge('m', 'm@side', 'mine');
\echo :SQLSTATE

SELECT * FROM graph_check('m');
SELECT graph_drop('m');
