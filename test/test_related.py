"""graph_related keeps its query open from call to call, and must answer as if it did not."""

import random

from test.support import DatabaseTest, explained, seeds

# Each end comes often enough in a row for its fan to be listed.
FILL = """
    CREATE TABLE n (id int PRIMARY KEY, up int REFERENCES n);
    INSERT INTO n SELECT i, nullif(i / 2, 0) FROM generate_series(1, 40) i;
    SELECT graph_from_tables('g', 'n');
    CREATE FUNCTION check_pairs(query graph_query, node int) RETURNS int LANGUAGE plpgsql AS $$
    BEGIN
        ASSERT ARRAY(SELECT i FROM generate_series(0, 41) i
                     WHERE graph_related('g', query, i, node))
            = ARRAY(SELECT source::int FROM graph_find_pairs('g', query)
                    WHERE target = node::text ORDER BY 1), 'sources';
        ASSERT ARRAY(SELECT i FROM generate_series(0, 41) i
                     WHERE graph_related('g', query, node, i))
            = ARRAY(SELECT target::int FROM graph_find_pairs('g', query)
                    WHERE source = node::text ORDER BY 1), 'targets';
        RETURN 1;
    END $$"""

QUERIES = ["n_up+", "n_up+", "n_up+", "n_up*", "^n_up+", "n_up / ^n_up", "n_up{2}", "n_up"]


def random_steps(rng, is_live, depth=0):
    """PL/pgSQL that writes, checks, fails and commits"""
    steps = []
    for _ in range(rng.randint(2, 9 - 3 * depth)):
        node, other = rng.randint(1, 40), rng.randint(1, 6)
        check = f"PERFORM check_pairs('{rng.choice(QUERIES)}', {other});"
        write = f"UPDATE n SET up = {other} WHERE id = {node};"
        choices = [check, write + check if is_live else f"{write} PERFORM graph_refresh('g');"]
        if depth < 2:
            inner = random_steps(rng, is_live, depth + 1)
            choices += [f"BEGIN {inner} {ending} EXCEPTION WHEN data_exception THEN {check} END;"
                        for ending in ["", "PERFORM 1 / 0;"]]
        if depth == 0:
            choices += ["COMMIT;", "ROLLBACK;"]
        steps += [rng.choice(choices), "PERFORM check_pairs('n_up+', 2);"]
    return "\n".join(steps)


class Related(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.connection.execute(FILL)

    def run_random_steps(self, is_live):
        """A leak that PostgreSQL sees at a commit comes as a warning."""
        notices = []
        self.connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
        for seed in seeds(10):
            with explained(f"SEED={seed}"):
                self.connection.execute(
                    f"DO $$BEGIN {random_steps(random.Random(seed), is_live)} END$$")
        self.assertEqual(notices, [])

    def test_writes_and_rollbacks(self):
        self.run_random_steps(is_live=False)

    def test_a_live_branch(self):
        self.connection.execute("SELECT graph_live('g')")
        self.run_random_steps(is_live=True)

    def test_a_statement_does_not_see_its_own_writes(self):
        self.connection.execute("SELECT graph_live('g')")
        self.assertEqual(self.rows("""
            WITH cut AS (UPDATE n SET up = NULL RETURNING graph_related('g', 'n_up*', id, 1) AS was)
            SELECT count(*) FROM cut WHERE was"""), [(40,)])
        self.assertFalse(self.value("SELECT graph_related('g', 'n_up*', 2, 1)"))

    def test_a_cursor_keeps_its_view_while_another_connection_writes(self):
        below = "SELECT graph_related('g', 'n_up*', i, 1) FROM generate_series(1, 40) i"
        with self.connection.transaction():
            self.connection.execute(f"DECLARE c NO SCROLL CURSOR FOR {below}")
            self.assertEqual(self.rows("FETCH 20 c"), [(True,)] * 20)
            self.connect().execute("UPDATE n SET up = NULL; SELECT graph_refresh('g')")
            self.assertEqual(self.rows(below), [(True,)] + [(False,)] * 39)
            self.assertEqual(self.rows("FETCH 20 c"), [(True,)] * 20)

    def test_roles_and_revokes(self):
        role = f"reader_{self.database}"
        refused = """BEGIN PERFORM graph_related('g', 'n_up+', 2, 1); RAISE 'it was allowed';
                     EXCEPTION WHEN insufficient_privilege THEN refusals := refusals + 1; END;"""
        allowed = "PERFORM check_pairs('n_up+', 1);"
        self.connection.execute(f"CREATE ROLE {role}; CREATE ROLE {role}_group")
        self.connection.execute(f"""DO $$DECLARE refusals int := 0; BEGIN
            {allowed} SET ROLE {role}; {refused} RESET ROLE;
            PERFORM graph_grant('g', 'read', '{role}'); SET ROLE {role}; {allowed} RESET ROLE;
            PERFORM graph_revoke('g', 'read', '{role}'); SET ROLE {role}; {refused} RESET ROLE;
            PERFORM graph_grant('g', 'read', '{role}_group'); GRANT {role}_group TO {role};
            SET ROLE {role}; {allowed} RESET ROLE;
            REVOKE {role}_group FROM {role}; SET ROLE {role}; {refused} RESET ROLE;
            PERFORM set_config('test.refusals', refusals::text, false); END$$""")
        self.assertEqual(self.value("SHOW test.refusals"), "3")

    def test_memory_does_not_grow_with_the_rows(self):
        """Each new end that comes several times has its fan estimated, which takes memory."""
        self.connection.execute("""
            CREATE FUNCTION held() RETURNS numeric LANGUAGE sql
                AS 'SELECT sum(total_bytes) FROM pg_backend_memory_contexts'""")
        for query in "n_up+", "(n_up / n(id > 1) / ^n_up)+ / n(1, 2, 3, 4, 5)":
            early, late = self.value("""
                SELECT array_agg(held()) FILTER (WHERE i IN (1000, 30000))
                FROM generate_series(1, 30000) i
                WHERE graph_related('g', %s, i / 10 %% 40 + 1, i %% 40 + 1) IS NOT NULL""", query)
            self.assertLess(late - early, 200_000, query)
