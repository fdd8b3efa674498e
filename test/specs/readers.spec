# A reader sees its snapshot and never waits: for a write, a collection or a drop.

setup
{
	DO $$
	BEGIN
		PERFORM graph_create('g');
		PERFORM graph_create_type('g', 'n');
		PERFORM graph_create_relation('g', 'r', 'n', 'n');
		PERFORM graph_link('g', 'r', 'a', 'b');
	END $$;
}

teardown { SET client_min_messages = warning; DO $$ BEGIN PERFORM graph_drop('g', true); END $$; }

session writer
step begin { BEGIN; }
step link { SELECT graph_count(graph_link('g', 'r', 'b', 'c'), 'r'); }
step delete { SELECT graph_count(graph_delete('g', 'n', $$SELECT 'a'$$), 'r'); }
step collect { SELECT views FROM graph_gc('g', '0'); }
step drop { SELECT graph_drop('g'); }
step create { SELECT graph_count(graph_create_type(graph_create('g'), 'n'), 'n'); }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session reader
step read_committed { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable_read { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1 AS snapshot; }
step read { SELECT * FROM graph_find_pairs('g', 'r') ORDER BY 1, 2; }
step declare { DECLARE nodes CURSOR FOR SELECT key FROM graph_find('g', 'n') ORDER BY key; }
step fetch { FETCH ALL nodes; }
step end { COMMIT; }

permutation read_committed begin link read commit read end
permutation repeatable_read begin link read commit read end read
permutation read_committed begin link read rollback read end

# The view that the reader's snapshot sees is collected before its first read.
permutation repeatable_read delete begin collect read commit read end read
permutation read_committed declare delete collect fetch read end

# The graph is dropped, or dropped and made again.
permutation read_committed begin drop read commit read end
permutation repeatable_read drop read end read
permutation repeatable_read drop create read end
permutation read_committed declare drop fetch end
