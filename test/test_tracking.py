"""A tracked graph against one loaded from scratch, under random DML from several connections."""

import random
from contextlib import suppress

import psycopg

from test.support import DatabaseTest, explained, seeds

SCHEMA = """
    DROP SCHEMA IF EXISTS app CASCADE;
    CREATE SCHEMA app;
    SET search_path = app, public;
    CREATE TABLE person (id int PRIMARY KEY, code text UNIQUE, score int,
        boss_id int REFERENCES person ON UPDATE CASCADE ON DELETE SET NULL);
    CREATE TABLE task (id int PRIMARY KEY, size int,
        owner text REFERENCES person (code) ON UPDATE CASCADE ON DELETE CASCADE)
        PARTITION BY RANGE (id);
    CREATE TABLE task_low PARTITION OF task FOR VALUES FROM (0) TO (10);
    CREATE TABLE task_high PARTITION OF task FOR VALUES FROM (10) TO (99);
    CREATE TABLE knows (a int REFERENCES person ON UPDATE CASCADE ON DELETE CASCADE,
        b int REFERENCES person ON UPDATE CASCADE ON DELETE CASCADE, since int);
    CREATE TABLE rates (rater int REFERENCES person ON DELETE CASCADE,
        rated text REFERENCES person (code) ON UPDATE CASCADE ON DELETE CASCADE, stars int)"""
TABLES = "'app.person', 'app.task', 'app.knows', 'app.rates'"

# Each {} is a small random number.
ROW_CHANGES = [
    "INSERT INTO person VALUES ({}, 'c{}', {}, NULL)",
    "INSERT INTO person SELECT n, 'c' || n FROM generate_series({}, 15) n ON CONFLICT DO NOTHING",
    "UPDATE person SET boss_id = {} WHERE id = {}",
    "UPDATE person SET score = {} WHERE id % 5 = {} % 5",
    "UPDATE person SET id = {} WHERE id = {}",
    "UPDATE person SET code = 'c{}' WHERE id = {}",
    "DELETE FROM person WHERE id = {}",
    "INSERT INTO task VALUES ({}, {}, 'c{}')",
    "INSERT INTO task_low VALUES ({} % 10, {}, 'c{}')",
    "UPDATE task SET id = {} WHERE id = {}",
    "UPDATE task_high SET owner = nullif('c{}', 'c1') WHERE id > {}",
    "DELETE FROM task WHERE id = {}",
    "MERGE INTO task t USING (VALUES ({}), (16)) s (id) ON t.id = s.id "
    "WHEN MATCHED AND t.size > 9 THEN DELETE WHEN MATCHED THEN UPDATE SET size = {} "
    "WHEN NOT MATCHED THEN INSERT VALUES (s.id, {})",
    "INSERT INTO knows VALUES ({} % 5, {} % 5, {}), ({}, {}, NULL)",
    "UPDATE knows SET b = {} WHERE a = {}",
    "DELETE FROM knows WHERE since = {} OR a = {}",
    "INSERT INTO rates VALUES ({}, 'c{}', {})",
    "DELETE FROM rates WHERE rater = {}",
    "COPY knows FROM PROGRAM 'echo {},{},{}' (FORMAT csv)",
]
TABLE_CHANGES = [
    "TRUNCATE knows",
    "TRUNCATE task_low",
    "ALTER TABLE task DETACH PARTITION task_high",
    "ALTER TABLE task ATTACH PARTITION task_high FOR VALUES FROM (10) TO (99)",
    "ALTER TABLE task DETACH PARTITION task_high; DELETE FROM task_high WHERE id > {};"
    "ALTER TABLE task ATTACH PARTITION task_high FOR VALUES FROM (10) TO (99)",
    "DROP TABLE task_low; CREATE TABLE task_low PARTITION OF task FOR VALUES FROM (0) TO (10)",
]


class Tracking(DatabaseTest):
    def test_random_changes(self):
        for seed in seeds(4):
            self.rng, self.trace = random.Random(seed), []
            self.connection.execute(SCHEMA)
            self.connection.execute("SELECT graph_drop('g', true), "
                                    f"graph_from_tables('g', {TABLES}), graph_track('g')")
            writers = [self.connect() for _ in range(3)]
            for writer in writers:
                writer.execute("SET search_path = app; SET lock_timeout = 5")
            # Foreign keys are not checked for a replica, so it leaves edges with no nodes' rows.
            writers[0].execute("SET session_replication_role = replica")
            with explained(f"Reproduce with: SEED={seed} SCALE=0 make test ONLY={self.id()}"):
                for _ in range(100):
                    self.change_tables(writers)
                    self.check()
            for writer in writers:
                writer.close()

    def change_tables(self, writers):
        """Leaves some transactions open, to end after the next refresh."""
        for _ in range(self.rng.randint(1, 12)):
            writer = self.rng.choice(writers)
            is_open = writer.info.transaction_status != psycopg.pq.TransactionStatus.IDLE
            if self.rng.random() < 0.15:
                writer.execute(self.rng.choice(["COMMIT", "COMMIT", "ROLLBACK"]) if is_open
                               else "BEGIN")
                continue
            is_rare = not is_open and self.rng.random() < 0.03
            statement = self.rng.choice(TABLE_CHANGES if is_rare else ROW_CHANGES).format(
                *(self.rng.randrange(16) for _ in range(5)))
            self.trace.append(f"{writers.index(writer)}: {statement}")
            with suppress(psycopg.IntegrityError, psycopg.errors.LockNotAvailable,
                          psycopg.errors.UndefinedTable, psycopg.errors.WrongObjectType):
                with writer.transaction():
                    writer.execute(statement)

    def check(self):
        self.rows("SELECT graph_refresh('g')")
        with self.connection.transaction(force_rollback=True):
            self.rows(f"SELECT graph_from_tables('scratch', {TABLES})")
            self.assertEqual(self.rows("SELECT * FROM graph_diff('scratch', 'g')"), [],
                             "\n".join(self.trace[-12:]))


