"""A refresh gives what a fresh load would, or an error. test_random_refreshes.py has the model."""

from concurrent.futures import ThreadPoolExecutor

import psycopg

from test.support import DatabaseTest, explained
from tools.server import wait_until

ROWS_READ = ("SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"
             " WHERE schemaname = 'public'")


class RefreshTest(DatabaseTest):
    def keys(self, name, ref="graph_refresh('g')"):
        return self.value("SELECT coalesce(array_agg(key::int ORDER BY key::int), '{}')"
                          f" FROM graph_find({ref}, %s)", name)

    def rows_read(self, statement):
        with self.connection.transaction():
            before = self.value(ROWS_READ)
            self.connection.execute(statement)
            return self.value(ROWS_READ) - before


class Refreshing(RefreshTest):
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
        self.assertLess(self.rows_read("SELECT graph_refresh('g')"), 10)
        self.assertEqual(self.value("SELECT graph_count('g', 'item(size = 0)')"), 2)

    def test_a_refresh_in_a_trigger_reads_only_the_changed_rows(self):
        self.connection.execute("""
            CREATE FUNCTION fresh() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                ASSERT graph_node(graph_refresh('g'), 'item', OLD.id) IS NULL;
                RETURN NULL;
            END $$;
            CREATE TRIGGER a AFTER DELETE ON item FOR EACH ROW EXECUTE FUNCTION fresh()""")
        self.assertLess(self.rows_read("DELETE FROM item WHERE id IN (5, 6)"), 10)
        self.assertEqual(self.value("SELECT graph_count('g', 'item')"), 19998)

    def test_large_values_are_not_fetched_to_log_a_key(self):
        self.connection.execute("""
            ALTER TABLE item ADD picture text;
            ALTER TABLE item ALTER picture SET STORAGE EXTERNAL;
            UPDATE item SET picture = repeat('x', 100000) WHERE id = 1""")
        toast_reads = ("SELECT pg_stat_get_xact_blocks_fetched(reltoastrelid) FROM pg_class"
                       " WHERE relname = 'item'")
        with self.connection.transaction():
            before = self.value(toast_reads)
            self.connection.execute("UPDATE item SET size = 0 WHERE id = 1")
            self.assertEqual(self.value(toast_reads), before)

    def test_more_changes_than_memory(self):
        self.connection.execute("UPDATE item SET size = -size; SET graphq.memory_limit = '8MB'")
        self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 'item(size < 0)')"),
                         20000)
        self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 0)

    def test_writers_need_no_rights_on_the_graph(self):
        self.connection.execute(f"""
            REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA public FROM PUBLIC;
            GRANT INSERT ON item TO {self.clerk};
            SET ROLE {self.clerk}; INSERT INTO item VALUES (0, 7); RESET ROLE""")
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

    def test_calling_the_when_clause_by_hand_logs_only_ones_own_rows(self):
        note = ("SELECT graphq_triggers.note_change(graph, id, -1, %s::regclass, NULL, %s::tid)"
                " FROM graphq_store.bindings")
        with self.connection.transaction():
            self.rows("SELECT txid_current()")
            self.connection.execute("LOCK item IN ROW EXCLUSIVE MODE")
            for table, place in [("item", "(0,1)"), ("item", "(0,0)"), ("item", "(0,999)"),
                                 ("item", "(4294967295,1)"), ("item", None), (None, None),
                                 ("item_pkey", "(1,1)"), ("pg_class", "(0,1)"), ("1", "(0,1)")]:
                self.assertIs(self.value(note, table, place), True, (table, place))
        self.assertEqual(self.value("SELECT pending FROM graph_bindings('g')"), 0)

    def test_a_truncated_log(self):
        self.connection.execute("DELETE FROM item WHERE id > 2; TRUNCATE graphq_store.changes")
        self.assertEqual(self.keys("item"), [1, 2])

    def test_a_trigger_that_was_replaced(self):
        [(name, arguments)] = self.rows(
            "SELECT tgname, substring(pg_get_triggerdef(oid) FROM ' graph_note_change.*')"
            " FROM pg_trigger WHERE tgname LIKE 'graphq%update%'")
        for size, form in enumerate(["UPDATE OF id ON item FOR EACH ROW",
                                     "UPDATE ON item FOR EACH ROW WHEN (NEW.id > 1)"]):
            self.connection.execute(f"""
                CREATE OR REPLACE TRIGGER {name} AFTER {form} EXECUTE FUNCTION {arguments};
                ALTER TABLE item ENABLE ALWAYS TRIGGER {name}""")
            self.rows("SELECT graph_refresh('g')")
            self.connection.execute(f"UPDATE item SET size = -{size} WHERE id = 1")
            self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 'item', 1)"),
                             {"size": -size})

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


