# A collection and a writer on an old view wait for each other, so no view loses its layers.

setup
{
	DO $$
	BEGIN
		PERFORM graph_create('g');
		PERFORM graph_create_type('g', 'n');
		PERFORM graph_create_relation('g', 'r', 'n', 'n');
		PERFORM graph_link('g', 'r', 'a', 'b');
		CREATE TABLE old AS SELECT graph_view('g') AS ref;
		PERFORM graph_delete('g', 'n', $q$SELECT 'a'$q$);
	END $$;
}

teardown { DROP TABLE old; DO $$ BEGIN PERFORM graph_drop('g'); END $$; }

session writer
step read_committed { BEGIN; }
step repeatable_read { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS snapshot; }
step fork { SELECT graph_branch(graph_link(ref, 'r', 'b', 'c'), 'fork') FROM old; }
# The message would hold a view's number.
step fork_state
{
	DO $$ BEGIN PERFORM graph_branch(graph_link(ref, 'r', 'b', 'c'), 'fork') FROM old;
	EXCEPTION WHEN OTHERS THEN RAISE NOTICE 'SQLSTATE %', SQLSTATE; END $$;
}
step commit_writer { COMMIT; }

session collector
step begin { BEGIN; }
step begin_early { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS snapshot; }
step collect { SELECT views FROM graph_gc('g', '0'); }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step check
{
	SELECT name, graph_count(view, 'r') AS edges, ARRAY(SELECT graph_check('g')) AS damage
	FROM graph_refs('g') ORDER BY name;
}

# The writer is first: the old view is now a merge base, and stays.
permutation read_committed fork collect commit_writer check
permutation begin_early read_committed fork collect commit_writer commit check

# The collection is first: the old view is gone, unless it rolls back.
permutation begin collect fork_state commit check
permutation repeatable_read collect fork_state commit_writer check
permutation begin collect fork rollback check
