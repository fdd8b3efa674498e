# An UPDATE that joins a graph's pairs rechecks a changed row against the pair that it had.

setup
{
	CREATE TABLE item (id int PRIMARY KEY, k text, note text);
	INSERT INTO item VALUES (1, 'a', '');
	DO $$ BEGIN
		PERFORM graph_create('g'), graph_create_type('g', 'n');
		PERFORM graph_create_relation('g', 'r', 'n', 'n');
		PERFORM graph_insert('g', 'r', 'SELECT ''a'', ''b'' UNION SELECT ''c'', ''d''');
		PERFORM graph_insert('g', 'r', 'SELECT i, i + 1 FROM generate_series(1, 5000) i');
	END $$;
	ANALYZE item;
}

teardown
{
	DROP TABLE item;
	DO $$ BEGIN PERFORM graph_drop('g'); END $$;
}

session other
setup		{ BEGIN; }
step note	{ UPDATE item SET note = 'x'; }
step rekey	{ UPDATE item SET k = 'c'; }
step commit	{ COMMIT; }

session joiner
step join
{
	UPDATE item SET note = note || target FROM graph_find_pairs('g', 'r+') WHERE source = k
	RETURNING item.*;
}

permutation note join commit
permutation rekey join commit