class Unlogged(RefreshTest):
    """What changes a binding's rows and fires no trigger"""

    def test_tracking_again_mends_any_one_trigger(self):
        self.connection.execute("""
            CREATE TABLE e (id int PRIMARY KEY, code text UNIQUE, boss text REFERENCES e (code));
            SELECT graph_from_tables('g', 'e'), graph_track('g')""")
        triggers = "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1"
        names = self.rows(triggers)
        self.assertEqual(len(names), 12)
        for (name,) in names:
            self.connection.execute(f"DROP TRIGGER {name} ON e; SELECT graph_track('g')")
            self.assertEqual(self.rows(triggers), names)

    def test_a_partition_truncated_twice_in_a_transaction(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY) PARTITION BY RANGE (id);
            CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (100);
            SELECT graph_from_tables('g', 't'), graph_track('g')""")
        self.connection.execute("""
            TRUNCATE t1; INSERT INTO t VALUES (1), (2); SELECT graph_refresh('g');
            TRUNCATE t1; INSERT INTO t VALUES (9)""")
        self.assertEqual(self.keys("t"), [9])

    def test_a_trigger_turned_off_and_on_twice_in_a_transaction(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY);
            SELECT graph_from_tables('g', 't'), graph_track('g')""")
        name = self.value("SELECT tgname FROM pg_trigger WHERE tgname LIKE 'graphq%insert%'")
        with self.connection.transaction():
            for key in 1, 2:
                self.connection.execute(f"""
                    ALTER TABLE t DISABLE TRIGGER {name}; INSERT INTO t VALUES ({key});
                    ALTER TABLE t ENABLE ALWAYS TRIGGER {name}""")
                self.assertEqual(self.keys("t")[-1], key)

    def test_a_node_goes_with_its_last_bound_edge(self):
        for change in ("DELETE FROM r; SELECT graph_unlink('g', 'r', 1, 99)",
                       "SELECT graph_unbind('g', 'r')",
                       "SELECT graph_unbind('g', 'r'), graph_remove('g', 'r')"):
            self.connection.execute("""
                SELECT graph_drop('g', true);
                DROP TABLE IF EXISTS n, r;
                CREATE TABLE n (id) AS VALUES (1);
                CREATE TABLE r (a, b) AS VALUES (1, 99);
                SELECT graph_create('g'), graph_create_type('g', 'n'),
                       graph_create_relation('g', 'r', 'n', 'n'), graph_bind('g', 'n', 'n'),
                       graph_bind('g', 'r', 'r'), graph_track('g')""")
            self.assertEqual(self.keys("n"), [1, 99])
            self.connection.execute(change)
            self.assertEqual(self.keys("n"), [1], change)

    def test_a_cast_that_goes_by_a_setting_or_a_label(self):
        self.connection.execute("""
            CREATE TYPE mood AS ENUM ('calm');
            CREATE TABLE t (id int PRIMARY KEY, day timestamptz);
            CREATE TABLE u (id int PRIMARY KEY, moods mood[]);
            INSERT INTO t VALUES (1, '2020-01-01 23:00 UTC');
            INSERT INTO u VALUES (1, '{calm}');
            SET timezone = 'UTC';
            SELECT graph_create('g'), graph_create_type('g', 't', 'day date'),
                   graph_create_type('g', 'u', 'moods text'), graph_bind('g', 't', 't'),
                   graph_bind('g', 'u', 'u'), graph_track('g'), graph_refresh('g')""")
        self.connection.execute("ALTER TYPE mood RENAME VALUE 'calm' TO 'serene'")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 'u', 1)"),
                         {"moods": "{serene}"})
        self.connection.execute("SET timezone = 'Asia/Tokyo'")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 't', 1)"),
                         {"day": "2020-01-02"})

    def test_keys_that_a_collation_calls_equal_stay_apart(self):
        self.connection.execute("""
            CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2',
                                     deterministic = false);
            CREATE TABLE t (name text COLLATE nocase, size int);
            INSERT INTO t VALUES ('a', 2), ('A', 1);
            SELECT graph_create('g'), graph_create_type('g', 't', 'size int'),
                   graph_bind('g', 't', 't')""")
        self.assertEqual(self.value("SELECT graph_count(graph_refresh('g'), 't')"), 2)

    def test_a_logged_key_that_is_not_utf8(self):
        name = f"{self.database}_ascii"
        self.connection.execute(f"CREATE DATABASE {name} ENCODING SQL_ASCII TEMPLATE template0")
        with self.server.connect(name) as self.connection:
            self.connection.execute(r"""
                CREATE EXTENSION graphq;
                CREATE TABLE t (id text PRIMARY KEY);
                SELECT graph_from_tables('g', 't'), graph_track('g'), graph_refresh('g');
                INSERT INTO t VALUES ('1'), (E'caf\xe9')""")
            with self.assert_sqlstate("22021"):
                self.keys("t")
            self.connection.execute("DELETE FROM t WHERE id <> '1'")
            self.assertEqual(self.keys("t"), [1])


