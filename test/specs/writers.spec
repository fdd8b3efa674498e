# Writers to one branch queue, and no update is lost. Writers to different branches do not wait.

setup
{
	DO $$
	BEGIN
		PERFORM graph_create('g');
		PERFORM graph_create_type('g', 'n');
		PERFORM graph_create_relation('g', 'r', 'n', 'n');
		PERFORM graph_link('g', 'r', 'a', 'b');
		PERFORM graph_branch('g', 'side');
	END $$;
}

teardown { DO $$ BEGIN PERFORM graph_drop('g'); END $$; }

session first
step begin1 { BEGIN; }
step link1 { SELECT graph_count(graph_link('g', 'r', 'a', 'first'), 'r'); }
step commit1 { COMMIT; }
step rollback1 { ROLLBACK; }
step edges { SELECT name, target FROM graph_refs('g'), graph_edges(view, 'r') ORDER BY 1, 2; }

session second
step read_committed { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT graph_count('g', 'r'); }
step repeatable_read { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT graph_count('g', 'r'); }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT graph_count('g', 'r'); }
step link2 { SELECT graph_count(graph_link('g', 'r', 'a', 'second'), 'r'); }
step link2_state
{
	DO $$ BEGIN PERFORM graph_link('g', 'r', 'a', 'second');
	EXCEPTION WHEN OTHERS THEN RAISE NOTICE 'SQLSTATE %', SQLSTATE; END $$;
}
step link_side { SELECT graph_count(graph_link('g@side', 'r', 'a', 'second'), 'r'); }
step link_view { SELECT graph_count(graph_link(graph_view('g'), 'r', 'a', 'second'), 'r'); }
step commit2 { COMMIT; }

# The second waits, and then builds on the first or fails.
permutation begin1 read_committed link1 link2 commit1 commit2 edges
permutation begin1 repeatable_read link1 link2 commit1 commit2 edges
permutation begin1 serializable link1 link2 commit1 commit2 edges

# It fails too if the branch moved earlier, but after its snapshot.
permutation repeatable_read link1 link2_state commit2 edges
permutation serializable link1 link2_state commit2 edges

# It goes on if the first rolls back.
permutation begin1 read_committed link1 link2 rollback1 commit2 edges
permutation begin1 repeatable_read link1 link2 rollback1 commit2 edges
permutation begin1 serializable link1 link2 rollback1 commit2 edges

# Another branch, or a view, is free.
permutation begin1 read_committed link1 link_side link_view commit2 commit1 edges
permutation begin1 repeatable_read link1 link_side commit1 commit2 edges
permutation begin1 serializable link1 link_side commit1 commit2 edges
