# The application's writers never wait for a refresh, and what one misses the next picks up.

setup
{
	CREATE TABLE item (id int PRIMARY KEY);
	SET client_min_messages = warning;
	DO $$ BEGIN
		PERFORM graph_from_tables('g', 'item');
		PERFORM graph_track('g');
		PERFORM graph_refresh('g');
	END $$;
}

teardown
{
	DROP TABLE item;
	DO $$ BEGIN PERFORM graph_drop('g'); END $$;
}

session app
step app_begin	{ BEGIN; }
step insert_1	{ INSERT INTO item VALUES (1); }
step insert_2	{ INSERT INTO item VALUES (2); }
step rewrite	{ ALTER TABLE item ALTER id TYPE bigint; }
step app_commit	{ COMMIT; }

session one
step one_begin		{ BEGIN; }
step one_repeatable	{ BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step one_refresh	{ SELECT key FROM graph_find(graph_refresh('g'), 'item') ORDER BY key; }
step one_commit		{ COMMIT; }

session two
step two_refresh	{ SELECT key FROM graph_find(graph_refresh('g'), 'item') ORDER BY key; }

# A transaction that is open during a refresh
permutation app_begin insert_1 one_refresh app_commit one_refresh

# A refresh that waits for the branch takes its snapshot afterwards
permutation insert_1 one_begin one_refresh two_refresh insert_2 one_commit

# An older snapshot leaves later changes in the log, and is refused where it would be wrong
permutation insert_1 one_repeatable insert_2 one_refresh one_commit two_refresh
permutation insert_1 one_repeatable two_refresh one_refresh one_commit
permutation insert_1 one_repeatable rewrite one_refresh one_commit two_refresh