class Concurrent(RefreshTest):
    """The table has the keys 1 and 2 at all times, and the graph an edge that was made by hand."""

    SOURCES = {
        "t": "",
        "nested": "CREATE VIEW plain AS TABLE t; CREATE VIEW nested AS TABLE plain",
        "listed": "CREATE VIEW listed AS SELECT id FROM generate_series(1, 9) id"
                  " WHERE id IN (SELECT id FROM t)",
        "called": "CREATE FUNCTION f() RETURNS SETOF int STABLE LANGUAGE plpgsql"
                  " AS 'BEGIN RETURN QUERY SELECT id FROM t; END';"
                  "CREATE VIEW called AS SELECT f() AS id",
    }
    REWRITES = [
        "TRUNCATE t; INSERT INTO t VALUES (1), (2)",
        "TRUNCATE t1; INSERT INTO t VALUES (1), (2)",
        "ALTER TABLE t ADD extra float DEFAULT random(); ALTER TABLE t DROP extra",
        "ALTER TABLE t DETACH PARTITION t1; INSERT INTO t SELECT id FROM t1; TRUNCATE t1",
    ]

    def setUp(self):
        super().setUp()
        self.other = self.connect()

    def each_case(self):
        for source, definition in self.SOURCES.items():
            for rewrite in self.REWRITES:
                self.connection.execute(f"""
                    SELECT graph_drop('g', true);
                    DROP SCHEMA IF EXISTS app CASCADE;
                    CREATE SCHEMA app;
                    SET search_path = app, public;
                    CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id);
                    CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1, 2);
                    CREATE TABLE t2 PARTITION OF t DEFAULT;
                    INSERT INTO t VALUES (1), (2);
                    {definition};
                    SELECT graph_create('g'), graph_create_type('g', 'n'),
                           graph_create_relation('g', 'r', 'n', 'n'),
                           graph_bind('g', 'n', '{source}'), graph_link('g', 'r', 1, 2)""")
                with explained(f"{source}: {rewrite}"):
                    yield source, f"SET search_path = app; {rewrite}"

    def assert_whole(self):
        self.assertEqual((self.keys("n"), self.value("SELECT graph_count('g', 'r')")), ([1, 2], 1))

    def test_a_refresh_waits_for_a_rewrite(self):
        """What a function reads cannot be locked beforehand, so that is an error."""
        waiting = f"SELECT pg_blocking_pids({self.connection.info.backend_pid})"
        for source, rewrite in self.each_case():
            with ThreadPoolExecutor() as pool:
                with self.other.transaction():
                    self.other.execute(rewrite)
                    refresh = pool.submit(self.keys, "n")
                    wait_until(lambda: self.other.execute(waiting).fetchone()[0], "the refresh")
                if source == "called":
                    self.assertEqual(refresh.exception().sqlstate, "40001")
                else:
                    self.assertEqual(refresh.result(), [1, 2])
            self.assert_whole()

    def test_a_snapshot_from_before_a_rewrite(self):
        for own_change in "SELECT", "GRANT SELECT ON t, t1 TO PUBLIC":
            for _, rewrite in self.each_case():
                self.connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
                self.other.execute(rewrite)
                self.connection.execute(own_change)
                with self.assert_sqlstate("40001"):
                    self.keys("n")
                self.connection.execute("ROLLBACK")
                self.assert_whole()

    def test_a_snapshot_from_before_the_triggers(self):
        self.connection.execute("CREATE TABLE t (id int PRIMARY KEY);"
                                "SELECT graph_from_tables('g', 't')")
        for key, level in enumerate(["REPEATABLE READ", "SERIALIZABLE"]):
            self.rows("SELECT graph_track('g', false)")
            self.connection.execute(f"BEGIN ISOLATION LEVEL {level}; SELECT")
            self.other.execute(f"INSERT INTO t VALUES ({key})")
            self.connection.execute("SELECT graph_track('g'), graph_refresh('g'); COMMIT")
            self.assertIn(key, self.keys("t"))

    def test_a_snapshot_from_before_the_triggers_were_turned_off(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY);
            SELECT graph_from_tables('g', 't'), graph_track('g'), graph_refresh('g')""")
        self.connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.other.execute("ALTER TABLE t DISABLE TRIGGER USER")
        self.connection.execute("INSERT INTO t VALUES (1)")
        self.assertEqual(self.keys("t"), [1])

    def test_a_snapshot_from_before_a_column_was_swapped(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY, a int, b int);
            INSERT INTO t VALUES (1, 0, 0);
            SELECT graph_create('g'), graph_create_type('g', 't', 'a int'),
                   graph_bind('g', 't', 't'), graph_track('g'), graph_refresh('g')""")
        self.connection.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        self.other.execute("UPDATE t SET b = 5; ALTER TABLE t DROP a; ALTER TABLE t RENAME b TO a")
        self.connection.execute("SELECT graph_refresh('g'); COMMIT")
        self.assertEqual(self.value("SELECT graph_node(graph_refresh('g'), 't', 1)"), {"a": 5})

    def test_tracking_cannot_start_under_a_statement_that_is_writing(self):
        self.connection.execute("""
            CREATE TABLE t (id int PRIMARY KEY) PARTITION BY LIST (id);
            CREATE TABLE t1 PARTITION OF t DEFAULT;
            SELECT graph_from_tables('g', 't')""")
        for table in "t", "t1":
            with self.assert_sqlstate("55006"):
                self.rows(f"INSERT INTO {table} VALUES (1), (2) RETURNING graph_track('g')")
