"""What was rolled back or dropped is never seen again, however warm the cache."""

import psycopg

from test.support import DatabaseTest

EDGES = 5000  # makes layers far larger than 8 kB, the least that enters the shared cache


def create(connection):
    connection.execute("SELECT graph_create('g'), graph_create_type('g', 'n'),"
                       " graph_create_relation('g', 'r', 'n', 'n')")


def load(connection, prefix):
    """Adds a path. Prefixes of one length give layers that differ only in their keys."""
    rows = f"SELECT '{prefix}' || i, '{prefix}' || i + 1 FROM generate_series(1, {EDGES}) AS i"
    return connection.execute("SELECT graph_insert('g', 'r', %s)", [rows]).fetchone()[0]


class RollbackTest(DatabaseTest):
    def setUp(self):
        super().setUp()
        self.other = self.connect()
        self.connection.execute("SELECT graph_cache_clear()")
        create(self.connection)
        self.load_and_warm("old")
        self.assert_all_see("old")

    def load_and_warm(self, prefix, *earlier):
        cached = self.value("SELECT chunks FROM graph_cache_stats()")
        view = load(self.connection, prefix)
        self.assert_sees(self.connection, prefix, *earlier)
        self.assertGreater(self.value("SELECT chunks FROM graph_cache_stats()"), cached)
        return view

    def assert_sees(self, connection, *prefixes):
        self.assert_same_rows(
            connection.execute("SELECT * FROM graph_find_pairs('g', 'r')", prepare=True).fetchall(),
            [(f"{prefix}{i}", f"{prefix}{i + 1}")
             for prefix in prefixes for i in range(1, EDGES + 1)])

    def assert_all_see(self, *prefixes):
        with self.connect() as fresh:
            for connection in self.connection, self.other, fresh:
                self.assert_sees(connection, *prefixes)
        self.assertEqual(self.rows("SELECT graph_check('g')"), [])

    def assert_gone(self, view):
        for connection in self.connection, self.other:
            with self.assert_sqlstate("42704"):
                connection.execute("SELECT graph_count(%s, 'r')", [view])

    def assert_undone(self, view):
        self.assert_all_see("old")
        self.assert_gone(view)
        load(self.other, "new")
        self.assert_all_see("old", "new")
        self.assert_gone(view)

    def test_rollback(self):
        with self.connection.transaction(force_rollback=True):
            view = self.load_and_warm("bad", "old")
            self.assert_sees(self.other, "old")
        self.assert_undone(view)

    def test_savepoint(self):
        with self.connection.transaction():
            with self.connection.transaction(force_rollback=True):
                view = self.load_and_warm("bad", "old")
            self.assert_sees(self.connection, "old")
            with self.assert_sqlstate("42704"), self.connection.transaction():
                self.value("SELECT graph_count(%s, 'r')", view)
            load(self.connection, "new")
        self.assert_all_see("old", "new")
        self.assert_gone(view)

    def test_error(self):
        with self.assertRaises(psycopg.errors.DivisionByZero), self.connection.transaction():
            view = self.load_and_warm("bad", "old")
            self.value("SELECT 1 / 0")
        self.assert_undone(view)

    def test_error_within_the_write(self):
        with self.assert_sqlstate("22004"):
            self.value("SELECT graph_insert('g', 'r', %s)",
                       f"SELECT i, nullif(i, {EDGES}) FROM generate_series(1, {EDGES}) AS i")
        self.assert_all_see("old")

    def test_rolled_back_drop(self):
        with self.connection.transaction(force_rollback=True):
            self.connection.execute("SELECT graph_drop('g')")
            create(self.connection)
            view = self.load_and_warm("bad")
        self.assert_undone(view)

    def test_graph_made_again(self):
        view = self.value("SELECT graph_view('g')")
        self.other.execute("SELECT graph_drop('g')")
        create(self.other)
        load(self.other, "new")
        self.assert_all_see("new")
        self.assert_gone(view)

    def test_extension_made_again(self):
        view = self.value("SELECT graph_view('g')")
        self.other.execute("DROP EXTENSION graphq; CREATE EXTENSION graphq")
        create(self.other)
        self.assertEqual(load(self.other, "new"), view, "the numbers should start again")
        self.assert_all_see("new")

    def test_same_name_in_another_database(self):
        self.connection.execute(f"CREATE DATABASE {self.database}_twin")
        with self.server.connect(f"{self.database}_twin") as twin:
            twin.execute("CREATE EXTENSION graphq")
            create(twin)
            self.assertEqual(load(twin, "new"), self.value("SELECT graph_view('g')"))
            self.assert_sees(twin, "new")
            self.assert_all_see("old")
            self.connection.execute("SELECT graph_drop('g')")
            self.assert_sees(twin, "new")