class Refreshing(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.clerk = f"{self.database}_clerk"
        self.connection.execute(f"""
            CREATE ROLE {self.clerk};
            CREATE TABLE item (id int PRIMARY KEY, size int);
            INSERT INTO item SELECT n, n FROM generate_series(1, 20000) n;
            ANALYZE item;
            SELECT graph_from_tables('g', 'item'), graph_track('g'), graph_refresh('g')""")

    def test_tracked_refresh_reads_only_the_changed_rows(self):
        self.connection.execute("UPDATE item SET size = 0 WHERE id IN (5, 6)")
        read = ("SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables"
                " WHERE relname = 'item'")
        with self.connection.transaction():
            before = self.value(read)
            self.rows("SELECT graph_refresh('g')")
            self.assertLess(self.value(read) - before, 10)
        self.assertEqual(self.value("SELECT graph_count('g', 'item(size = 0)')"), 2)

    def test_more_changes_than_memory(self):
        self.connection.execute("UPDATE item SET size = -size; SET graphq.memory_limit = '8MB'")
        self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 'item(size < 0)')"),
                         20000)
        self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 0)

    def test_writers_need_no_rights_on_the_graph(self):
        self.connection.execute(f"GRANT INSERT ON item TO {self.clerk}; SET ROLE {self.clerk};"
                                "INSERT INTO item VALUES (0, 7); RESET ROLE")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 'item', 0)"),
                         {"size": 7})

    def test_refresh_reads_with_the_callers_rights(self):
        self.rows("SELECT graph_grant('g', 'write', %s)", self.clerk)
        self.connection.execute(f"SET ROLE {self.clerk}")
        for call in "graph_refresh('g')", "graph_bind('g', 'item', 'item')":
            with self.assert_sqlstate("42501"):
                self.rows(f"SELECT {call}")

    def test_trigger_on_another_table_notes_nothing(self):
        graph, binding = self.rows("SELECT graph, id FROM graphq_store.bindings")[0]
        self.connection.execute(f"""
            CREATE TABLE other (id text, size int);
            CREATE TRIGGER t AFTER INSERT ON other FOR EACH ROW
                EXECUTE FUNCTION graph_note_change({graph}, {binding}, '-1');
            INSERT INTO other VALUES ('x')""")
        self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 0)

    def test_a_foreign_key_between_two_collations(self):
        self.connection.execute("""
            CREATE TABLE part (id int PRIMARY KEY, code varchar COLLATE "C" UNIQUE,
                               whole text COLLATE "POSIX" REFERENCES part (code));
            INSERT INTO part VALUES (1, 'a', NULL), (2, 'b', 'a');
            SELECT graph_from_tables('p', 'part')""")
        self.assertEqual(self.rows("SELECT * FROM graph_find_pairs('p', 'part_whole')"),
                         [("2", "1")])

    def test_dropping_the_extension_leaves_no_trigger(self):
        self.connection.execute("""
            CREATE TABLE part (id int PRIMARY KEY) PARTITION BY LIST (id);
            CREATE TABLE part_1 PARTITION OF part DEFAULT;
            SELECT graph_from_tables('p', 'part'), graph_track('p');
            DROP EXTENSION graphq;
            INSERT INTO item VALUES (0);
            INSERT INTO part VALUES (0)""")
        self.assertEqual(self.value("SELECT count(*) FROM pg_trigger"), 0)

    def test_dump_and_restore(self):
        self.connection.execute("""
            CREATE TABLE gone (id int PRIMARY KEY);
            SELECT graph_from_tables('h', 'gone');
            DROP TABLE gone;
            ALTER TABLE item RENAME TO thing;
            DELETE FROM thing WHERE id > 2""")
        copy = f"{self.database}_copy"
        self.connection.execute(f"CREATE DATABASE {copy}")
        self.server.run("psql", "-X", "-v", "ON_ERROR_STOP=1", database=copy,
                        stdin=self.server.run("pg_dump", database=self.database))
        with self.server.connect(copy) as self.connection:
            self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 'item')"), 2)
            self.connection.execute("INSERT INTO thing VALUES (9)")
            self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 1)
            self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 'item')"), 3)
            with self.assertRaisesRegex(psycopg.Error, "public.gone, .* was dropped"):
                self.rows("SELECT graph_refresh('h')")
            self.connection.execute("DROP EXTENSION graphq; INSERT INTO thing VALUES (10)")
