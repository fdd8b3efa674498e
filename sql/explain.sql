-- graph_explain, and through it each rule of the rewriter

DO $$ BEGIN
	PERFORM graph_create('x');
	PERFORM graph_create_type('x', 'n', 'size int');
	PERFORM graph_create_relation('x', r, 'n', 'n') FROM unnest('{a, b, c}'::text[]) r;
	PERFORM graph_insert('x', 'a', 'SELECT i, i + 1 FROM generate_series(1, 99) i');
	PERFORM graph_insert('x', 'b', 'SELECT i, i + 2 FROM generate_series(1, 10) i');
	PERFORM graph_insert('x', 'c', 'SELECT i, 1 FROM generate_series(1, 50) i');
END $$;

CREATE FUNCTION shape(query graph_query) RETURNS SETOF text LANGUAGE sql
	AS $$ SELECT regexp_replace(line, '  \(estimated.*', '') FROM graph_explain('x', query) line $$;

SELECT * FROM graph_explain('x', 'n(1, 2) >> a / n(size > 3) / ^b');
SELECT * FROM graph_explain('x', 'n(1) >> a{3} / b', run => true);

-- Reversal goes to the leaves, and equal subqueries are one
SELECT shape('^(a / b+) | (^b)+');

-- Identities and repeats are dropped
SELECT shape('n / (a | a) / b{0} / (c & c){1}');

-- Repetitions fold, unless that would fill a gap
SELECT shape('(a+)* / a / a');
SELECT shape('a{2,3}{4}');
SELECT shape('a{2}+');
SELECT shape('distinct(c)*');

-- Chains factor over unions, and not over intersections
SELECT shape('a / b | a / c');
SELECT shape('a / b & a / c');

-- Filters merge, and go to the leaves
SELECT shape('n(1, 2) / (n(size = 1) / distinct(a - b))');

-- The smallest operand of an intersection is first, and the end with fewer nodes is the start
SELECT shape('a & c & b');
SELECT shape('a+ / n(7)');

SET graphq.enable_rewrite = off;
SELECT shape('(a | a)+* / n(7)');
RESET graphq.enable_rewrite;

EXPLAIN (VERBOSE, COSTS OFF) SELECT target FROM graph_find_pairs('x', 'b --><-- b');

DROP FUNCTION shape;
SELECT graph_drop('x');
